"""The settings of the `serial` back end."""

from dataclasses import dataclass

from ...settings import POSITIVE, between, one_of, setting
from ..backend import DriverSettings, Encoder, PenSettings

_GAIN = between(0, 1e4)
NARROWEST, WIDEST = 500, 2500  # microseconds of a servo's pulse
_PULSE = between(NARROWEST, WIDEST)


@dataclass(frozen=True, kw_only=True)
class MotorJoint(Encoder):
    motor_direction: int = setting(
        "1 if driving forwards raises the count, else -1.", 1, one_of(1, -1)
    )
    kp: float = setting("Duty (0 to 1) per rad of error.", rule=_GAIN, live=True)
    ki: float = setting("Duty per rad s of error.", 0.0, _GAIN, live=True)
    kd: float = setting("Duty per rad/s of speed error.", 0.0, _GAIN, live=True)
    kv: float = setting("Duty per rad/s of commanded speed.", 0.0, _GAIN, live=True)
    friction: float = setting(
        "Duty added against friction, in the direction of travel.", 0.0, between(0, 0.8), live=True
    )
    max_duty: float = setting("The most that the motor is driven.", 0.6, between(0.01, 1))
    stall_duty: float = setting(
        "Duty beyond its load at which a joint must move.", 0.3, between(0.01, 1)
    )
    trip_error: float = setting(
        "Error in rad at which the board brakes and lets go.", 0.15, between(1e-3, 3)
    )
    home_angle: float = setting(
        "The joint's angle in rad at its switch, or when declared home.", 0.0
    )
    home_speed: float = setting(
        "Towards the switch, in rad/s, signed.",
        -0.3,
        (lambda v: 0.01 <= abs(v) <= 2, "0.01 to 2 in size"),
    )
    home_switch: str = setting(
        "normally_open or normally_closed.",
        "normally_open",
        one_of("normally_open", "normally_closed"),
    )
    home_travel: float = setting("The furthest to search, in rad.", 6.3, POSITIVE)


@dataclass(frozen=True, kw_only=True)
class BoardPen(PenSettings):
    up: int | None = setting("The servo's pulse, in microseconds, to lift the pen.", None, _PULSE)
    down: int | None = setting("Its pulse to lower the pen.", None, _PULSE)


@dataclass(frozen=True, kw_only=True)
class BoardSettings(DriverSettings):
    port: str = setting("The board's serial port, such as /dev/ttyACM0.")
    rate: float = setting("Readings and commands per second.", 100.0, between(20, 200))
    homing: str = setting(
        "declare (the arm is at home_angle now) or switch.", "declare", one_of("declare", "switch")
    )
    shoulder: MotorJoint
    elbow: MotorJoint
    pen: BoardPen = BoardPen()
