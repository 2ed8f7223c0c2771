"""The `serial` back end. The board closes the position loop in raw counts; this keeps the zero."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Pair
from ...errors import HardwareError
from ...kinematics import Arm
from ..backend import ROLES, Backend, DriverSettings, Reading
from ..belt import Belt
from ..ports import signed
from . import protocol
from .faults import describe_fault, emergency, refuse_in_emergency
from .homing import SwitchSearch
from .link import Link
from .protocol import BoardState, Fault
from .settings import BoardSettings

MAX_MISSED = 50  # encoder edges since homing; each may have shifted the zero by two ticks

_IN_DOUBT = "It may have turned uncounted, so the zero is lost: home again."
_RESET = "Board reset: the counts restarted, so the zero is lost. Check the power, then home again."
_MISSED = (
    f"Missed encoder edges: over {MAX_MISSED}, so the zero is lost. Keep the encoders' wires short "
    "and away from the motors', and below 20,000 edges a second. Then home again."
)


class Board(Backend):
    absolute = False
    coast = 0.06
    silence = "Is firmware/planar_arm flashed, and is this the board's port?"

    def __init__(self, arm: Arm, settings: BoardSettings) -> None:
        self._settings = settings
        self._joints = settings.shoulder, settings.elbow
        self.link = Link(settings)
        self._read_at = 0.0
        self._counts = [0, 0]  # unwrapped, and equal to the board's modulo 2^32
        self._home_counts = [0, 0]  # the count at each joint's home_angle
        self._missed_before = 0  # the board's total of missed edges when homing began
        self._homed = self._powered = self._releasing = False
        self._latched: tuple[int, int] | None = None  # the board's trip, as last heard
        self._fault = ""  # found by the host; reported until the next enable or home
        self._searches: list[tuple[int, SwitchSearch]] = []
        self._search_start = [0, 0]

    def open(self) -> None:
        self.link.open()

    def read(self, now: float) -> Reading | None:
        sessions = self.link.sessions
        state = self.link.read(now)
        self.warnings = self.link.warnings
        has_pen = self.link.version > 1 and any(self.link.pen)
        self.pen_delay = self._settings.pen.delay if has_pen else None
        if sessions and self.link.sessions != sessions:
            self._lose_zero(_RESET)
            self._powered = False
            self._latched = None
        if state is None:
            return None
        self._counts = [
            c + signed(raw - c, 32) for c, raw in zip(self._counts, state.counts, strict=True)
        ]
        missed = (state.missed_edges - self._missed_before) % 2**16
        if missed > MAX_MISSED and (self._homed or self._searches):
            self._lose_zero(_MISSED)
        if state.epoch == self.link.epoch:
            self._notice_trip(state)
            if self._searches:
                self._search(state, now - self._read_at)
        self._read_at = now
        return self._reading(state)

    def write(self, command: tuple[Pair, Pair] | None) -> None:
        if self._searches:
            index, search = self._searches[0]
            rates = self._counts_turning(index, search.velocity)
            self._command(protocol.FOLLOW, self._search_target(index, search.offset), rates)
        elif command and self._homed and self._powered:
            angles = zip(self._home_counts, command[0], self._joints, strict=True)
            targets = [
                home + round((q - joint.home_angle) / joint.tick) for home, q, joint in angles
            ]
            rates = [v / joint.tick for v, joint in zip(command[1], self._joints, strict=True)]
            self._command(protocol.FOLLOW, targets, rates)
        else:
            self._command(protocol.RELEASE if self._releasing else protocol.KEEP)

    def enable(self) -> Pair:
        refuse_in_emergency(self.link.state)
        self.link.next_epoch()
        self._powered = True
        self._latched = Fault.NONE, 0
        self._releasing = False
        self._fault = ""
        return self._angles()

    def set_gains(self, settings: DriverSettings) -> None:
        assert isinstance(settings, BoardSettings)
        self.link.reconfigure(settings)

    def release(self) -> None:
        self._powered = False
        self._releasing = True
        self._command(protocol.RELEASE)

    def close(self, hold: bool) -> None:
        keep = hold and not self._releasing
        self.link.hang_up(protocol.KEEP if keep else protocol.RELEASE, hold=hold)
        self._powered = False

    def home(self) -> None:
        refuse_in_emergency(self.link.state)
        self._missed_before = self.link.state.missed_edges if self.link.state else 0
        if self._settings.homing == "declare":
            self._home_counts = list(self._counts)
            self._homed = True
            self._fault = ""
            self._powered = False
            return
        if any(joint.home_switch == "normally_closed" for joint in self._joints):
            self.link.require_version_2("A normally closed home switch")
        self.enable()
        self._homed = False
        self._search_start = list(self._counts)
        # The elbow first, so that the shoulder swings a known shape. But a coupled elbow's switch
        # may be on its pulley, where it gives the joint's angle only once the shoulder is home.
        self._searches = [
            (i, SwitchSearch(ROLES[i], self._joints[i].home_speed, self._joints[i].home_travel))
            for i in ((0, 1) if self._settings.elbow.coupling else (1, 0))
        ]

    def give_way(self, joint: int) -> None:
        self._lose_zero(_IN_DOUBT)
        self.release()

    def cancel_homing(self) -> None:
        self._searches = []

    def _lose_zero(self, cause: str) -> None:
        self._fault = cause
        self._homed = False
        self._searches = []

    def _notice_trip(self, state: BoardState) -> None:
        """Any that happens while we listen is a fault, whoever it was that powered the motors."""
        before = self._latched
        self._latched = fault, in_doubt = state.fault, state.flags & protocol.COUNTS_IN_DOUBT
        if before in (None, self._latched) or not (fault or in_doubt):
            return
        texts = [describe_fault(state) if fault else "", self._fault]
        # A blocked joint and a dead encoder look the same from here.
        if in_doubt or fault in (Fault.STALL, Fault.FOLLOWING):
            texts.append(_IN_DOUBT)
            self._lose_zero("")
        self._fault = " ".join(dict.fromkeys(filter(None, texts)))

    def _reading(self, state: BoardState) -> Reading:
        v1, v2 = (rate * joint.tick for rate, joint in zip(state.rates, self._joints, strict=True))
        powered = bool(state.flags & protocol.POWERED)
        details: dict[str, object] = {
            "protocol": self.link.version,
            "powered": powered,
            "counts": self._counts,
            "duty": [round(duty / 255, 2) for duty in state.duties],
            "switches closed": [bool(state.flags & bit) for bit in protocol.SWITCHES],
            "frames dropped": self.link.dropped + state.bad_frames,
            "edges missed": state.missed_edges,
        }
        return Reading(
            position=self._angles(),
            velocity=(v1, v2),
            homed=self._homed,
            homing=bool(self._searches),
            fault=emergency(state) or self._fault,
            details=details,
            holding=powered and not self._releasing,
        )

    def _angles(self) -> Pair:
        counts = zip(self._joints, self._counts, self._home_counts, strict=True)
        q1, q2 = (joint.home_angle + (count - home) * joint.tick for joint, count, home in counts)
        return q1, q2

    def _search(self, state: BoardState, elapsed: float) -> None:
        index, search = self._searches[0]
        try:
            if search.advance(elapsed, bool(state.flags & protocol.SWITCHES[index])):
                count = self._counts[index]
                self._home_counts[index] = count + signed(state.switch_counts[index] - count, 32)
                found = self._home_counts[index] - self._search_start[index]
                self._search_start = self._search_target(index, found * self._joints[index].tick)
                self._searches.pop(0)
                self._homed = not self._searches
        except HardwareError as error:
            self._lose_zero(str(error))

    def _search_target(self, index: int, offset: float) -> list[int]:
        turned = self._counts_turning(index, offset)
        return [start + round(n) for start, n in zip(self._search_start, turned, strict=True)]

    def _counts_turning(self, index: int, angle: float) -> list[float]:
        """What each motor counts when one joint turns and the other does not."""
        motors = Belt(self._settings.elbow.coupling).motors(angle * np.eye(2)[index])
        return [motor / joint.tick for motor, joint in zip(motors, self._joints, strict=True)]

    def _command(
        self, action: int, targets: Sequence[int] = (0, 0), rates: Sequence[float] = (0, 0)
    ) -> None:
        hold = self._settings.on_fault == "hold"
        self.link.command(action, targets, rates, hold=hold, tool=self.pen_down)
