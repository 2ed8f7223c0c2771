"""The `grbl` back end. X and Y are the motors, in degrees; the zero is kept here, in steps."""

import time
from contextlib import suppress

from ...arrays import Pair
from ...errors import HardwareError
from ...kinematics import Arm
from ..backend import Backend, Reading
from .link import POLL, Link
from .protocol import Report, Trouble
from .sequences import Task, flush, identify, pen_lines, reset, run, seek_switches, sleep, wait
from .settings import GrblSettings
from .stream import MOST_QUEUED, Command, Stream, Zero, waypoints
from .watch import DOOR, LOCKED, Watch

_ZERO_LOST = "The zero is lost: home again."
_RECONNECTED = Trouble("Board reset: it may have restarted while the link was down.", True)
_STILL_POWERED = Trouble(
    "Not released: the firmware would not sleep ($SLP). Cut the motors' power by hand.", False
)
_CLOSING = 1.5  # s that closing waits for a board that has yet to come to rest


class Grbl(Backend):
    measures = absolute = False
    coast = 0.06
    lag = 0.4
    link_timeout = 0.6  # grbl is silent for 0.255 s whenever it releases the motors
    silence = "Is grbl 1.1, grblHAL or FluidNC flashed, and are 'port' and 'baud' right?"

    def __init__(self, arm: Arm, settings: GrblSettings) -> None:
        self._settings = settings
        self._joints = settings.shoulder, settings.elbow
        self._speeds = [float(speed) for speed in arm.velocity_limits]
        self._limits = arm.limits
        self.pen_delay = settings.pen.delay if settings.pen.up else None
        self._position = 0, 0
        self._zero = Zero(self._joints, self._position)
        self._velocity = 0.0, 0.0
        self._sent: Command | None = None
        self._homed = self._homing = self._connected = self._released = False
        self._lowered = False  # the pen may be down
        self._fault = ""  # reported until the next enable or home
        self._task: Task | None = None  # while there is one, no moves are sent
        self._settling = False  # the task is that of `_settle`

    @property
    def busy(self) -> bool:
        if self._task or not self._homed:
            return bool(self._task)
        return self._pen_is_due() or self._stream.queued > MOST_QUEUED

    def open(self) -> None:
        settings = self._settings
        self._link = Link(settings.port, settings.baud, max(self.coast, 2 / settings.rate))
        self._watch = Watch(self._link)
        self._reported = self._moved = 0.0  # the link's time at the last report, and the last move
        if self._homed:
            self._note(_RECONNECTED)
        self._start(self._connect())

    def read(self, now: float) -> Reading | None:
        link = self._link
        link.listen(now)
        if self._connected:
            if link.report:
                self._take(link.report)
            for trouble in link.troubles:
                self._react(trouble)
        link.troubles.clear()
        fresh = self._connected and link.report
        if self._task:
            try:
                next(self._task)
            except StopIteration:
                self._start(None)
        link.transmit()
        excused = self._connected and link.may_be_silent and not self._homed
        return self._reading() if fresh or excused else None

    def write(self, command: Command | None) -> None:
        link = self._link
        if self._task or not self._homed:
            return
        if not command:
            self._moved = link.time
        elif self._pen_is_due() or link.time - self._moved >= POLL:
            self._move(command, max(link.time - self._moved, POLL / 2))
        if self._pen_is_due():
            self._start(self._move_pen(self.pen_down))
        link.transmit()

    def brake(self) -> bool:
        if self._connected and self._stream.moving and not self._settling:
            self._begin_settling()
        return True

    def enable(self) -> Pair:
        self._refuse_with_door_open()
        if not self._homed:
            raise HardwareError(_ZERO_LOST)
        self._fault = ""
        return self._zero.angles(self._stream.target)

    def release(self) -> None:
        self._released = True
        self._homed = False
        if self._connected and not self._settling and self._link.state != "Sleep":
            self._begin_settling()

    def close(self, hold: bool) -> None:
        link, deadline = self._link, time.monotonic() + _CLOSING
        with suppress(HardwareError):
            for _ in self._leave(hold and not self._released):
                gone = link.time - link.heard > self.link_timeout and not link.may_be_silent
                if gone or time.monotonic() > deadline:
                    break
                time.sleep(0.01)
                link.listen(link.now + 0.01)
        link.close()
        self._start(None)
        self._connected = self._homing = False

    def home(self) -> None:
        self._refuse_with_door_open()
        disturbed = bool(self._task or self._stream.moving or self._link.state != "Idle")
        self._start(self._home(disturbed))
        self._homed = self._released = False
        self._homing, self._fault = True, ""

    def cancel_homing(self) -> None:
        if self._homing:
            self._begin_settling()

    def _move(self, command: Command, seconds: float) -> None:
        points = waypoints(self._sent or command, command, seconds, self._limits)
        for target in map(self._zero.steps, points):
            if target != self._stream.target:
                self._link.send(self._stream.move(target, seconds / len(points)))
        self._sent, self._moved = command, self._link.time

    def _pen_is_due(self) -> bool:
        return bool(self.pen_delay) and self.pen_down != self._lowered

    def _start(self, task: Task | None) -> None:
        self._task, self._settling = task, False
        self._moved = self._link.time

    def _begin_settling(self) -> None:
        self._start(self._settle())
        self._settling, self._homing, self._sent = True, False, None
        with suppress(HardwareError):  # the next cycle will meet it too
            self._link.hold()  # a stop does not wait for that cycle

    def _connect(self) -> Task:
        self._firmware, asleep = yield from identify(self._link)
        self._firmware.check(self._settings, self._speeds)
        speeds = [v / abs(joint.tick) for v, joint in zip(self._speeds, self._joints, strict=True)]
        self._stream = Stream(self._position, self._firmware.steps_per_unit, speeds)
        self._connected = True
        self._released |= asleep
        if self._lowered or (self._released and not asleep):
            yield from self._settle()
        elif asleep:
            yield from sleep(self._link)

    def _settle(self) -> Task:
        """From anything to rest, with nothing queued, the pen up, and released if that is asked."""
        self._settling = True
        link, pen, was_lowered = self._link, self._settings.pen, self._lowered
        yield from flush(link)
        while link.state.startswith("Door"):  # it runs no line until it is closed
            yield from wait(link, 1.0)
            yield from flush(link)
        self._stream.rest_at(self._position)
        if link.state == "Alarm" and was_lowered and not pen.on_axis:
            yield from run(link, "$X", may_fail=True)
        if link.state == "Idle" and (self._homed or was_lowered):
            yield from self._move_pen(False)  # even if it was up: a reset cuts a servo's pulses
        if self._released and was_lowered:
            yield from wait(link, pen.delay)  # sleep cuts a servo's pulses
        if self._released and not (yield from sleep(link)):
            self._released = False
            self._note(_STILL_POWERED)

    def _home(self, disturbed: bool) -> Task:
        link, pen = self._link, self._settings.pen
        if disturbed:
            yield from flush(link)
        if self._settings.homing == "switch":
            if pen.up and not pen.on_axis:  # the board knows no axis's position yet
                yield from run(link, "$X", *pen_lines(pen.up), may_fail=True)
                yield from wait(link, pen.delay)
            yield from seek_switches(link)
        elif link.state == "Alarm":
            yield from run(link, "$X")
            yield from reset(link)  # which powers the motors, once the board is unlocked
        if link.state == "Alarm":
            link.troubles.append(LOCKED)
            return
        self._zero, self._sent = Zero(self._joints, self._position), None
        self._stream.rest_at(self._position)
        self._homed, self._homing = True, False
        yield from self._move_pen(False)

    def _leave(self, hold: bool) -> Task:
        """Give the board its last lines, which it can finish with no host."""
        link, pen = self._link, self._settings.pen
        if self._connected and (self._settling or self._homing):
            yield from flush(link)
        if self._connected and link.state != "Sleep":
            lines = pen_lines(pen.up) if self._lowered else []
            if not hold:
                lines += [f"G4P{pen.delay * self._lowered:.2f}", "$SLP"]
            link.send(*lines, may_fail=True)
            while link.transmit():
                yield

    def _move_pen(self, down: bool) -> Task:
        pen = self._settings.pen
        self._lowered |= down
        yield from run(self._link, *pen_lines(pen.down if down else pen.up))
        self._lowered = down

    def _take(self, report: Report) -> None:
        link, before = self._link, self._zero.angles(self._position)
        scales = self._firmware.steps_per_unit
        x, y = (round(at * scale) for at, scale in zip(report.position, scales, strict=True))
        if not self._watch.believes((x, y), self._stream if self._homed else None):
            link.report = None
            return
        self._position = x, y
        if not self._homed and not self._task:
            self._stream.rest_at(self._position)
        elapsed, self._reported = max(link.time - self._reported, POLL), link.time
        v1, v2 = ((b - a) / elapsed for a, b in zip(before, self._zero.angles((x, y)), strict=True))
        self._velocity = (0.0, 0.0) if report.state == "Idle" else (v1, v2)
        self._watch.check(self._position, self._stream, self._homed, self._settling or self._homing)

    def _react(self, trouble: Trouble) -> None:
        if self._homed or self._homing or not trouble.loses_zero:  # else nothing was lost
            self._note(trouble)
        self._released |= self._link.state == "Sleep"
        if not self._settling or trouble.loses_zero:
            self._begin_settling()

    def _note(self, trouble: Trouble) -> None:
        self._fault = f"{trouble.text} {_ZERO_LOST}" if trouble.loses_zero else trouble.text
        self._homed &= not trouble.loses_zero

    def _refuse_with_door_open(self) -> None:
        if self._link.state.startswith("Door"):
            raise HardwareError(DOOR.text)

    def _reading(self) -> Reading:
        state = self._link.state
        holding = state != "Sleep" and (not self._released or state.startswith("Door"))
        details: dict[str, object] = {
            "firmware": self._firmware.name,
            "board": state,
            "powered": holding,
            "steps": list(self._position),
            "queued (s)": round(self._stream.queued, 3),
        }
        return Reading(
            position=self._zero.angles(self._position),
            velocity=self._velocity,
            homed=self._homed,
            homing=self._homing,
            fault=self._fault,
            details=details,
            holding=holding,
        )
