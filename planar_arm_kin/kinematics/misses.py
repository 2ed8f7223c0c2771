"""How far a target is missed, why, and the nearest that the arm gets.

A target here is in the plane's frame. It has no z when it was given in the plane, or projected.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from .plane import wrap

if TYPE_CHECKING:
    from .arm import Arm
    from .results import IKResult

Target = tuple[float, ...]


def residual(arm: "Arm", q: Any, target: Any) -> Any:
    """The distance from the true chain's tip to the target. Batched."""
    tip = arm.plane.from_base(arm.position(q))
    if type(target) is tuple:
        return math.dist(tip.tolist()[: len(target)], target)
    return np.linalg.norm(tip[:, : target.shape[1]] - target, axis=-1)


def nearest(arm: "Arm", target: Target) -> Array:
    """The closest reachable point, in the base frame.

    It is a solution, or has the arm stretched or folded, or has a joint on a limit. Each case
    fixes one angle and leaves the other a closed form, so try them all.
    """
    plane = arm.plane
    point = np.array([*target, 0.0][:3])
    point /= max(1.0, np.abs(point).max() / 1e7)  # further out, only the direction matters
    solved = arm.ik_batch([point[:2]]).angles[:, 1, 0]
    shoulder_limits, elbow_limits = (pair[np.isfinite(pair)] for pair in arm.limits)
    fixed = [*solved[np.isfinite(solved)], plane.stretched, plane.folded, *elbow_limits]
    q2 = _nearest_within(np.array(fixed), *arm.limits[1])
    q1 = _nearest_within(plane.aim_shoulder(q2, point), *arm.limits[0])
    aimed = _nearest_within(plane.aim_elbow(shoulder_limits, point), *arm.limits[1])
    tips = arm.position(np.stack([np.r_[q1, shoulder_limits], np.r_[q2, aimed]], axis=-1))
    gaps = (plane.from_base(tips) - point)[:, : len(target)]
    return tips[np.linalg.norm(gaps, axis=-1).argmin()]


def out_of_reach(arm: "Arm", target: Target) -> str:
    r, (r_min, r_max) = math.hypot(*target[:2]), arm.plane.reach
    return (
        f"The target is out of reach by {max(r - r_max, r_min - r):.4g} m: it is {r:.6g} m from "
        f"the shoulder, and the arm reaches from {r_min:.6g} to {r_max:.6g} m."
    )


def out_of_plane(arm: "Arm", target: Target) -> str:
    solved = arm.ik_batch([target[:2]]).angles[:, 1, 0]
    heights = np.nan_to_num(arm.plane.tip(solved)[:, 2])
    return (
        f"The target is out of the arm's plane by {np.abs(target[2] - heights).min():.4g} m. "
        "Move it to within 0.001 m, or set project to drop it onto the plane."
    )


def joint_limits(arm: "Arm", result: "IKResult") -> str:
    causes = [
        f"{label} {broken_limits(arm, branch.position) or f'misses by {branch.residual:.4g} m'}"
        for label, branch in result.branches.items()
    ]
    return f"The target is outside the joint limits: {'; '.join(causes)}."


def broken_limits(arm: "Arm", q: Any) -> str:
    """A phrase such as "needs 'elbow' at 2.8 rad, past its limit of 2.618"; empty if none."""
    broken = []
    for name, angle, (lower, upper) in zip(arm.joint_names, q, arm.limits, strict=True):
        if angle < lower or angle > upper:
            limit = lower if angle < lower else upper
            digits = 4 if abs(angle - limit) > 1e-2 else 10
            broken.append(
                f"'{name}' at {angle:.{digits}g} rad, past its limit of {limit:.{digits}g}"
            )
    return f"needs {' and '.join(broken)}" if broken else ""


def _nearest_within(angle: Array, lower: float, upper: float) -> Array:
    """An in-limit angle that is as near as any to `angle` on the circle."""
    if upper - lower < math.tau:
        return np.clip(wrap(angle, (lower + upper) / 2), lower, upper)
    return wrap(angle, min(max(0.0, lower + math.pi), upper - math.pi))
