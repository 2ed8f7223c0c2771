"""Inverse kinematics for many targets at once: the steps of ik.py, on arrays."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import InputError
from .limits import EDGE, settle
from .linkage import Linkage
from .plane import PLANE_TOLERANCE, SIDES
from .results import IKBatch, IKStatus
from .turns import turn_window, wrap

MAX_SEED = 1e9  # rad; beyond it, a float cannot tell one angle from another
_CHUNK = 16384  # targets at a time, so that the temporaries stay in the cache


class BatchSolver:
    def __init__(self, arm: Linkage) -> None:
        self._arm = arm
        self._plane = arm.plane
        self._limits = arm.limits.tolist()
        self.windows = [turn_window(lower, upper, EDGE / 2) for lower, upper in self._limits]
        self.reach_tolerance = 16 * arm.plane.rounding
        self.height_tolerance = PLANE_TOLERANCE + arm.plane.rounding

    def solve(self, points: Array, seed: ArrayLike | None) -> IKBatch:
        seeds = as_array((0, 0) if seed is None else seed, "The seed", (2,), finite=False)
        if seeds.shape not in ((2,), (len(points), 2)):
            raise InputError(f"The seed must have shape (2,) or (N, 2), not {seeds.shape}.")
        batch = IKBatch(self._arm, points)
        with np.errstate(all="ignore"):
            for start in range(0, len(points), _CHUNK):
                part = slice(start, start + _CHUNK)
                part_seeds = seeds[part].T if seeds.ndim == 2 else seeds[:, None]
                batch.status[part], batch.singular[part], batch.valid[:, part] = self._solve_chunk(
                    points[part], part_seeds, batch.angles[..., part]
                )
        return batch

    def _solve_chunk(self, points: Array, seeds: Array, q: Array) -> tuple[Array, Array, Array]:
        """Fill q (branch, joint, target); return status, singular and valid."""
        plane = self._plane
        r_min, r_max = plane.reach
        x, y = points[:, 0], points[:, 1]
        r = np.sqrt(x * x + y * y)
        in_reach = (r >= r_min - self.reach_tolerance) & (r <= r_max + self.reach_tolerance)
        stretched = r >= r_max - plane.rounding
        folded = r <= r_min + plane.rounding
        r[stretched] = r_max
        r[folded] = r_min
        singular = stretched | folded

        q[:, 0], q[:, 1] = self._angles(points, r)
        if r_min <= plane.rounding:  # folded onto the shoulder, which is then free
            np.copyto(q[:, 0], np.clip(seeds[0], *self._limits[0]), where=folded)
        for joint, window in enumerate(self.windows):
            q[:, joint] = wrap(q[:, joint], np.clip(seeds[joint], *window))
        np.copyto(q[0], q[1], where=singular)

        readable = np.isfinite(x) & np.isfinite(y) & (np.abs(seeds) <= MAX_SEED).all(axis=0)
        reaches = np.ones((2, len(r)), bool)
        if points.shape[1] == 3:
            readable &= np.isfinite(points[:, 2])
            height = 0.0 if plane.flat else plane.tip(q[:, 1])[..., 2]
            reaches &= np.abs(points[:, 2] - height) <= self.height_tolerance
        in_plane = reaches[0] | reaches[1]
        exists = readable & in_plane & in_reach
        np.copyto(q, np.nan, where=~exists)

        valid = self._within(q, 0.0)
        doubtful = self._within(q, EDGE) & ~valid
        for branch, i in np.argwhere(doubtful).tolist() if doubtful.any() else ():
            angles = q[branch, :, i].tolist()
            valid[branch, i], q[branch, :, i] = settle(plane, self._limits, *angles)
        valid &= reaches

        status = np.full(len(r), IKStatus.JOINT_LIMITS, np.uint8)
        status[valid[0] | valid[1]] = IKStatus.OK
        status[~in_reach] = IKStatus.OUT_OF_REACH
        status[~in_plane] = IKStatus.OUT_OF_PLANE
        status[~readable] = IKStatus.INVALID_REQUEST
        return status, singular & exists, valid

    def _angles(self, points: Array, r: Array) -> tuple[Array, Array]:
        """q1 and q2, each (branch, target), as in `textbook.inverse`."""
        plane = self._plane
        if not plane.flat:
            q2 = plane.tilted_elbow_angles(r)
            return plane.aim_shoulder(q2, points), q2
        d1, d2 = plane.lengths
        tangent = plane.half_bend_tangent(r)
        half = np.arctan(tangent)  # much quicker than arctan2, and as exact
        lead = half if d1 == d2 else half - np.arctan((d1 - d2) / (d1 + d2) * tangent)
        bearing = np.arctan2(points[:, 1], points[:, 0])
        return plane.joint_angles((bearing - SIDES * lead, 2 * SIDES * half))

    def _within(self, q: Array, margin: float) -> Array:
        (lower1, upper1), (lower2, upper2) = np.add(self._limits, (-margin, margin))
        q1, q2 = q[:, 0], q[:, 1]
        return (q1 >= lower1) & (q1 <= upper1) & (q2 >= lower2) & (q2 <= upper2)
