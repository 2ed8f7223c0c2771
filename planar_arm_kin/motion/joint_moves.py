"""Moves and halts in joint space. Every plan is a cubic trajectory that ends at rest."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array, format_point
from ..errors import InputError, MotionError
from ..kinematics import Arm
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
    times = np.unique([0.0, *stops])
    t = np.minimum(times[:, None], stops)
    return Trajectory(times, q + v * t * (1 - t / stops / 2), v * (1 - t / stops))


def move_joints(state: State, goal: ArrayLike, limits: Limits, speed: float = 1.0) -> Trajectory:
    """A minimum-jerk move to joint angles, using the share `speed` of the limits.

    From a moving state it blends in without stopping, unless braking first is quicker.
    """
    q, v = state.arrays()
    goal = as_array(goal, "The goal", (2,))
    if ((goal < limits.lower) | (goal > limits.upper)).any():
        raise MotionError(f"The goal {format_point(goal)} is outside the joint limits.")
    braking = halt(state, limits)
    limits = limits.including(q).scaled(speed)
    rest = braking.positions[-1]
    stop_first = braking.then(limits.fit(_minimum_jerk(rest, 0 * v, goal, _SHORTEST)))
    if v.any():
        limits = replace(limits, velocity=np.maximum(limits.velocity, np.abs(v)))
        for share in np.linspace(0.4, 1.2, 9):
            blended = _minimum_jerk(q, v, goal, share * stop_first.duration)
            if limits.allow(blended):
                return blended
    return stop_first


def _minimum_jerk(q: Array, v: Array, goal: Array, duration: float) -> Trajectory:
    quintic = Trajectory([0.0, duration], [q, goal], [v, 0 * v], np.zeros((2, 2)))
    times = np.linspace(0.0, duration, 25)
    return Trajectory(times, *quintic.sample(times))
