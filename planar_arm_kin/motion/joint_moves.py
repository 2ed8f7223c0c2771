"""Moves and halts in joint space. Every plan is a cubic trajectory that ends at rest."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array, format_point
from ..errors import InputError, MotionError
from ..kinematics import Arm
from .s_curves import SCurves
from .trajectory import Trajectory

DEFAULT_VELOCITY = 1.0  # rad/s, for a joint that has no limit
_SHORTEST = 0.05  # s


class State(NamedTuple):
    position: ArrayLike
    velocity: ArrayLike = (0.0, 0.0)

    def arrays(self) -> tuple[Array, Array]:
        position = as_array(self.position, "The position", (2,))
        return position, as_array(self.velocity, "The velocity", (2,))


@dataclass(frozen=True)
class Limits:
    """Each is (2,), in rad and seconds."""

    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array

    @classmethod
    def of(cls, arm: Arm, acceleration: float | None = None) -> "Limits":
        """URDF has no acceleration limit. The default reaches full speed in 0.25 s, up to 10."""
        velocity = np.where(np.isinf(arm.velocity_limits), DEFAULT_VELOCITY, arm.velocity_limits)
        most = np.full(2, acceleration) if acceleration else np.minimum(4 * velocity, 10.0)
        return cls(arm.limits[:, 0], arm.limits[:, 1], velocity, most)

    def scaled(self, share: float) -> "Limits":
        if not 0 < share <= 1:
            raise InputError(
                f"The speed is a share of the joint limits, from 0 to 1, not {share:g}."
            )
        return replace(self, velocity=self.velocity * share, acceleration=self.acceleration * share)

    def including(self, position: Array) -> "Limits":
        """Widened to hold a position, so that an arm left outside its limits can come back."""
        lower, upper = np.minimum(self.lower, position), np.maximum(self.upper, position)
        return replace(self, lower=lower, upper=upper)

    def allow(self, trajectory: Trajectory) -> bool:
        found = trajectory.extremes()
        inside = (found.lowest >= self.lower - 1e-9) & (found.highest <= self.upper + 1e-9)
        gentle = found.acceleration <= self.acceleration * (1 + 1e-9)
        return bool((inside & gentle & (found.velocity <= self.velocity * (1 + 1e-9))).all())

    def fit(self, trajectory: Trajectory) -> Trajectory:
        """A rest-to-rest trajectory, slowed just enough to keep velocity and acceleration."""
        found = trajectory.extremes()
        over = *(found.velocity / self.velocity), *np.sqrt(found.acceleration / self.acceleration)
        return trajectory.slowed(max(1.0, *over))


def halt(state: State, limits: Limits) -> Trajectory:
    """Brake to rest. The joints stop together, unless one must stop sooner to keep a limit.

    A joint that is already too fast to stop short of its limit brakes harder than the
    acceleration limit: the position limit matters more.
    """
    q, v = state.arrays()
    limits = limits.including(q)
    speed = np.abs(v)
    together = (speed / limits.acceleration).max()
    room = np.where(v > 0, limits.upper - q, q - limits.lower)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        stops = np.where(speed > 0, np.minimum(together, 2 * room / speed), together)
    v = np.where(stops < 1e-5, 0.0, v)
    if not v.any():
        return Trajectory([0.0], [q], [v])
    stops = np.where((v == 0) | (stops > stops.max() - 1e-5), stops[v != 0].max(), stops)
    times = _distinct(np.array([0.0, *stops]))
    t = np.minimum(times[:, None], stops)
    return Trajectory(times, q + v * t * (1 - t / stops / 2), v * (1 - t / stops))


def _distinct(times: Array) -> Array:
    """As `np.unique`, whose first call imports `numpy.ma`: that would make a halt late."""
    return np.array(sorted(set(times.tolist())))


def wait(position: Array, seconds: float) -> Trajectory:
    return Trajectory([0.0, max(seconds, 1e-3)], [position, position], np.zeros((2, 2)))


def move_joints(state: State, goal: ArrayLike, limits: Limits, speed: float = 1.0) -> Trajectory:
    """The quickest move to joint angles that is limited in jerk, with the share `speed` of limits.

    From a moving state it blends in without stopping. It halts first if that would pass a limit,
    or if the arm is much faster than `speed`.
    """
    q, v = state.arrays()
    goal = as_array(goal, "The goal", (2,))
    if ((goal < limits.lower) | (goal > limits.upper)).any():
        raise MotionError(f"The goal {format_point(goal)} is outside the joint limits.")
    braking = halt(state, limits)
    limits = limits.including(q).scaled(speed)
    stop_first = braking.then(_straight(braking.positions[-1], goal, limits))
    if braking.duration and (blended := _blended(q, v, goal, limits)):
        gentle = (np.abs(v) <= limits.velocity).all() or blended.duration < 2 * stop_first.duration
        limits = replace(limits, velocity=np.maximum(limits.velocity, np.abs(v)))
        if gentle and limits.allow(blended):
            return blended
    return stop_first


def _straight(q: Array, goal: Array, limits: Limits) -> Trajectory:
    """From rest, both joints follow one S-curve, each scaled to its own distance."""
    distance = np.abs(goal - q).max()
    if distance < 1e-12:
        return wait(q, _SHORTEST)
    if distance > 1e6:
        raise MotionError(f"The goal {format_point(goal)} is too many turns away. Is it in rad?")
    heading = (goal - q) / distance
    share = np.maximum(np.abs(heading), 1e-9)
    most = (limits.velocity / share).min(), (limits.acceleration / share).min()
    times, gone, speeds = SCurves(distance, 0.0, *most).knots()
    positions = np.vstack([q + np.outer(gone[:-1], heading), goal])
    return Trajectory(times, positions, np.outer(speeds, heading))


def _blended(q: Array, v: Array, goal: Array, limits: Limits) -> Trajectory | None:
    """Each joint follows its own S-curve, and the quicker is slowed to end with the other."""
    curves = [
        SCurves(*joint, whole_ticks=True)
        for joint in zip(goal - q, v, limits.velocity, limits.acceleration, strict=True)
    ]
    duration = max(curve.durations.min() for curve in curves)
    if not duration < 1e6:
        return None
    knots = [curve.knots(duration) for curve in curves]
    times = _distinct(np.concatenate([own for own, _, _ in knots]).round(6))
    joints = [Trajectory(t, np.c_[x, x], np.c_[rate, rate]).sample(times) for t, x, rate in knots]
    gone, rates = np.moveaxis(np.array(joints)[..., 0], 0, -1)
    return Trajectory(times, np.vstack([q + gone[:-1], goal]), np.vstack([rates[:-1], (0, 0)]))
