"""Closed-form inverse kinematics.

With r the target's distance from the shoulder, the half-angle form of the law of cosines is

    tan^2(bend / 2) = (r_max - r)(r_max + r) / ((r - r_min)(r + r_min))

which, unlike acos, loses no digits at the stretched or the folded arm. The law of tangents gives
the angle at the shoulder from the same two square roots.
"""

import math
import sys
from math import atan2, hypot, pi, remainder, sqrt, tau
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, Pair, as_array
from ..errors import InputError
from .plane import wrap
from .results import IKBatch, IKResult, IKStatus

if TYPE_CHECKING:
    from .arm import Arm

PLANE_TOLERANCE = 1e-3  # m
MAX_SEED = 1e9  # rad; beyond it, a float cannot tell one angle from another

_EDGE = 1e-5  # rad past a limit within which the cause may be rounding
_SLACK = 1e-7  # rad: what rounding does to an angle next to a singularity, sqrt(epsilon)
_CHUNK = 16384  # targets at a time, so that the temporaries stay in the cache
_SIDES = np.array([[-1.0], [1.0]])  # the sign of the bend: elbow-up, elbow-down
_OK, _LIMITS = IKStatus.OK, IKStatus.JOINT_LIMITS


class Solver:
    """`solve_many` handles every case. `solve` does the ordinary one in plain floats."""

    def __init__(self, arm: "Arm") -> None:
        self.arm, self.plane = arm, arm.plane
        plane, (d1, d2) = arm.plane, arm.lengths
        origin, axes = plane.T_base_plane[:3, 3], plane.T_base_plane[:3, :3]
        self.rounding = 4 * sys.float_info.epsilon * (d1 + d2 + hypot(*origin))  # m
        self._ratio = (d1 - d2) / (d1 + d2)
        # The turn of an angle nearest a seed that was clamped to this window is also the nearest
        # in-limit turn. Limits narrower than a turn leave only their middle.
        spare = _EDGE / 2  # so that an angle which rounding put past a limit keeps its turn
        self._windows = [
            (lo + pi - spare, hi - pi + spare) if hi - lo > tau - spare else ((lo + hi) / 2,) * 2
            for lo, hi in arm.limits.tolist()
        ]
        self._unseeded = self._centres(0.0, 0.0)
        self._frame = (*origin.tolist(), *axes.T.ravel().tolist())
        self._shape = (*plane.reach, self._ratio, *plane.signs, *plane.offsets)
        self._limits = tuple(arm.limits.ravel().tolist())
        inside = plane.reach[0] + 2 * self.rounding, plane.reach[1] - 2 * self.rounding
        self._ordinary = inside if plane.flat else (0.0, 0.0)

    def solve(self, target: Any, seed: Any = None, project: bool = False) -> IKResult:
        try:
            if type(target) is np.ndarray:
                target = target.tolist()
            if len(target) == 2:
                x, y = point = float(target[0]), float(target[1])
                z = 0.0
            else:
                x, y, z = target
                ox, oy, oz, xx, xy, xz, yx, yy, yz, zx, zy, zz = self._frame
                x, y, z = float(x) - ox, float(y) - oy, float(z) - oz
                x, y, z = point = (  # type: ignore[assignment]
                    xx * x + xy * y + xz * z,
                    yx * x + yy * y + yz * z,
                    zx * x + zy * y + zz * z,
                )
                if project:
                    point, z = (x, y), 0.0
            c1, c2 = self._unseeded if seed is None else self._centres(*map(float, seed))
        except (TypeError, ValueError, OverflowError, LookupError):
            raise InputError(
                "A target is (x, y) in the plane or (x, y, z) in the base frame, and a seed is "
                f"two angles; got {target!r} and {seed!r}. For many targets, use ik_batch."
            ) from None

        r = hypot(x, y)
        low, high = self._ordinary
        if not (low < r < high and -PLANE_TOLERANCE < z < PLANE_TOLERANCE and c1 == c1):
            return self._solve_as_batch(point, seed)
        r_min, r_max, ratio, sign1, sign2, offset1, offset2 = self._shape
        lo1, hi1, lo2, hi2 = self._limits
        outer, inner = sqrt((r_max - r) * (r_max + r)), sqrt((r - r_min) * (r + r_min))
        half = atan2(outer, inner)
        lead = half - atan2(ratio * outer, inner)  # the angle between upper arm and target
        bearing = atan2(y, x) - offset1

        branches = []
        for q1, q2 in (
            (sign1 * (bearing + lead), sign2 * (-2 * half - offset2)),
            (sign1 * (bearing - lead), sign2 * (2 * half - offset2)),
        ):
            if not -pi <= q1 - c1 <= pi:
                q1 = c1 + remainder(q1 - c1, tau)
            if not -pi <= q2 - c2 <= pi:
                q2 = c2 + remainder(q2 - c2, tau)
            valid = lo1 <= q1 <= hi1 and lo2 <= q2 <= hi2
            if not valid and lo1 - _EDGE < q1 < hi1 + _EDGE and lo2 - _EDGE < q2 < hi2 + _EDGE:
                return self._solve_as_batch(point, seed)
            branches.append((valid, (q1, q2)))
        up, down = branches
        return IKResult(self.arm, point, _OK if up[0] or down[0] else _LIMITS, False, up, down)

    def solve_many(self, points: Array, seed: Any = None) -> IKBatch:
        """`points`: (N, 3) in the plane's frame, or (N, 2) to leave the height free."""
        seeds = as_array((0, 0) if seed is None else seed, "The seed", (2,), finite=False)
        if seeds.shape not in ((2,), (len(points), 2)):
            raise InputError(f"The seed must have shape (2,) or (N, 2), not {seeds.shape}.")
        batch = IKBatch(self.arm, points)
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
        plane, limits, (r_min, r_max) = self.plane, self.arm.limits, self.plane.reach
        x, y = points[:, 0], points[:, 1]
        r = np.sqrt(x * x + y * y)
        in_reach = (r >= r_min - 16 * self.rounding) & (r <= r_max + 16 * self.rounding)
        stretched, folded = r >= r_max - self.rounding, r <= r_min + self.rounding
        r[stretched], r[folded] = r_max, r_min
        singular = stretched | folded

        outer, inner = self._roots(r)
        tangent = outer / inner
        half = np.arctan(tangent)  # much quicker than arctan2, and as exact
        if plane.flat:
            lead = half - np.arctan(self._ratio * tangent) if self._ratio else half
            q[:, 0] = plane.signs[0] * (np.arctan2(y, x) - plane.offsets[0] - _SIDES * lead)
            q[:, 1] = plane.elbow_angle(2 * _SIDES * half)
        else:
            q[:, 1] = self._tilted_elbow(half, singular)
            q[:, 0] = plane.aim_shoulder(q[:, 1], points)
        if r_min <= self.rounding:  # folded onto the shoulder, which is then free
            np.copyto(q[:, 0], np.clip(seeds[0], *limits[0]), where=folded)
        for joint, window in enumerate(self._windows):
            q[:, joint] = wrap(q[:, joint], np.clip(seeds[joint], *window))
        np.copyto(q[0], q[1], where=singular)

        readable = np.isfinite(x) & np.isfinite(y) & (np.abs(seeds) <= MAX_SEED).all(axis=0)
        reaches = np.ones((2, len(r)), bool)
        if points.shape[1] == 3:
            readable &= np.isfinite(points[:, 2])
            height = 0.0 if plane.flat else plane.tip(q[:, 1])[..., 2]
            reaches &= np.abs(points[:, 2] - height) <= PLANE_TOLERANCE + self.rounding
        in_plane = reaches[0] | reaches[1]
        exists = readable & in_plane & in_reach
        np.copyto(q, np.nan, where=~exists)

        valid = self._within(q, 0.0)
        doubtful = self._within(q, _EDGE) & ~valid
        if doubtful.any():
            branch, index = np.nonzero(doubtful)
            q[branch, :, index], valid[branch, index] = self._settle(q[branch, :, index])
        valid &= reaches

        status = np.where(valid[0] | valid[1], np.uint8(_OK), np.uint8(_LIMITS))
        status[~in_reach] = IKStatus.OUT_OF_REACH
        status[~in_plane] = IKStatus.OUT_OF_PLANE
        status[~readable] = IKStatus.INVALID_REQUEST
        return status, singular & exists, valid

    def _roots(self, r: Array) -> tuple[Array, Array]:
        r_min, r_max = self.plane.reach
        return np.sqrt((r_max - r) * (r_max + r)), np.sqrt((r - r_min) * (r + r_min))

    def _tilted_elbow(self, half: Array, singular: Array) -> Array:
        """Refine q2 until the true chain's radius gives the same half angle as the target's."""
        plane = self.plane
        folded = plane.folded - plane.signs[1] * tau * (_SIDES < 0)
        span = folded - plane.stretched
        share = np.stack([half, half]) / (pi / 2)  # of the way from stretched to folded
        for _ in range(16):  # the error shrinks by about tilt^2 d2 / d1 each time
            r = np.clip(plane.radius(plane.stretched + share * span), *plane.reach)
            step = np.where(singular, 0.0, half - np.arctan2(*self._roots(r))) / (pi / 2)
            share = np.clip(share + step, 0.0, 1.0)
            if not (np.abs(step) > 1e-15).any():
                break
        return plane.stretched + share * span

    def _within(self, q: Array, margin: float) -> Array:
        (lo1, hi1), (lo2, hi2) = np.add(self.arm.limits, (-margin, margin))
        return (q[:, 0] >= lo1) & (q[:, 0] <= hi1) & (q[:, 1] >= lo2) & (q[:, 1] <= hi2)

    def _settle(self, q: Array) -> tuple[Array, Array]:
        """For angles (N, 2) just past a limit: the angles on it, if the tip stays where it is."""
        plane, (lower, upper) = self.plane, self.arm.limits.T
        tip = self.arm.position(q)
        point, clipped = plane.from_base(tip), np.clip(q, lower, upper)
        # Near a singularity the two angles err together, so the free one must be aimed again.
        shoulder_aimed, elbow_aimed = clipped.copy(), clipped.copy()
        shoulder_aimed[:, 0] = wrap(plane.aim_shoulder(clipped[:, 1], point), q[:, 0])
        elbow_aimed[:, 1] = wrap(plane.aim_elbow(clipped[:, 0], point), q[:, 1])
        other_turn = q + tau * np.sign(clipped - q)

        side = np.sign(np.sin(plane.bend(q[:, 1])))
        tolerance = 4 * self.rounding + 10 * _SLACK * plane.tilt * plane.lengths[1]
        settled, found = q.copy(), np.zeros(len(q), bool)
        for candidate in (clipped, shoulder_aimed, elbow_aimed, other_turn):
            candidate = np.clip(candidate, lower, upper)
            moved = np.linalg.norm(self.arm.position(candidate) - tip, axis=-1)
            same_branch = side * np.sin(plane.bend(candidate[:, 1])) >= -_SLACK
            good = ~found & same_branch & (moved <= tolerance)
            settled[good] = candidate[good]
            found |= good
        return settled, found

    def _centres(self, seed1: float, seed2: float) -> Pair:
        if not (-MAX_SEED <= seed1 <= MAX_SEED and -MAX_SEED <= seed2 <= MAX_SEED):
            return math.nan, math.nan
        (lo1, hi1), (lo2, hi2) = self._windows
        return (
            lo1 if seed1 < lo1 else hi1 if seed1 > hi1 else seed1,
            lo2 if seed2 < lo2 else hi2 if seed2 > hi2 else seed2,
        )

    def _solve_as_batch(self, point: tuple[float, ...], seed: Any) -> IKResult:
        batch = self.solve_many(np.array([point]), seed)
        valid, angles = batch.valid[:, 0].tolist(), batch.angles[..., 0].tolist()
        up, down = ((valid[branch], tuple(angles[branch])) for branch in (0, 1))
        return IKResult(
            self.arm, point, IKStatus(batch.status[0]), bool(batch.singular[0]), up, down
        )
