"""Speaking to a board directly, with no supervisor, for the set-up tools."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import HardwareError
from ..backend import ROLES
from ..ports import signed
from . import protocol
from .backend import Board
from .faults import describe_fault, refuse_in_emergency
from .link import Link
from .protocol import BoardState
from .settings import BoardSettings, MotorJoint

PERIOD = 0.01  # s, at which the board reports
MOST_TRAVEL = math.radians(30)


class TripError(HardwareError):
    """The board has given up on a joint."""

    def __init__(self, state: BoardState) -> None:
        super().__init__(describe_fault(state))
        self.fault, self.joint = state.fault, state.fault_joint % 2


class Session:
    """Angles here are in rad from `mark`, and rise with the count, whatever `direction` says."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.state = self._await_state(lambda: self.link.command(protocol.KEEP, hold=False))
        self._first_session = link.sessions
        self.mark()

    @property
    def joints(self) -> tuple[MotorJoint, MotorJoint]:
        return self.link.settings.shoulder, self.link.settings.elbow

    @property
    def ticks(self) -> Array:
        """Each joint's rad per count."""
        return np.abs([joint.tick for joint in self.joints])

    @property
    def angles(self) -> Array:
        counts = zip(self.state.counts, self._mark, strict=True)
        return self.ticks * [signed(count - mark, 32) for count, mark in counts]

    def checked_angles(self) -> Array:
        """`angles`, unless a joint is about to pass `MOST_TRAVEL`."""
        angles = self.angles
        if (furthest := np.abs(angles).max()) > 0.85 * MOST_TRAVEL:
            raise HardwareError(
                f"The {ROLES[int(np.abs(angles).argmax())]} has got {math.degrees(furthest):.0f} "
                "degrees from where it began. Lay the arm level, or let it hang straight down."
            )
        return angles

    def change(self, index: int, **values: float) -> None:
        """Some settings of a joint. The motors are released."""
        joint = replace(self.joints[index], **values)  # type: ignore[arg-type]
        self.link.reconfigure(replace(self.link.settings, **{ROLES[index]: joint}))  # type: ignore[arg-type]
        for _ in range(3):
            self.release()

    def mark(self) -> None:
        self._mark = self.state.counts

    def begin(self) -> None:
        """The next command that drives starts afresh."""
        self.link.next_epoch()

    def release(self) -> None:
        self._exchange(protocol.RELEASE)

    def pulse(self, duties: Sequence[float], seconds: float, travels: Array) -> None:
        """Repeat this for as long as the pulse may last. The board bounds it, and then brakes."""
        bounds = np.ceil(travels / self.ticks).astype(int).tolist()
        self._exchange(
            protocol.PULSE, bounds, [255 * duty for duty in duties], round(1000 * seconds)
        )

    def follow(self, angles: Array, rates: Array) -> None:
        targets = np.rint(angles / self.ticks).astype(int) + np.array(self._mark, dtype=np.int64)
        self._exchange(protocol.FOLLOW, targets.tolist(), (rates / self.ticks).tolist())

    def _exchange(
        self,
        action: int,
        targets: Sequence[int] = (0, 0),
        rates: Sequence[float] = (0, 0),
        ms: int = 0,
    ) -> None:
        self.state = state = self._await_state(
            lambda: self.link.command(action, targets, rates, hold=False, pulse_ms=ms)
        )
        if self.link.sessions != self._first_session:
            raise HardwareError("The board reset. Check its power, and the motors' supply.")
        refuse_in_emergency(state)
        if state.fault and state.epoch == self.link.epoch and action != protocol.RELEASE:
            raise TripError(state)

    def _await_state(self, send: Callable[[], None]) -> BoardState:
        for _ in range(round(Board.patience / PERIOD)):
            state = self.link.read(time.monotonic())
            send()
            time.sleep(PERIOD)
            if state:
                return state
        raise HardwareError(f"No answer on {self.link.name}. {Board.silence}")


@contextmanager
def session_with(settings: BoardSettings) -> Iterator[Session]:
    """However it ends, the motors are left off."""
    link = Link(settings)
    link.open()
    try:
        yield Session(link)
    finally:
        link.hang_up(protocol.RELEASE, hold=False)
