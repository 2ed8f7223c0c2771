"""Angles at and past the joint limits: which are only rounding, and how to say the rest."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Pair, Point
from .linkage import Linkage
from .plane import Plane
from .turns import clamp, nearest_turn
from .wording import ANGLE_DECIMALS, number_format

EDGE = 1e-5  # rad past a limit within which the cause may be rounding
_SLACK = 1e-7  # rad: what rounding does to an angle next to a singularity, sqrt(epsilon)


def settle(plane: Plane, limits: Sequence[Pair], q1: float, q2: float) -> tuple[bool, Pair]:
    """For angles just past a limit: whether, and which, angles within it leave the tip unmoved."""
    tip = plane.point(q1, q2)
    tolerance = 4 * plane.rounding + 10 * _SLACK * plane.tilt * plane.lengths[1]
    side = math.copysign(1, math.sin(plane.bend(q2)))
    for shoulder, elbow in _alternatives(plane, limits, q1, q2, tip):
        same_branch = elbow == q2 or side * math.sin(plane.bend(elbow)) >= -_SLACK
        if same_branch and math.dist(plane.point(shoulder, elbow), tip) <= tolerance:
            return True, (shoulder, elbow)
    return False, (q1, q2)


def _alternatives(
    plane: Plane, limits: Sequence[Pair], q1: float, q2: float, tip: Point
) -> Iterator[Pair]:
    shoulder = clamp(q1, *limits[0])
    elbow = clamp(q2, *limits[1])
    yield shoulder, elbow
    # Near a singularity the two angles err together, so the free one must be aimed again.
    yield clamp(nearest_turn(plane.aim_shoulder(elbow, tip), q1), *limits[0]), elbow
    yield shoulder, clamp(nearest_turn(plane.aim_elbow(shoulder, tip), q2), *limits[1])
    yield _next_turn_in(q1, *limits[0]), _next_turn_in(q2, *limits[1])


def _next_turn_in(angle: float, lower: float, upper: float) -> float:
    return clamp(angle + math.tau * ((angle < lower) - (angle > upper)), lower, upper)


def broken_limits(arm: Linkage, q: ArrayLike, number: Callable[[float], str] | None = None) -> str:
    """A phrase such as "needs 'elbow' at 2.8 rad, past its limit of 2.618"; empty if none.

    `number` formats them, if they are to match the rest of a message.
    """
    number = number or number_format(ANGLE_DECIMALS, excesses(arm, q))
    broken = [
        f"'{joint.name}' at {number(angle)} rad, past its limit of {number(limit)}"
        for joint, angle in zip(arm.chain.joints, np.asarray(q).tolist(), strict=True)
        if abs(angle - (limit := clamp(angle, *joint.limits))) > 0
    ]
    return f"needs {' and '.join(broken)}" if broken else ""


def excesses(arm: Linkage, q: ArrayLike) -> list[float]:
    """How far each joint is past its limits, in rad."""
    pairs = zip(arm.chain.joints, np.asarray(q).tolist(), strict=True)
    return [abs(angle - clamp(angle, *joint.limits)) for joint, angle in pairs]
