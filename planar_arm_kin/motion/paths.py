"""Lines and polylines of the tip, checked whole before they are timed."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_array
from ..errors import MotionError
from ..kinematics import Arm
from .joint_moves import State, halt, move_joints
from .limits import Limits
from .polylines import Polylines
from .timing import timed
from .tracing import BlockedError, trace
from .trajectory import Trajectory

TOLERANCE = 1e-4  # m
EITHER_ELBOW = 0.05  # rad from a singularity, within which the arm may leave on either branch


def line_branches(arm: Arm, q: ArrayLike) -> list[str]:
    """The branches on which a line may start from these angles."""
    bend = arm.plane.bend(np.asarray(q)[1])
    return ["elbow-up", "elbow-down"] if abs(math.sin(bend)) < EITHER_ELBOW else [arm.branch(q)]


def move_line(
    arm: Arm,
    state: State,
    target: ArrayLike,
    limits: Limits,
    speed: float = 1.0,
    branch: str | None = None,
) -> Trajectory:
    """Move the tip straight to (x, y) in the plane: a path of one point."""
    return move_path(arm, state, [as_array(target, "The target", (2,))], limits, speed, branch)


def move_path(
    arm: Arm,
    state: State,
    points: ArrayLike,
    limits: Limits,
    speed: float = 1.0,
    branch: str | None = None,
    feed: float | None = None,
    tolerance: float = TOLERANCE,
) -> Trajectory:
    """Move the tip from where it is through points, (N, 2) in the plane. A moving arm halts first.

    `branch` is "elbow-up", "elbow-down", or None for the present one. `feed` caps the tip's speed,
    in m/s. Raises `MotionError`, saying where and why, if any part cannot be followed.
    """
    plan = halt(state, limits)
    q = plan.positions[-1]
    points = Polylines.of([points]).points
    noun = "line" if len(points) == 1 else "path"
    lines = Polylines.of([np.vstack([arm.planar_fk(q)[:2], points])])
    limits = limits.checked().including(q)
    bounded = arm.with_limits(np.stack([limits.lower, limits.upper], axis=-1))
    possible = line_branches(arm, q)
    if branch in ("elbow-up", "elbow-down") and branch not in possible:
        raise MotionError(
            f"The {noun} needs {branch}, but the arm is {arm.branch(q)}, and a {noun} never flips "
            "the elbow. Make a joint move instead."
        )
    refusals = []
    for label in [branch] if branch else sorted(possible, key=lambda b: b != arm.branch(q)):
        try:
            path = trace(bounded, lines, label, q, tolerance, anchored=True)
            break
        except BlockedError as refusal:
            refusals.append(refusal.where)
    else:
        raise MotionError(f"The {noun} is {refusals[0]}. Try a joint move, or another target.")
    if np.abs(path.angles[0] - q).max() > 1e-6:  # across the singularity, to the mirror image of q
        plan = plan.then(move_joints(State(q), path.angles[0], limits, speed))
    else:
        path.angles[0] = q
    return plan.then(timed(arm, path, limits.scaled(speed), feed, tolerance).leg(0))
