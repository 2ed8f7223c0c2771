"""How far a target is missed, why, and the nearest that the arm gets."""

import math
from collections.abc import Callable, Mapping
from typing import Protocol, TypeAlias

import numpy as np

from ..arrays import Array, Floats, Pair, Point
from .limits import broken_limits, excesses
from .linkage import Linkage
from .plane import PLANE_TOLERANCE
from .turns import clamp, nearest_turn, turn_window
from .wording import ANGLE_DECIMALS, LENGTH_DECIMALS, length_hint, number_format

Target: TypeAlias = Point  # in the plane's frame; with no z if given in the plane, or projected


class _Solution(Protocol):
    @property
    def position(self) -> Array: ...
    @property
    def residual(self) -> Floats: ...


class _Result(Protocol):
    @property
    def branches(self) -> Mapping[str, _Solution]: ...


def residual(arm: Linkage, q: Pair | Array, target: Target | Array) -> Floats:
    """The distance from the true chain's tip to the target. Batched."""
    if isinstance(target, tuple):
        tip = arm.plane.point_from_base(*arm.position(q).tolist())
        return math.dist(tip[: len(target)], target)
    tips = arm.plane.from_base(arm.position(q))
    return np.linalg.norm(tips[:, : target.shape[1]] - target, axis=-1)


def nearest(arm: Linkage, target: Target) -> Array:
    """The closest reachable point, in the base frame.

    It is a solution, or has the arm stretched or folded, or has a joint on a limit. Each case
    fixes one angle and leaves the other a closed form, so try them all.
    """
    plane = arm.plane
    shoulder, elbow = (_Range(*joint.limits) for joint in arm.chain.joints)
    if (size := max(map(abs, target)) / 1e7) > 1:  # further out, only the direction matters
        target = tuple(value / size for value in target)
    point = (*target, 0.0)[:3]

    def gap(q: Pair) -> float:
        return math.dist(plane.point(*q)[: len(target)], target)

    solved = plane.elbow_angles(math.hypot(point[0], point[1]))
    elbows = [*map(elbow.nearest, (*solved, plane.stretched, plane.folded)), *elbow.ends]
    candidates = [(shoulder.nearest(plane.aim_shoulder(q2, point)), q2) for q2 in elbows]
    candidates += [(q1, elbow.nearest(plane.aim_elbow(q1, point))) for q1 in shoulder.ends]
    return arm.position(min(candidates, key=gap))


def out_of_reach(arm: Linkage, target: Target) -> str:
    r = math.hypot(*target[:2])
    r_min, r_max = arm.plane.reach
    gap = max(r - r_max, r_min - r)
    number = number_format(LENGTH_DECIMALS, [gap])
    return (
        f"The target is out of reach by {number(gap)} m: it is {number(r)} m from the shoulder, "
        f"and the arm reaches from {number(r_min)} to {number(r_max)} m.{length_hint(r, r_max)}"
    )


def out_of_plane(arm: Linkage, target: Target) -> str:
    solved = arm.plane.elbow_angles(math.hypot(*target[:2]))
    heights = [arm.plane.point(0.0, q2)[2] for q2 in solved] or [0.0]
    gap = min(abs(target[2] - height) for height in heights)
    cure = f"Move it to within {PLANE_TOLERANCE} m, or set project to drop it onto the plane."
    number = number_format(LENGTH_DECIMALS, [gap])
    return (
        f"The target is out of the arm's plane by {number(gap)} m. "
        f"{_by_sliding(arm, target, number) or cure}"
        f"{length_hint(math.hypot(*target), arm.plane.reach[1])}"
    )


def _by_sliding(arm: Linkage, target: Target, number: Callable[[float], str]) -> str:
    """Which slide would reach a target off the plane, and where. Empty if none would."""
    too_far = ""
    for joint, position, (x, y, z) in arm.lifts:
        travel = target[2] / z
        if _reaches(arm, (target[0] - travel * x, target[1] - travel * y, 0.0)):
            needed = position + travel
            possible = clamp(needed, *joint.limits)
            if abs(needed - possible) <= PLANE_TOLERANCE:
                return f"It is reached with the slide '{joint.name}' at {number(possible)} m."
            too_far = too_far or (
                f"The slide '{joint.name}' would need to be at {number(needed)} m, past its limit "
                f"of {number(possible)}."
            )
    return too_far


def _reaches(arm: Linkage, point: Point) -> bool:
    plane = arm.plane
    shoulder, elbow = (_Range(*joint.limits) for joint in arm.chain.joints)
    solved = plane.elbow_angles(math.hypot(point[0], point[1])) or (plane.stretched, plane.folded)
    for q2 in map(elbow.nearest, solved):
        tip = plane.point(shoulder.nearest(plane.aim_shoulder(q2, point)), q2)
        if math.dist(tip[:2], point[:2]) <= 16 * plane.rounding + plane.tilt * plane.lengths[1]:
            return True
    return False


def joint_limits(arm: Linkage, result: _Result) -> str:
    branches = result.branches
    past = [excess for branch in branches.values() for excess in excesses(arm, branch.position)]
    number = number_format(ANGLE_DECIMALS, past)
    causes = []
    for label, branch in branches.items():
        cause = broken_limits(arm, branch.position, number)
        causes.append(f"{label} {cause or f'misses by {number(branch.residual)} m'}")
    return f"The target is outside the joint limits: {'; '.join(causes)}."


class _Range:
    """One joint's limits."""

    def __init__(self, lower: float, upper: float) -> None:
        self._lower, self._upper = lower, upper
        self.ends = (lower, upper) if upper - lower < math.tau else ()
        self._centre = (lower + upper) / 2 if self.ends else clamp(0.0, *turn_window(lower, upper))

    def nearest(self, angle: float) -> float:
        """An in-limit angle that is as near as any to `angle` on the circle."""
        return clamp(nearest_turn(angle, self._centre), self._lower, self._upper)
