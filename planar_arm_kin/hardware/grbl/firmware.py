"""The firmware's own settings, and which of them must change. The driver never writes them."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import HardwareError
from ..backend import ROLES
from ..supervisor import STOP_TIME
from .protocol import firmware_name
from .settings import GrblSettings, StepperJoint

FLUIDNC_IDLE = "$/stepping/idle_ms"  # its name for $1, which its `$$` leaves out
_FASTEST_STEPS = 30_000  # a second, of grbl on an Uno
_FLUIDNC_AXIS = {10: "steps_per_mm", 11: "max_rate_mm_per_min", 12: "acceleration_mm_per_sec2"}
_FLUIDNC_OTHER = {
    1: "stepping/idle_ms: {}",
    10: "$10={} (a line to send)",
    13: "report_inches: false",
    20: "soft_limits: false, for x and y",
    22: "homing: and a limit pin, for x and y",
    32: "PWM: in place of Laser:",
}


class _Change(NamedTuple):
    number: int
    value: float
    reason: str


class Firmware:
    """Made from the board's banner, and its answers to `$I`, `$$` and `$N`."""

    def __init__(self, lines: Sequence[str]) -> None:
        self.name = firmware_name(lines) or "grbl"
        self._text = "\n".join(lines).replace(FLUIDNC_IDLE, "$1")
        found = re.findall(r"^\$(\d+)=(-?\d+\.?\d*)(?: |$)", self._text, re.MULTILINE)
        self._values = {int(number): float(value) for number, value in found}

    @property
    def is_fluidnc(self) -> bool:
        return self.name.startswith("FluidNC")

    @property
    def steps_per_unit(self) -> tuple[float, float]:
        return self._values[100], self._values[101]

    def check(self, settings: GrblSettings, speeds: Sequence[float]) -> None:
        """Raise unless it suits the config. `speeds` are the motors' limits, in rad/s."""
        if missing := {100, 101, 110, 111, 120, 121} - self._values.keys():
            raise HardwareError(
                f"{self.name} did not list its setting ${min(missing)}. Check the cable, and that "
                "the firmware is recent and has X and Y axes."
            )
        if re.search(r"^\[OPT:[^,\]]*C", self._text, re.MULTILINE):
            raise HardwareError(f"This {self.name} was built for CoreXY. Flash it without that.")
        changes = list(self._general_changes(settings))
        for axis, joint in enumerate((settings.shoulder, settings.elbow)):
            changes += self._axis_changes(axis, joint, math.degrees(speeds[axis]))
        lines = [self._advice(change) for change in sorted(changes)]
        for name in re.findall(r"^(\$N\d)=.*[XY]", self._text, re.MULTILINE):
            lines.append(f"  {name}=  (it runs at every reset, and names a joint's axis)")
        if lines:
            terminal = f"python3 -m serial.tools.miniterm -e {settings.port} {settings.baud}"
            how = (
                "Change these in its config.yaml, and restart it"
                if self.is_fluidnc
                else f"Send it these lines, without the brackets, from: {terminal}"
            )
            raise HardwareError(
                "\n".join([f"The settings of {self.name} do not suit this arm. {how}", *lines])
            )

    def _general_changes(self, settings: GrblSettings) -> Iterator[_Change]:
        value = self._values.get
        report, homing = int(value(10, 1)), int(value(22, 0))
        if value(1, 255) != 255:
            yield _Change(1, 255, "motors that let go at rest lose the zero")
        if not report & 1:
            yield _Change(10, report | 1, "reports must give the machine's position")
        if value(11, 1) < 0.002:
            yield _Change(11, 0.01, "it would stop between one move and the next")
        if value(13):
            yield _Change(13, 0, "reports must not be in inches")
        if settings.homing == "switch" and not homing & 1:
            yield _Change(22, homing | 1, "'homing' is switch")
        if settings.homing == "declare" and value(20):
            yield _Change(20, 0, "soft limits know nothing of a declared zero")
        if settings.homing == "declare" and homing & 1 and homing & 4:  # grblHAL's bits
            yield _Change(22, homing & ~4, "it would stay locked until it has found switches")
        if settings.pen.on_spindle and value(32):
            yield _Change(32, 0, "a laser's output is cut at rest, and the pen is on it")
        if value(62) == 0 and self.name.startswith("grblHAL"):
            yield _Change(62, 1, "only sleep releases the motors")

    def _axis_changes(self, axis: int, joint: StepperJoint, speed: float) -> Iterator[_Change]:
        """`speed` is in degrees a second."""
        role, steps = ROLES[axis], joint.steps_per_degree
        if not math.isclose(self._values[100 + axis], steps, rel_tol=1e-6, abs_tol=0.001):
            yield _Change(100 + axis, round(steps, 3), f"steps per degree of the {role}")
        if math.isinf(speed):  # the supervisor refuses to enable such a joint
            return
        if self.name.startswith("grbl 1.1") and speed * steps > _FASTEST_STEPS:
            raise HardwareError(
                f"At full speed the {role} needs {speed * steps:,.0f} steps a second, and grbl "
                f"makes {_FASTEST_STEPS:,}. Lower '{role}.max_velocity', or use fewer microsteps."
            )
        if self._values[110 + axis] < 60 * speed:
            reason = f"degrees a minute, to reach '{role}.max_velocity'"
            yield _Change(110 + axis, _round_up(1.1 * 60 * speed), reason)
        if self._values[120 + axis] < speed / STOP_TIME:
            reason = f"degrees per s^2, to stop from '{role}.max_velocity'"
            yield _Change(120 + axis, _round_up(2 * speed / STOP_TIME), reason)

    def _advice(self, change: _Change) -> str:
        number, value = change.number, f"{change.value:.10g}"
        if not self.is_fluidnc:
            line = f"${number}={value}"
        elif number >= 100:
            line = f"axes/{'xy'[number % 10]}/{_FLUIDNC_AXIS[number // 10]}: {value}"
        else:
            line = _FLUIDNC_OTHER.get(number, f"${number}={{}}").format(value)
        return f"  {line}  (now {self._values.get(number, 0):g}: {change.reason})"


def _round_up(value: float) -> float:
    """To two figures."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / unit) * unit
