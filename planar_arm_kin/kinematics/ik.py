"""Inverse kinematics for one target: `textbook.inverse`, with a real arm's edges and limits.

It works in plain floats, which for one target are some fifty times quicker than NumPy.
"""

from math import atan2, hypot, isfinite, nan
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Pair, Point
from ..errors import InputError
from . import textbook
from .ik_batch import MAX_SEED, BatchSolver
from .limits import EDGE, settle
from .linkage import Linkage
from .results import Branch, IKBatch, IKResult, IKStatus
from .turns import clamp, nearest_turn

_MISSING: Branch = False, (nan, nan)
_OK = IKStatus.OK  # a global is quicker to read than a member of an enum


class Solver:
    def __init__(self, arm: Linkage) -> None:
        self.arm = arm
        self.plane = arm.plane
        self.rounding = arm.plane.rounding
        self._batch = BatchSolver(arm)
        self._limits: list[Pair] = arm.limits.tolist()
        self._unseeded = self._centres(0.0, 0.0)

    def solve(
        self, target: ArrayLike, seed: ArrayLike | None = None, project: bool = False
    ) -> IKResult:
        plane = self.plane
        try:
            given = cast("Point", target.tolist() if type(target) is np.ndarray else target)
            if len(given) == 2:
                x, y, z = float(given[0]), float(given[1]), 0.0
                point: Point = x, y
            else:
                x, y, z = point = plane.point_from_base(*given)
                if project:
                    z = 0.0
                    point = x, y
            angles = cast("Pair", seed)
            centres = self._unseeded if seed is None else self._centres(*map(float, angles))
        except (TypeError, ValueError, OverflowError, LookupError):
            raise InputError(
                "A target is (x, y) in the plane or (x, y, z) in the base frame, and a seed is "
                f"two angles; got {target!r} and {seed!r}. For many targets, use ik_batch."
            ) from None
        if not plane.flat:  # tilted axes need the batch's refinement
            return self._solve_as_batch(point, seed)

        r = hypot(x, y)
        r_min, r_max = plane.reach
        if not (centres and abs(z) <= self._batch.height_tolerance):
            return self._miss(point, IKStatus.OUT_OF_PLANE if centres else IKStatus.INVALID_REQUEST)
        singular = not r_min + self.rounding < r < r_max - self.rounding
        if singular:  # within rounding of an edge, the arm is exactly stretched or folded
            edge = r_max if r >= r_max - self.rounding else r_min
            if not abs(r - edge) <= self._batch.reach_tolerance:
                return self._miss(point, IKStatus.OUT_OF_REACH)
            r = edge

        d1, d2 = plane.lengths
        up, down = textbook.inverse(d1, d2, r, atan2(y, x))
        q1, q2 = plane.joint_angles(down)
        if singular and r <= self.rounding:  # folded onto the shoulder, which is then free
            q1 = clamp(0.0 if seed is None else float(angles[0]), *self._limits[0])
        elbow_down = self._within_limits(q1, q2, centres)
        if singular:
            elbow_up = elbow_down
        else:
            q1, q2 = plane.joint_angles(up)
            elbow_up = self._within_limits(q1, q2, centres)
        status = _OK if elbow_up[0] or elbow_down[0] else IKStatus.JOINT_LIMITS
        return IKResult(self.arm, point, status, singular, elbow_up, elbow_down)

    def solve_many(self, points: Array, seed: ArrayLike | None = None) -> IKBatch:
        """`points`: (N, 3) in the plane's frame, or (N, 2) to leave the height free."""
        return self._batch.solve(points, seed)

    def _centres(self, seed1: float, seed2: float) -> Pair | None:
        """The angles whose nearest turns are wanted (see `turn_window`); None for a bad seed."""
        if not (abs(seed1) <= MAX_SEED and abs(seed2) <= MAX_SEED):
            return None
        (low1, high1), (low2, high2) = self._batch.windows
        return clamp(seed1, low1, high1), clamp(seed2, low2, high2)

    def _within_limits(self, q1: float, q2: float, centres: Pair) -> Branch:
        q1 = nearest_turn(q1, centres[0])
        q2 = nearest_turn(q2, centres[1])
        (lower1, upper1), (lower2, upper2) = self._limits
        if lower1 <= q1 <= upper1 and lower2 <= q2 <= upper2:
            return True, (q1, q2)
        if lower1 - EDGE <= q1 <= upper1 + EDGE and lower2 - EDGE <= q2 <= upper2 + EDGE:
            return settle(self.plane, self._limits, q1, q2)
        return False, (q1, q2)

    def _miss(self, point: Point, status: IKStatus) -> IKResult:
        if not all(map(isfinite, point)):
            status = IKStatus.INVALID_REQUEST
        return IKResult(self.arm, point, status, False, _MISSING, _MISSING)

    def _solve_as_batch(self, point: Point, seed: ArrayLike | None) -> IKResult:
        batch = self._batch.solve(np.array([point]), seed)
        valid = batch.valid[:, 0].tolist()
        angles = batch.angles[..., 0].tolist()
        up, down = ((valid[branch], tuple(angles[branch])) for branch in (0, 1))
        status = IKStatus(batch.status[0])
        return IKResult(self.arm, point, status, bool(batch.singular[0]), up, down)
