"""The `dynamixel` back end: two X-series servos in single-turn position mode."""

import math
import time
from contextlib import suppress

from ...arrays import Pair
from ...errors import HardwareError, InputError
from ...kinematics import Arm
from ..backend import ROLES, Backend, DriverSettings, Reading
from . import registers as r
from .bus import ALERT, ServoBus
from .gains import loads
from .holding import HoldWatch
from .pen import PenServo
from .servo import Servo
from .settings import ServoSettings

_BLOCK = r.WATCHDOG.address, r.POSITION.address + r.POSITION.size - r.WATCHDOG.address
# The torque lies too far from that block to be read in every cycle at the factory's baud rate.
_TORQUE_PERIOD = 0.09  # s


class Servos(Backend):
    silence = "Check the servos' power and cables."

    def __init__(self, arm: Arm, settings: ServoSettings) -> None:
        self._arm = arm
        self._loads = loads(arm)
        self._settings = settings
        self._joints = settings.shoulder, settings.elbow
        self._ids = [joint.id for joint in self._joints]
        if self._ids[0] == self._ids[1]:
            raise InputError("'shoulder.id' and 'elbow.id' are the same. Give each servo its own.")
        if settings.pen.id in self._ids:
            raise InputError("'pen.id' is that of a joint. Give each servo its own.")
        self.pen_delay = None if settings.pen.id is None else settings.pen.delay
        self._pen: PenServo | None = None
        self._powered = self._releasing = False
        self._watch = HoldWatch()
        self._torques_read = -math.inf
        self._clocks: tuple[list[int], float] | None = None  # the servos', and ours, last reading
        self._ticks = [0, 0]
        self._dropped = 0

    def open(self) -> None:
        self._bus = ServoBus(self._settings.port, self._settings.baud)
        self._powered = False
        self._clocks = None
        try:
            parts = zip(ROLES, self._joints, self._arm.chain.joints, self._loads, strict=True)
            self._servos = [
                Servo(self._bus, role, settings, joint, load)
                for role, settings, joint, load in parts
            ]
            self._find_pen()
            for servo in [] if self._releasing else self._all_servos:
                self._watch.see_torque(servo, servo.holding)
        except HardwareError:
            if self._releasing:  # one servo's silence must not keep the others powered
                with suppress(HardwareError):
                    self.release()
            self._bus.close()
            raise

    def read(self, now: float) -> Reading | None:
        asked = time.monotonic()
        replies = self._bus.read_all(self._ids, *_BLOCK)
        if replies is None or self._late([block for block, _ in replies], asked):
            self._dropped += 1
            return None
        self._ticks, rates, pwms, watchdogs = (
            [register.decode(block, _BLOCK[0]) for block, _ in replies]
            for register in (r.POSITION, r.VELOCITY, r.PWM, r.WATCHDOG)
        )
        if not self._releasing:
            for servo, watchdog in zip(self._servos, watchdogs, strict=True):
                self._watch.see_watchdog(servo, watchdog)
            if asked - self._torques_read >= _TORQUE_PERIOD:
                self._torques_read = asked
                self._check_torques()
        faults = [self._pen.fault or self._watch.fault(self._pen)] if self._pen else []
        for i, servo in enumerate(self._servos):
            if self._powered and watchdogs[i] > 0:
                servo.watch(self._ticks[i], pwms[i])
            faults.append(self._fault(servo, replies[i][1], watchdogs[i]))
        v1, v2 = (n * r.VELOCITY_UNIT * j.tick for n, j in zip(rates, self._joints, strict=True))
        duties = [round(pwm / r.FULL_PWM, 2) for pwm in pwms]
        return Reading(
            self._angles(self._ticks),
            (v1, v2),
            fault=" ".join(filter(None, faults)),
            details={"counts": self._ticks, "duty": duties, "frames dropped": self._dropped},
            holding=not self._watch.holding.isdisjoint(self._ids),
        )

    def explain_silence(self) -> str:
        silent = [s for s in self._all_servos if not self._bus.read_all([s.id], *r.TORQUE)]
        if not silent:
            return ""
        names = " or ".join(servo.name for servo in silent)
        return f"No answer from {names}. {self.silence}"

    def write(self, command: tuple[Pair, Pair] | None) -> None:
        if self._pen:
            self._pen.lower(self.pen_down)
        if self._releasing:  # repeated, since the first may have been lost with the link
            self.release()
        elif command and self._powered:
            blocks = {
                number: servo.aim(angle, rate, 1 / self._settings.rate)
                for number, servo, angle, rate in zip(
                    self._ids, self._servos, *command, strict=True
                )
            }
            self._bus.write_all(r.PROFILE_VELOCITY.address, blocks)

    def enable(self) -> Pair:
        self._watch.forgive()
        if self._pen:
            self._pen.enable()
        # Each step is done for both before the next. The goals come late, as a limp arm moves.
        for step in (Servo.check, Servo.prepare, Servo.take_goal, Servo.power):
            for servo in self._servos:
                step(servo)
            self._powered = step is Servo.power
        self._watch.expect(self._all_servos, guarded=self._servos)
        self._releasing = False
        self._clocks = None
        return self._angles([servo.goal for servo in self._servos])

    def set_gains(self, settings: DriverSettings) -> None:
        assert isinstance(settings, ServoSettings)
        for servo, joint in zip(self._servos, (settings.shoulder, settings.elbow), strict=True):
            servo.set_gains(joint)
        self._joints = settings.shoulder, settings.elbow

    def present_zeros(self) -> tuple[list[int], list[str]]:
        """The servos' counts now, and whatever would stop them from enabling with those zeros."""
        zeros = [servo.take_zero() for servo in self._servos]
        problems = []
        for servo in self._servos:
            try:
                servo.check()
            except HardwareError as error:
                problems.append(str(error))
        return zeros, problems

    def give_way(self, joint: int) -> None:
        self._servos[joint].give_way(self._ticks[joint])

    def release(self) -> None:
        """The pen follows the joints in a later call, once it has lifted."""
        self._give_up_holding()
        self._cut_torque(pen_too=not (self._pen and self._pen.lifting))

    def release_while_closed(self) -> None:
        self._give_up_holding()
        with suppress(HardwareError):
            self._bus = ServoBus(self._settings.port, self._settings.baud)
            self._pen = None
            with suppress(HardwareError):
                self.release()
                self._find_pen()
            self.close(hold=False)

    def close(self, hold: bool) -> None:
        with suppress(HardwareError):
            if self._pen and hold:  # it keeps its torque, or it could sink on to the paper
                self._pen.lower(False)
            elif self._pen:
                self._pen.finish_lifting()
        for _ in range(0 if hold else 2):  # nothing answers a release, so allow for a lost one
            self._give_up_holding()
            with suppress(HardwareError):
                self._cut_torque(pen_too=True)
        self._bus.close()

    @property
    def _all_servos(self) -> list[Servo]:
        return [*self._servos, self._pen] if self._pen else self._servos

    def _find_pen(self) -> None:
        if self.pen_delay:
            self._pen = PenServo(self._bus, self._settings.pen, self._arm.chain.joints[1])

    def _give_up_holding(self) -> None:
        self._powered = False
        self._releasing = True
        self._watch.clear()

    def _cut_torque(self, pen_too: bool) -> None:
        ids = [*self._ids, self._pen.id] if self._pen and pen_too else self._ids
        self._bus.write_all(r.TORQUE.address, dict.fromkeys(ids, r.TORQUE.encode(0)))

    def _check_torques(self) -> None:
        """This is also all that is heard from the pen between its moves."""
        servos = self._all_servos
        replies = self._bus.read_all([servo.id for servo in servos], *r.TORQUE)
        if replies is None:  # ask each in turn, which names one that is silent
            for servo in servos:
                self._watch.see_torque(servo, servo.holding)
            return
        for servo, (torque, _) in zip(servos, replies, strict=True):
            self._watch.see_torque(servo, any(torque))
        if self._pen and replies[-1][1] & ALERT:
            self._pen.fault = self._pen.fault or self._pen.alarm()
        elif self._pen:
            self._pen.check_lift()

    def _angles(self, ticks: list[int]) -> Pair:
        return self._servos[0].angle(ticks[0]), self._servos[1].angle(ticks[1])

    def _late(self, blocks: list[bytes], asked: float) -> bool:
        """Whether a reply was made before it was asked for, by the servo's own 15-bit ms clock."""
        clocks = [r.CLOCK.decode(block, _BLOCK[0]) for block in blocks]
        if self._clocks:
            due = 0.98 * 1000 * (asked - self._clocks[1]) - 5
            steps = ((new - old) % 32768 for new, old in zip(clocks, self._clocks[0], strict=True))
            if due < 2000 and any(0 < step < due for step in steps):
                return True
        self._clocks = clocks, time.monotonic()
        return False

    def _fault(self, servo: Servo, error: int, watchdog: int) -> str:
        if error & ALERT:
            return servo.alarm()
        if lost := self._watch.fault(servo):
            return lost
        if not self._powered:
            return ""
        if watchdog < 0:
            return (
                f"Bus watchdog: {servo.name} heard nothing for 0.2 s. Check the cable and the "
                "host's load."
            )
        if servo.stalled:
            return f"Stall: {servo.name} cannot follow. Is it blocked, or its 'max_duty' too low?"
        return ""
