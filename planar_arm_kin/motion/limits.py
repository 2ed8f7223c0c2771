"""The limits that every plan keeps: of position, velocity, acceleration and effort."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, as_array, format_point
from ..errors import InputError
from ..kinematics import Arm
from ..kinematics.efforts import Efforts
from .retiming import PLANNING, load
from .trajectory import Trajectory

DEFAULT_VELOCITY = 1.0  # rad/s, for a joint that has no limit


@dataclass(frozen=True)
class Limits:
    """The first four are (2,), in rad and seconds. With no `efforts`, plans ignore torque."""

    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array
    efforts: Efforts | None = None
    coupling: float = 0.0  # as `Arm.coupling`: the elbow's motor also keeps the elbow's velocity

    @classmethod
    def of(cls, arm: Arm, acceleration: float | None = None) -> "Limits":
        """URDF has no acceleration limit. The default reaches full speed in 0.25 s, up to 10."""
        velocity = np.where(np.isinf(arm.velocity_limits), DEFAULT_VELOCITY, arm.velocity_limits)
        most = np.full(2, acceleration) if acceleration else np.minimum(4 * velocity, 10.0)
        most = most / (1 + abs(arm.coupling))  # both joints' add up in a coupled motor
        return cls(arm.limits[:, 0], arm.limits[:, 1], velocity, most, arm.efforts, arm.coupling)

    def checked(self) -> "Limits":
        """As pairs of floats. Raises `InputError` for limits under which nothing can be planned."""
        pairs = []
        for name in ("lower", "upper", "velocity", "acceleration"):
            given = getattr(self, name)
            pair = as_array(given, f"The {name} limit", finite=name == "acceleration")
            if pair.shape not in ((), (1,), (2,)):
                raise InputError(f"Give one {name} limit for each of two joints, not {given!r}.")
            if name in ("velocity", "acceleration") and not pair.min() > 0:
                raise InputError(f"The {name} limits must be above zero, not {format_point(pair)}.")
            pairs.append(np.full(2, pair))
        lower, upper, velocity, acceleration = pairs
        if not (lower <= upper).all():
            raise InputError(
                f"The lower limits {format_point(lower)} must not be above the upper limits "
                f"{format_point(upper)}."
            )
        return Limits(lower, upper, velocity, acceleration, self.efforts, self.coupling)

    @property
    def binding_efforts(self) -> Efforts | None:
        """The `efforts`, unless no motion within the other limits could come near them."""
        near = self.efforts and self.efforts.worst_load(self.velocity, self.acceleration) > PLANNING
        return self.efforts if near else None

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
        slow = trajectory.top_speeds(self.coupling) <= self.velocity * (1 + 1e-9)
        return bool((inside & gentle & slow).all()) and self._load(trajectory, 1.0) <= 1

    def fit(self, trajectory: Trajectory) -> Trajectory:
        """A rest-to-rest trajectory, slowed just enough to keep all but the position limits."""
        too_fast = trajectory.top_speeds(self.coupling) / self.velocity
        too_hard = np.sqrt(trajectory.extremes().acceleration / self.acceleration)
        too_heavy = math.sqrt(self._load(trajectory, PLANNING))
        return trajectory.slowed(max(1.0, *too_fast, *too_hard, too_heavy))

    def _load(self, trajectory: Trajectory, share: float) -> float:
        return load(trajectory, self.efforts, share) if self.efforts else 0.0
