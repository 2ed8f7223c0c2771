"""The settings of the `hobby_servo` back end."""

import math
from bisect import bisect
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...kinematics.settings import JointLimits
from ...settings import Numbers, between, setting
from ..backend import ROLES, DriverSettings
from ..board.protocol import WIDTH_STEP
from ..board.settings import NARROWEST, WIDEST, BoardPen

_STEEPEST = 200  # microseconds a degree: a bare servo has about 11


@dataclass(frozen=True, kw_only=True)
class HobbyJoint(JointLimits):
    """No servo is linear, so each has a table. Its ends run on straight."""

    pulses: Numbers = setting("Pulse widths in microseconds. planar-arm sweep fills these in.")
    degrees: Numbers = setting("The motor's angle at each of those pulses, in degrees.")
    park: float = setting("The angle in rad at which the joint starts and ends.")

    @property
    def tick(self) -> float:
        """The most that the joint turns, in rad, for the board's finest change of pulse."""
        slopes = np.diff(self.degrees) / np.diff(self.pulses)
        return math.radians(WIDTH_STEP * np.abs(slopes).max())

    def pulse_at(self, angle: float) -> float:
        return _look_up(math.degrees(angle), self.degrees, self.pulses)

    def angle_at(self, pulse: float) -> float:
        return math.radians(_look_up(pulse, self.pulses, self.degrees))

    def check_table(self, role: str) -> None:
        if len(self.pulses) != len(self.degrees) or len(self.pulses) < 2:
            raise InputError(
                f"'{role}.pulses' has {len(self.pulses)} numbers and '{role}.degrees' has "
                f"{len(self.degrees)}. Give an angle for each pulse, and at least two."
            )
        if stray := [pulse for pulse in self.pulses if not NARROWEST <= pulse <= WIDEST]:
            raise InputError(
                f"'{role}.pulses' must be from {NARROWEST} to {WIDEST} microseconds, "
                f"not {stray[0]:g}."
            )
        for name, values in (("pulses", self.pulses), ("degrees", self.degrees)):
            onwards = np.diff(values) * (values[-1] - values[0]) > 0
            if not onwards.all():
                at = int(onwards.argmin())
                raise InputError(
                    f"'{role}.{name}' must keep rising or keep falling, but {values[at + 1]:g} "
                    f"follows {values[at]:g}. Correct that."
                )
        if np.ptp(self.pulses) > _STEEPEST * np.ptp(self.degrees):
            raise InputError(
                f"'{role}.degrees' spans only {np.ptp(self.degrees):.3g}. Give degrees, not rad."
            )


def _look_up(x: float, xs: Numbers, ys: Numbers) -> float:
    if xs[0] > xs[-1]:
        xs, ys = xs[::-1], ys[::-1]
    i = bisect(xs, x, 1, len(xs) - 1)
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])


@dataclass(frozen=True, kw_only=True)
class HobbySettings(DriverSettings):
    port: str = setting("The board's serial port, such as /dev/ttyACM0.")
    rate: float = setting("Readings and commands per second.", 100.0, between(50, 200))
    shoulder: HobbyJoint
    elbow: HobbyJoint
    pen: BoardPen = BoardPen()

    def __post_init__(self) -> None:
        super().__post_init__()
        for role in ROLES:
            getattr(self, role).check_table(role)
