"""Moving hobby servos by their pulses, with no table and no supervisor, for planar-arm sweep."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import HardwareError
from ..board import protocol
from ..board.faults import refuse_in_emergency
from ..board.protocol import WIDTH_STEP, Fault, ServoState
from ..board.session import PERIOD
from .backend import RESET, HobbyServos
from .link import ServoLink

MIDDLE = 1500.0  # microseconds
_CREEP = 400.0  # microseconds a second: about 36 degrees


class ServoSession:
    """Between moves nothing is sent, and the board's watchdog holds the servos."""

    def __init__(self, link: ServoLink) -> None:
        self.link = link
        self._first_session = link.sessions + 1
        self.pulses = [MIDDLE, MIDDLE]
        """In microseconds. If the board has given any, the servos start from those."""
        if all(last := self._exchange(protocol.KEEP).pulses):
            self.pulses = list(last)

    def glide(self, index: int, pulse: float) -> None:
        """Slowly enough that a servo which meets its end stop only leans on it."""
        link, state = self.link, self._exchange(protocol.KEEP)
        link.epoch = link.epoch or 1  # the first glide starts the pulses
        while (
            state.epoch != link.epoch
            or state.fault
            or abs(state.pulses[index] - pulse) > WIDTH_STEP
        ):
            if state.fault and state.epoch == link.epoch:
                self._resume(state)
            gap = pulse - self.pulses[index]
            self.pulses[index] += math.copysign(min(abs(gap), _CREEP * PERIOD), gap)
            state = self._exchange(protocol.FOLLOW)

    def set_pen(self, pulse: float) -> None:
        self.link.pen_up = round(pulse)
        self.glide(0, self.pulses[0])

    def _resume(self, state: ServoState) -> None:
        """From where the watchdog held the servos."""
        if state.fault != Fault.WATCHDOG:
            raise HardwareError("The emergency stop was pressed. Start again when you are ready.")
        self.pulses = list(state.pulses)
        self.link.next_epoch()

    def _exchange(self, action: int) -> ServoState:
        for _ in range(round(HobbyServos.patience / PERIOD)):
            state = self.link.read(time.monotonic())
            if self.link.sessions > self._first_session:
                raise HardwareError(RESET)
            refuse_in_emergency(state)
            self.link.command(action, self.pulses, hold=True)
            time.sleep(PERIOD)
            if state:
                return state
        raise HardwareError(f"No answer on {self.link.name}. {HobbyServos.silence}")


@contextmanager
def servo_session(port: str) -> Iterator[ServoSession]:
    """However it ends, servos that it has driven are left limp."""
    link = ServoLink(port, rate=1 / PERIOD)
    link.open()
    try:
        yield ServoSession(link)
    finally:
        link.hang_up(protocol.RELEASE if link.epoch else protocol.KEEP, hold=not link.epoch)
