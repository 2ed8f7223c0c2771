"""The `dynamixel` back end: two X-series servos in single-turn position mode."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

from ...arrays import Pair
from ...errors import HardwareError, InputError
from ...kinematics import Arm
from ...settings import POSITIVE, between, setting
from ..backend import ROLES, Backend, DriverSettings, Encoder, Reading
from .bus import ALERT, Register, ServoBus

MODEL = Register(0, 2)
FIRMWARE = Register(6, 1)
DRIVE_MODE = Register(10, 1)
OPERATING_MODE = Register(11, 1)
HOMING_OFFSET = Register(20, 4)
MAX_POSITION = Register(48, 4)
MIN_POSITION = Register(52, 4)
TORQUE = Register(64, 1)
HARDWARE_ERROR = Register(70, 1)
KP = Register(84, 2)
WATCHDOG = Register(98, 1)
PROFILE_ACCELERATION = Register(108, 4)
PROFILE_VELOCITY = Register(112, 4)
GOAL = Register(116, 4)
CLOCK = Register(120, 2)
VELOCITY = Register(128, 4)
POSITION = Register(132, 4)

POSITION_MODE = 3
WATCHDOG_STEPS = 10  # of 20 ms
VELOCITY_UNIT = 0.229 * 4096 / 60  # ticks/s
# The XC, XD, XH, XL, XM and XW models that share the registers above. The XL-320 does not.
X_SERIES = {*range(1000, 1250, 10), 1001, 1011, 1101, 1111, 1270, 1310}
_ALARMS = {0: "input voltage", 2: "overheating", 3: "motor encoder", 4: "electrical", 5: "overload"}
_BLOCK = WATCHDOG.address, POSITION.address + POSITION.size - WATCHDOG.address


@dataclass(frozen=True, kw_only=True)
class ServoJoint(Encoder):
    id: int = setting("The servo's ID on the bus.", rule=between(0, 252))
    ticks_per_turn: int = setting("Counts in one turn of the servo.", 4096, POSITIVE)
    zero: int = setting("The servo's position, in ticks, at the URDF's zero.")
    kp: int | None = setting(
        "The servo's position P gain. Unset: its own.", None, between(1, 16383)
    )


@dataclass(frozen=True, kw_only=True)
class ServoSettings(DriverSettings):
    port: str = setting("The adapter's serial port, such as /dev/ttyUSB0.")
    baud: int = setting("The servos' baud rate.", 57600, between(57600, 4_500_000))
    rate: float = setting("Readings and commands per second.", 20.0, between(20, 500))
    shoulder: ServoJoint
    elbow: ServoJoint


class Servos(Backend):
    silence = "Check the servos' power and cables."

    def __init__(self, arm: Arm, settings: ServoSettings) -> None:
        self._arm = arm
        self._settings = settings
        self._joints = (settings.shoulder, settings.elbow)
        self._ids = [joint.id for joint in self._joints]
        if self._ids[0] == self._ids[1]:
            raise InputError("'shoulder.id' and 'elbow.id' are the same. Give each servo its own.")
        self._powered = self._releasing = False
        self._goals = [0, 0]
        self._ranges = [(0, 4095)] * 2
        self._clocks: tuple[list[int], float] | None = None  # the servos', and ours, last reading
        self._dropped = 0

    def open(self) -> None:
        self._bus = ServoBus(self._settings.port, self._settings.baud)
        self._powered = False
        self._clocks = None
        try:
            self._ranges = [self._identify(servo) for servo in self._ids]
        except HardwareError:
            self._bus.close()
            raise

    def read(self, now: float) -> Reading | None:
        asked = time.monotonic()
        replies = self._bus.read_all(self._ids, *_BLOCK)
        if replies is None or self._late([block for block, _ in replies], asked):
            self._dropped += 1
            return None
        ticks, rates, watchdogs = (
            [register.decode(block, _BLOCK[0]) for block, _ in replies]
            for register in (POSITION, VELOCITY, WATCHDOG)
        )
        faults = (self._fault(i, replies[i][1], watchdogs[i]) for i in (0, 1))
        v1, v2 = (
            n * VELOCITY_UNIT * joint.tick for n, joint in zip(rates, self._joints, strict=True)
        )
        details: dict[str, object] = {"counts": ticks, "frames dropped": self._dropped}
        return Reading(
            self._angles(ticks), (v1, v2), fault=" ".join(filter(None, faults)), details=details
        )

    def write(self, command: tuple[Pair, Pair] | None) -> None:
        if self._releasing:  # repeated, since the first may have been lost with the link
            self.release()
        elif command and self._powered:
            blocks = {}
            for i, joint in enumerate(self._joints):
                lowest, highest = self._ranges[i]
                goal = min(max(joint.zero + round(command[0][i] / joint.tick), lowest), highest)
                # Glide to each goal over about a cycle, rather than dart there and wait.
                speed = max(
                    abs(goal - self._goals[i]) * self._settings.rate,
                    abs(command[1][i] / joint.tick),
                )
                blocks[joint.id] = PROFILE_VELOCITY.encode(self._profile(i, speed)) + GOAL.encode(
                    goal
                )
                self._goals[i] = goal
            self._bus.write_all(PROFILE_VELOCITY.address, blocks)

    def enable(self) -> Pair:
        self._powered = False
        for i in (0, 1):
            self._check_range(i)
            self._clear_alarm(i)
            self._prepare(i)
        for i in (0, 1):  # only now: the above takes time, in which a limp arm moves
            self._take_goal(i)
        for servo in self._ids:
            self._bus.set(servo, WATCHDOG, WATCHDOG_STEPS)
            self._bus.set(servo, TORQUE, 1)
        self._powered = True
        self._releasing = False
        self._clocks = None
        return self._angles(self._goals)

    def release(self) -> None:
        self._powered = False
        self._releasing = True
        self._bus.write_all(TORQUE.address, dict.fromkeys(self._ids, TORQUE.encode(0)))

    def close(self, hold: bool) -> None:
        for _ in range(0 if hold else 2):  # nothing answers a release, so allow for a lost one
            with suppress(HardwareError):
                self.release()
        self._bus.close()

    def _angles(self, ticks: list[int]) -> Pair:
        q1, q2 = (
            (n - joint.zero) * joint.tick for n, joint in zip(ticks, self._joints, strict=True)
        )
        return q1, q2

    def _identify(self, servo: int) -> tuple[int, int]:
        """Check that a servo is one that we know; return its position limits."""
        block = self._bus.read(servo, 0, MIN_POSITION.address + MIN_POSITION.size)
        if (model := MODEL.decode(block, 0) % 65536) not in X_SERIES:
            raise HardwareError(
                f"Servo {servo} is model {model}, not of the X series, so its registers may "
                "differ. Use an XC, XD, XH, XL330, XL430, XM or XW servo."
            )
        if FIRMWARE.decode(block, 0) % 256 < 38:
            raise HardwareError(
                f"Servo {servo} has no bus watchdog. Update its firmware to 38 or later."
            )
        if offset := HOMING_OFFSET.decode(block, 0):
            raise HardwareError(
                f"Servo {servo} has a homing offset of {offset}, which can swing it a full turn. "
                "Set that to 0 in Dynamixel Wizard, and use 'zero' in the config instead."
            )
        return MIN_POSITION.decode(block, 0), MAX_POSITION.decode(block, 0)

    def _late(self, blocks: list[bytes], asked: float) -> bool:
        """Whether a reply was made before it was asked for, by the servo's own 15-bit ms clock."""
        clocks = [CLOCK.decode(block, _BLOCK[0]) for block in blocks]
        if self._clocks:
            due = 0.98 * 1000 * (asked - self._clocks[1]) - 5
            steps = ((new - old) % 32768 for new, old in zip(clocks, self._clocks[0], strict=True))
            if due < 2000 and any(0 < step < due for step in steps):
                return True
        self._clocks = clocks, time.monotonic()
        return False

    def _fault(self, i: int, error: int, watchdog: int) -> str:
        who = f"the {ROLES[i]} (servo {self._ids[i]})"
        if error & ALERT:
            bits = self._bus.get(self._ids[i], HARDWARE_ERROR)
            names = " and ".join(name for bit, name in _ALARMS.items() if bits >> bit & 1)
            return (
                f"Servo alarm: {who} reports {names or 'an error'}. Remove the cause, then enable."
            )
        if self._powered and watchdog < 0:
            return (
                f"Bus watchdog: {who} heard nothing for 0.2 s. Check the cable and the host's load."
            )
        if self._powered and watchdog == 0:
            return f"Servo reset: {who} restarted and dropped its torque. Check the power supply."
        return ""

    def _check_range(self, i: int) -> None:
        joint = self._joints[i]
        lowest, highest = self._ranges[i]
        ends = sorted(joint.zero + limit / joint.tick for limit in self._arm.limits[i])
        if ends[0] < lowest - 1 or ends[1] > highest + 1:
            raise HardwareError(
                f"The {ROLES[i]}'s limits span ticks {ends[0]:.0f} to {ends[1]:.0f}, but its servo "
                f"allows {lowest} to {highest}. Narrow '{ROLES[i]}.lower' and '{ROLES[i]}.upper', "
                f"or refit the horn and correct '{ROLES[i]}.zero'."
            )

    def _clear_alarm(self, i: int) -> None:
        """Only a reboot clears an alarm. One whose cause remains comes straight back."""
        servo = self._ids[i]
        if self._bus.get(servo, HARDWARE_ERROR):
            self._bus.reboot(servo)
            for _ in range(20):
                time.sleep(0.05)
                with suppress(HardwareError):
                    self._bus.get(servo, MODEL)
                    break
            if self._bus.get(servo, HARDWARE_ERROR):
                raise HardwareError(self._fault(i, ALERT, 0))

    def _prepare(self, i: int) -> None:
        """Set the modes, the profile and the gain."""
        bus = self._bus
        servo = self._ids[i]
        drive = bus.get(servo, DRIVE_MODE)
        # Of the drive mode, only the direction bit stays: a time-based profile would read our
        # speeds as milliseconds. These are EEPROM, so they are written only if they are wrong.
        if drive & ~1 or bus.get(servo, OPERATING_MODE) != POSITION_MODE:
            bus.set(servo, TORQUE, 0)
            bus.set(servo, DRIVE_MODE, drive & 1)
            bus.set(servo, OPERATING_MODE, POSITION_MODE)
        bus.set(servo, WATCHDOG, 0)  # goals are read-only while it is tripped
        bus.set(servo, PROFILE_ACCELERATION, 0)
        bus.set(servo, PROFILE_VELOCITY, self._profile(i, 0.0))
        if (gain := self._joints[i].kp) is not None:
            bus.set(servo, KP, gain)

    def _take_goal(self, i: int) -> None:
        """Make the present position the goal: the servo would leap to a stale one."""
        bus = self._bus
        servo = self._ids[i]
        lowest, highest = self._ranges[i]
        self._goals[i] = bus.get(servo, POSITION)
        if not lowest <= self._goals[i] <= highest:  # enabling would fold it into one turn
            raise HardwareError(
                f"The {ROLES[i]} is at tick {self._goals[i]}, outside its servo's {lowest} to "
                f"{highest}. Turn it back by hand, then enable."
            )
        bus.set(servo, GOAL, self._goals[i])

    def _profile(self, i: int, speed: float) -> int:
        """A profile velocity for a speed in ticks/s. Never 0, which means unlimited."""
        limit = self._arm.velocity_limits[i] / abs(self._joints[i].tick)
        return min(math.ceil(min(1.1 * speed + limit / 10, 1.1 * limit) / VELOCITY_UNIT), 32767)
