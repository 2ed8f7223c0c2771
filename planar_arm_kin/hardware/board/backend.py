"""The `serial` back end: a microcontroller that runs firmware/, or speaks its protocol.

The board closes the position loop in raw counts. The host keeps the zero, so it must notice every
reboot: it names each configuration with a random session number, which a reboot wipes.
"""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from ...arrays import Pair
from ...errors import HardwareError
from ...kinematics import Arm
from ...settings import POSITIVE, between, one_of, setting
from ..backend import ROLES, Backend, DriverSettings, Encoder, Reading
from ..ports import open_port, port_errors, signed
from . import protocol
from .homing import SwitchSearch
from .protocol import BoardState, Fault

_FAULTS = {
    Fault.WATCHDOG: "Command watchdog: the board heard nothing for 0.2 s. "
    "Check the cable and the host's load.",
    Fault.EMERGENCY: "Emergency stop: its input is open. Release the button, or close the loop.",
    Fault.FOLLOWING: "Following error: the {0} left its command. "
    "Is its motor or encoder reversed, or is it blocked?",
    Fault.STALL: "Stall: the {0} was driven but did not count. "
    "Is it blocked, or its encoder or motor unplugged?",
}
_RESET = "Board reset: the counts restarted, so the zero is lost. Check the power, then home again."
_GAIN = between(0, 1e4)


@dataclass(frozen=True, kw_only=True)
class MotorJoint(Encoder):
    motor_direction: int = setting(
        "1 if driving forwards raises the count, else -1.", 1, one_of(1, -1)
    )
    kp: float = setting("Duty (0 to 1) per rad of error.", rule=_GAIN)
    ki: float = setting("Duty per rad s of error.", 0.0, _GAIN)
    kd: float = setting("Duty per rad/s of speed error.", 0.0, _GAIN)
    kv: float = setting("Duty per rad/s of commanded speed.", 0.0, _GAIN)
    max_duty: float = setting("The most that the motor is driven.", 0.6, between(0.01, 1))
    stall_duty: float = setting("Duty at which a joint must move.", 0.3, between(0.01, 1))
    trip_error: float = setting(
        "Error in rad at which the board cuts the power.", 0.15, between(1e-3, 3)
    )
    home_angle: float = setting(
        "The joint's angle in rad at its switch, or when declared home.", 0.0
    )
    home_speed: float = setting(
        "Towards the switch, in rad/s, signed.",
        -0.3,
        (lambda v: 0.01 <= abs(v) <= 2, "0.01 to 2 in size"),
    )
    home_travel: float = setting("The furthest to search, in rad.", 6.3, POSITIVE)


@dataclass(frozen=True, kw_only=True)
class BoardSettings(DriverSettings):
    port: str = setting("The board's serial port, such as /dev/ttyACM0.")
    rate: float = setting("Readings and commands per second.", 100.0, between(20, 200))
    homing: str = setting(
        "declare (the arm is at home_angle now) or switch.", "declare", one_of("declare", "switch")
    )
    shoulder: MotorJoint
    elbow: MotorJoint


class Board(Backend):
    absolute = False
    silence = "Is firmware/planar_arm flashed, and is this the board's port?"

    def __init__(self, arm: Arm, settings: BoardSettings) -> None:
        self._settings = settings
        self._joints = (settings.shoulder, settings.elbow)
        self._max_age = 0.06 + 2 / settings.rate
        self._decoder = protocol.Decoder()
        self._session = self._ping = self._epoch = self._late = 0
        self._sent: dict[int, float] = {}  # when each recent ping left
        self._state: BoardState | None = None
        self._configured = False
        self._now = self._read_at = 0.0
        self._counts = [0, 0]  # unwrapped, and equal to the board's modulo 2^32
        self._home_counts = [0, 0]  # the count at each joint's home_angle
        self._homed = self._powered = self._releasing = False
        self._armed = False  # whether a fault that the board has latched is news to us
        self._fault = ""  # found by the host; reported until the next enable or home
        self._searches: list[tuple[int, SwitchSearch]] = []
        self._search_start = [0, 0]

    def open(self) -> None:
        self._port = open_port(self._settings.port, protocol.BAUD, timeout=0)
        self._state = None  # say nothing until the board has: its bootloader may be listening

    def read(self, now: float) -> Reading | None:
        self._now = now
        with port_errors(self._settings.port):
            data = self._port.read(4096)
        fresh = None
        for version, kind, body in self._decoder.feed(data):
            if version != protocol.VERSION:
                raise HardwareError(
                    f"The board speaks protocol {version}, and this host {protocol.VERSION}. "
                    "Flash this package's firmware/planar_arm."
                )
            if kind == protocol.STATE and len(body) == protocol.STATE_BODY.size:
                fresh = self._take(BoardState.unpack(body))
        return self._reading(fresh) if fresh else None

    def write(self, command: tuple[Pair, Pair] | None) -> None:
        if self._state and self._state.session != self._session:
            self._send(protocol.CONFIG, self._config())
        elif self._searches:
            index, search = self._searches[0]
            targets = list(self._search_start)
            rates = [0.0, 0.0]
            targets[index] += round(search.offset / self._joints[index].tick)
            rates[index] = search.velocity / self._joints[index].tick
            self._command(protocol.FOLLOW, targets, rates)
        elif command and self._homed and self._powered:
            targets = [
                home + round((angle - joint.home_angle) / joint.tick)
                for home, angle, joint in zip(
                    self._home_counts, command[0], self._joints, strict=True
                )
            ]
            rates = [
                rate / joint.tick for rate, joint in zip(command[1], self._joints, strict=True)
            ]
            self._command(protocol.FOLLOW, targets, rates)
        else:
            self._command(protocol.RELEASE if self._releasing else protocol.KEEP)

    def enable(self) -> Pair:
        self._refuse_in_emergency()
        self._epoch = self._epoch % 255 + 1
        self._powered = True
        self._armed = True
        self._releasing = False
        self._fault = ""
        return self._angles()

    def release(self) -> None:
        self._powered = False
        self._releasing = True
        self._command(protocol.RELEASE)

    def close(self, hold: bool) -> None:
        with suppress(HardwareError), port_errors(self._settings.port):
            keep = hold and not self._releasing
            for _ in range(2):  # no answer will be read, so allow for a lost frame
                self._command(protocol.KEEP if keep else protocol.RELEASE, hold=hold)
        self._port.close()
        self._powered = False
        self._state = None

    def home(self) -> None:
        if self._settings.homing == "declare":
            self._refuse_in_emergency()
            self._home_counts = list(self._counts)
            self._homed = True
            self._fault = ""
            self._powered = self._armed = False
            return
        self.enable()
        self._homed = False
        self._search_start = list(self._counts)
        self._searches = [  # the elbow first, so that the shoulder swings a known shape
            (i, SwitchSearch(ROLES[i], self._joints[i].home_speed, self._joints[i].home_travel))
            for i in (1, 0)
        ]

    def cancel_homing(self) -> None:
        self._searches = []

    def _refuse_in_emergency(self) -> None:
        if self._state and self._state.flags & protocol.EMERGENCY:
            raise HardwareError(_FAULTS[Fault.EMERGENCY])

    def _take(self, state: BoardState) -> BoardState | None:
        """Keep track of the session and the counts. Returns the state if it is fresh."""
        self._state = state
        if not self._session or (self._configured and state.session != self._session):
            if self._configured:
                self._fault = _RESET
            while self._session in (0, state.session) or self._configured:
                self._session = secrets.randbits(16)
                self._configured = False
            self._homed = self._powered = self._armed = False
            self._epoch = 0
            self._searches = []
        if state.session != self._session:
            return None
        self._configured = True
        self._counts = [
            c + signed(raw - c, 32) for c, raw in zip(self._counts, state.counts, strict=True)
        ]
        # The board made this frame after it got the ping, so the frame is no older than the ping.
        if self._now - self._sent.get(state.ping, -1e9) > self._max_age:
            self._late += bool(state.ping)
            return None
        return state

    def _reading(self, state: BoardState) -> Reading:
        elapsed = self._now - self._read_at
        self._read_at = self._now
        if self._searches and state.epoch == self._epoch:
            self._search(state, elapsed)
        fault = self._fault
        if state.flags & protocol.EMERGENCY:
            fault = _FAULTS[Fault.EMERGENCY]
        elif state.fault and state.epoch == self._epoch and self._armed:
            text = _FAULTS.get(state.fault, f"The board reports fault {state.fault}.")  # type: ignore[call-overload]
            fault = text.format(ROLES[state.fault_joint % 2])
        v1, v2 = (rate * joint.tick for rate, joint in zip(state.rates, self._joints, strict=True))
        details: dict[str, object] = {
            "powered": bool(state.flags & protocol.POWERED),
            "counts": self._counts,
            "duty": [round(duty / 255, 2) for duty in state.duties],
            "switches closed": [bool(state.flags & bit) for bit in protocol.SWITCHES],
            "frames dropped": self._decoder.dropped + self._late + state.bad_frames,
            "edges missed": state.missed_edges,
        }
        return Reading(self._angles(), (v1, v2), self._homed, bool(self._searches), fault, details)

    def _angles(self) -> Pair:
        q1, q2 = (
            joint.home_angle + (count - home) * joint.tick
            for joint, count, home in zip(
                self._joints, self._counts, self._home_counts, strict=True
            )
        )
        return q1, q2

    def _search(self, state: BoardState, elapsed: float) -> None:
        index, search = self._searches[0]
        try:
            if search.advance(elapsed, bool(state.flags & protocol.SWITCHES[index])):
                count = self._counts[index]
                self._home_counts[index] = count + signed(state.switch_counts[index] - count, 32)
                self._search_start[index] += round(search.offset / self._joints[index].tick)
                self._searches.pop(0)
                self._homed = not self._searches
        except HardwareError as error:
            self._fault = str(error)
            self._searches = []

    def _config(self) -> bytes:
        body = protocol.CONFIG_HEAD.pack(self._session)
        for joint in self._joints:
            scale = 255 * abs(joint.tick)  # duty per rad -> PWM steps per tick
            body += protocol.CONFIG_JOINT.pack(
                *(gain * scale for gain in (joint.kp, joint.ki, joint.kd, joint.kv)),
                min(max(2, round(joint.trip_error / abs(joint.tick))), 2**30),
                round(255 * joint.max_duty),
                round(255 * min(joint.stall_duty, joint.max_duty)),
                joint.motor_direction,
            )
        return body

    def _command(
        self,
        action: int,
        targets: Sequence[int] = (0, 0),
        rates: Sequence[float] = (0, 0),
        hold: bool | None = None,
    ) -> None:
        if self._state is None:
            return
        self._ping = self._ping % 65535 + 1
        self._sent = {p: t for p, t in self._sent.items() if self._now - t <= self._max_age}
        self._sent[self._ping] = self._now
        hold = self._settings.on_fault == "hold" if hold is None else hold
        body = protocol.COMMAND_BODY.pack(
            *(self._session, self._ping, self._state.clock, self._epoch, action, hold),
            *(target % 2**32 for target in targets),
            *(round(max(-1e6, min(rate, 1e6))) for rate in rates),
        )
        self._send(protocol.COMMAND, body)

    def _send(self, kind: int, body: bytes) -> None:
        with port_errors(self._settings.port):
            self._port.write(protocol.encode(kind, body))
