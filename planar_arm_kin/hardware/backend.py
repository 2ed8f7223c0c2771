"""What the supervisor needs from a device, and the settings that all devices share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..arrays import Pair
from ..errors import InputError
from ..kinematics import Arm
from ..kinematics.chain import ROLES as ROLES
from ..kinematics.settings import ArmSettings, JointLimits
from ..settings import POSITIVE, between, one_of, setting

_POLICY = one_of("hold", "release")


@dataclass(frozen=True, kw_only=True)
class Encoder(JointLimits):
    ticks_per_turn: int = setting(
        "Counts in one turn of the encoder, all four edges.", rule=POSITIVE
    )
    gear_ratio: float = setting("Encoder turns per joint turn.", 1.0, POSITIVE)
    direction: int = setting(
        "1 if the count rises with the URDF's angle, else -1.", 1, one_of(1, -1)
    )

    @property
    def tick(self) -> float:
        """The joint's turn in rad when the count rises by one."""
        return self.direction * math.tau / (self.ticks_per_turn * self.gear_ratio)


def resolution(arm: Arm, joints: Sequence[JointLimits]) -> float:
    """In m: how far a tick and a half of each motor can move the tip. No loop can promise less."""
    (upper, fore), (s1, s2) = arm.lengths, arm.plane.signs
    levers = upper + fore * abs(s1 - s2 * arm.coupling), fore
    ticks = [abs(getattr(joint, "tick", 0.0)) for joint in joints]  # a Device has none
    return round(1.5 * (ticks[0] * levers[0] + ticks[1] * levers[1]), 4)


@dataclass(frozen=True, kw_only=True)
class PenSettings:
    up: int | None = setting("The pen servo's position with the pen lifted.", None)
    down: int | None = setting("Its position with the pen on the paper.", None)
    delay: float = setting("In s: how long the pen takes to move.", 0.3, between(0.02, 5))

    def __post_init__(self) -> None:
        missing = [f"'pen.{name}'" for name, value in vars(self).items() if value is None]
        if 0 < len(missing) < len(vars(self)) - 1:
            raise InputError(f"The pen lacks {' and '.join(missing)}. Add that, or remove 'pen'.")


@dataclass(frozen=True, kw_only=True)
class DriverSettings(ArmSettings):
    hardware: str = setting(
        "The back end: sim, serial, dynamixel, grbl, hobby_servo, or module:Class for a Device.",
        "sim",
    )
    port: str = setting("The serial port. The simulation has none.", "")
    rate: float = setting("Readings and commands per second.", 100.0, between(20, 1000))
    on_stop: str = setting("After a stop: hold or release.", "hold", _POLICY)
    on_fault: str = setting("After a fault: hold or release.", "hold", _POLICY)
    on_exit: str = setting("When the driver ends: hold or release.", "release", _POLICY)
    following_error: float = setting(
        "Lag in rad behind the command that is a fault.", 0.3, POSITIVE
    )
    start_tolerance: float = setting(
        "How far in rad from the arm a trajectory may start.", 0.1, POSITIVE
    )
    publish_clock: bool = setting(
        "Publish the driver's time on /clock. A simulation then pauses while its host does.", False
    )


@dataclass(frozen=True)
class Reading:
    """Fresh from the device, in the URDF's signs and zeros."""

    position: Pair  # rad
    velocity: Pair  # rad/s
    homed: bool = True  # if not, the position is relative to an unknown zero
    homing: bool = False
    fault: str = ""  # what the device reports, with its cure
    details: dict[str, object] = field(default_factory=dict)  # for /diagnostics
    holding: bool = False  # the motors are powered, whoever asked for that


class Backend(ABC):
    """A device. Any method raises `HardwareError` if it cannot be reached, or refuses.

    Its angles are the motors'. The supervisor allows for a coupling.
    """

    simulated = False
    measures = True  # if not, a reading is where the motors were told to be
    absolute = True  # the encoders know the zero without homing
    coast = 0.0  # s for which the device runs on at the last commanded speed, if the host pauses
    lag = 0.0  # s by which a device that queues its commands may trail them
    link_timeout = 0.25  # s without a reading that is a fault
    pen_delay: float | None = None  # s that the pen takes to move; None if there is no pen
    pen_down = False  # set by the supervisor, and carried out by `write`
    park: Pair | None = None  # where the motors go before the driver ends
    patience = 4.0  # s that an open port may stay silent: an Arduino reboots when its port opens
    caution = ""  # what the user must know before enabling
    warnings: Sequence[str] = ()
    silence = "Check the cable and the power."
    """The cure for a port that opens but never answers."""

    @property
    def busy(self) -> bool:
        """Whether the device can take no motion just now, so that the command must wait."""
        return False

    @abstractmethod
    def open(self) -> None:
        """Connect, without moving the arm. A held arm stays held, unless its board resets."""

    @abstractmethod
    def read(self, now: float) -> Reading | None:
        """The newest reading, or None if there is no fresh one. `now` is steady time in s."""

    @abstractmethod
    def write(self, command: tuple[Pair, Pair] | None) -> None:
        """Send positions and velocities, or None to leave the motors be. Feeds the watchdog."""

    @abstractmethod
    def enable(self) -> Pair:
        """Clear the device's faults, and hold the arm where it is now. Returns those angles."""

    @abstractmethod
    def release(self) -> None:
        """Stop driving the motors. They may brake, and then turn freely."""

    @abstractmethod
    def close(self, hold: bool) -> None:
        """Disconnect, leaving powered motors holding or released. Never raises."""

    def release_while_closed(self) -> None:  # noqa: B027
        """Release what can still be reached of a device that fails to open again. Never raises."""

    def brake(self) -> bool:
        """Drop what is queued, and be `busy` until at rest. False: the command must brake it."""
        return False

    def explain_silence(self) -> str:
        """Which part of the device has stopped answering, and the cure, if that can be told."""
        return ""

    def home(self) -> None:  # noqa: B027 (only for encoders that are not absolute)
        """Start to find the zero."""

    def set_gains(self, settings: DriverSettings) -> None:  # noqa: B027
        """Take up the live settings of a running device, with no jump."""

    def give_way(self, joint: int) -> None:  # noqa: B027
        """Stop pushing with a joint that cannot follow, where a new command is not enough."""

    def cancel_homing(self) -> None:  # noqa: B027
        """Give up homing, and stay put."""
