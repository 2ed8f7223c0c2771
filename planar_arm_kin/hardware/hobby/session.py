"""Moving hobby servos by their pulses, with no table and no supervisor, for planar-arm sweep."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import HardwareError
from ..board import protocol
from ..board.backend import FAULTS
from ..board.protocol import WIDTH_STEP, Fault, ServoState
from ..board.session import PERIOD
from ..supervisor import PATIENCE
from .backend import RESET, HobbyServos
from .link import ServoLink

MIDDLE = 1500.0  # microseconds
_CREEP = 400.0  # microseconds a second: about 36 degrees


class ServoSession:
    """Between moves nothing is sent, and the board's watchdog holds the servos."""

    def __init__(self, link: ServoLink) -> None:
        self.link = link
        self._first_session = link.sessions + 1
        self._started = False
        self.pulses = [MIDDLE, MIDDLE]
        """In microseconds. If the board has given any, the servos start from those."""
        if all(last := self._exchange(protocol.KEEP).pulses):
            self.pulses = list(last)

    def glide(self, index: int, pulse: float) -> None:
        """Slowly enough that a servo which meets its end stop only leans on it."""
        state = self._exchange(protocol.KEEP)
        if self._started and not state.flags & protocol.POWERED:
            raise HardwareError("The emergency stop was pressed. Start again when you are ready.")
        self._started = True
        self.link.epoch = self.link.epoch % 255 + 1
        while state.epoch != self.link.epoch or abs(state.pulses[index] - pulse) > WIDTH_STEP:
            gap = pulse - self.pulses[index]
            self.pulses[index] += math.copysign(min(abs(gap), _CREEP * PERIOD), gap)
            state = self._exchange(protocol.FOLLOW)
            if state.fault and state.epoch == self.link.epoch:
                raise HardwareError(FAULTS[state.fault])

    def set_pen(self, pulse: float) -> None:
        self.link.pen_up = round(pulse)
        self.glide(0, self.pulses[0])

    def _exchange(self, action: int) -> ServoState:
        for _ in range(round(PATIENCE / PERIOD)):
            state = self.link.read(time.monotonic())
            if self.link.sessions > self._first_session:
                raise HardwareError(RESET)
            if state and state.flags & protocol.EMERGENCY:
                raise HardwareError(FAULTS[Fault.EMERGENCY])
            self.link.command(action, self.pulses, hold=True)
            time.sleep(PERIOD)
            if state:
                return state
        raise HardwareError(f"No answer on {self.link.name}. {HobbyServos.silence}")


@contextmanager
def servo_session(port: str) -> Iterator[ServoSession]:
    """However it ends, the servos are left limp."""
    link = ServoLink(port, rate=1 / PERIOD)
    link.open()
    try:
        yield ServoSession(link)
    finally:
        link.hang_up(hold=False)
