"""Straight lines of the tip, checked whole before they are timed."""

import math
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array, format_point
from ..errors import MotionError
from ..kinematics import Arm
from ..kinematics.limits import broken_limits
from ..kinematics.turns import wrap
from .joint_moves import Limits, State, halt, move_joints
from .trajectory import Trajectory

EITHER_ELBOW = 0.05  # rad from a singularity, within which the arm may leave on either branch
_STEP = 0.02  # rad between waypoints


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
    """Move the tip straight to (x, y) in the plane. A moving arm halts first.

    `branch` is "elbow-up", "elbow-down", or None for the present one. Raises `MotionError`, saying
    where and why, if any part of the line cannot be followed.
    """
    braking = halt(state, limits)
    q = braking.positions[-1]
    target = as_array(target, "The target", (2,))
    branch = branch or arm.branch(q)
    if branch not in line_branches(arm, q):
        raise MotionError(
            f"The line needs {branch}, but the arm is {arm.branch(q)}, and a line never flips the "
            "elbow. Make a joint move instead."
        )
    limits = limits.including(q)
    path = _Line(arm, limits, q, target, branch).joint_path()
    if np.abs(path[0] - q).max() > 1e-6:  # across the singularity, to the mirror image of q
        braking = braking.then(move_joints(State(q), path[0], limits, speed))
    else:
        path[0] = q
    if np.abs(np.diff(path, axis=0)).sum() < 1e-3:  # too short to tell from a joint move
        return braking.then(move_joints(State(path[0]), path[-1], limits, speed))
    line = _timed(path, limits.scaled(speed))
    if not limits.allow(line):
        raise MotionError(
            "The line grazes a joint limit. Move the target a little, or use a joint move."
        )
    return braking.then(line)


class _Line:
    def __init__(self, arm: Arm, limits: Limits, q: Array, end: Array, branch: str) -> None:
        self.arm = arm.with_limits(np.stack([limits.lower, limits.upper], axis=-1))
        self.free = arm.with_limits([(-math.inf, math.inf)] * 2)
        self.q = q
        self.branch = branch
        self.start = arm.planar_fk(q)[:2]
        self.span = end - self.start

    def joint_path(self) -> Array:
        """(N, 2) joint angles along the line, evenly spaced in joint space."""
        self._check_reach()
        # Near a singular end the joints move as the square root of the distance, so crowd the ends.
        s = (1 - np.cos(np.linspace(0, math.pi, 33))) / 2
        for _ in range(14):
            path = self._solve(s)
            steps = np.linalg.norm(np.diff(path, axis=0), axis=-1)
            if not (coarse := steps > _STEP / 4).any():
                break
            s = np.sort(np.r_[s, (s[:-1] + s[1:])[coarse] / 2])
        else:
            self._refuse(s[int(coarse.argmax())], "it passes through the shoulder")
        self._check_limits(s, path)
        arc = np.r_[0, np.cumsum(steps)]
        even = np.linspace(0, arc[-1], max(12, math.ceil(arc[-1] / _STEP)))
        kept = np.unique(np.r_[0, np.searchsorted(arc, even[1:-1]), len(arc) - 1])
        return np.clip(path[kept], *self.arm.limits.T)

    def _solve(self, s: Array) -> Array:
        batch = self.free.ik_batch(self.start + np.outer(s, self.span), seed=self.q)
        path = (batch.elbow_up if self.branch == "elbow-up" else batch.elbow_down).position
        path = np.unwrap(path, axis=0)
        return path + wrap(path[0], self.q) - path[0]

    def _check_reach(self) -> None:
        """The outer circle is convex, so its test needs only the end; the hole needs the line."""
        r_min, r_max = self.arm.plane.reach
        length = math.hypot(*self.span)
        if not length:
            return
        closest = -(self.start / length) @ (self.span / length)
        miss = math.hypot(*(self.start + closest * self.span))
        if (
            self.free.ik(self.start + self.span).status
            and math.hypot(*self.start + self.span) > r_max
        ):
            leaves = closest + math.sqrt(max(r_max**2 - miss**2, 0)) / length
            self._refuse(leaves, f"it leaves the workspace, {r_max:.4g} m from the shoulder")
        if self.free.ik(self.start + min(max(closest, 0), 1) * self.span).status:
            enters = closest - math.sqrt(max(r_min**2 - miss**2, 0)) / length
            self._refuse(enters, f"it crosses the hole within {r_min:.4g} m of the shoulder")

    def _check_limits(self, s: Array, path: Array) -> None:
        excess = np.abs(path - np.clip(path, *self.arm.limits.T)).max(axis=-1)
        if excess.max() > 1e-7:
            first = int((excess > 1e-7).argmax())
            worst = path[excess.argmax()]
            self._refuse(s[first], f"{self.branch} {broken_limits(self.arm, worst)}")

    def _refuse(self, s: float, cause: str) -> NoReturn:
        raise MotionError(
            f"The line is blocked at {format_point(self.start + s * self.span, 3)} in the plane, "
            f"{s:.0%} of the way: {cause}. Try a joint move, or another target."
        )


def _timed(path: Array, limits: Limits) -> Trajectory:
    """Time a joint path by its arc length, so that the tip slows where the joints must hurry."""
    steps = np.linalg.norm(np.diff(path, axis=0), axis=-1)
    arc = np.r_[0, np.cumsum(steps)]
    tangent = np.gradient(path, arc, axis=0, edge_order=2)
    curvature = np.abs(np.gradient(tangent, arc, axis=0))
    # Half of the acceleration goes to turning, and half to changing speed.
    push = limits.acceleration.min() / 2
    with np.errstate(divide="ignore", over="ignore"):
        cap = np.minimum((limits.velocity / tangent) ** 2, push / curvature).min(axis=-1)
    cap[[0, -1]] = 0.0
    # Speed squared changes by at most 2 push per unit of arc: sweep that forwards, then backwards.
    ramp = 2 * push * arc
    forwards = np.minimum.accumulate(cap - ramp) + ramp
    backwards = np.minimum.accumulate((cap + ramp)[::-1])[::-1] - ramp
    speed = np.sqrt(np.maximum(np.minimum(forwards, backwards), 0))
    times = np.r_[0, np.cumsum(2 * steps / (speed[:-1] + speed[1:]))]
    return limits.fit(Trajectory(times, path, tangent * speed[:, None]))
