"""The pen: what it was last told, and when it will have got there."""

import math
from collections.abc import Callable

from ..motion.jobs import PEN_DELAY


class Pen:
    def __init__(self, send: Callable[[bool], None], clock: Callable[[], float]) -> None:
        self._send = send
        self._clock = clock
        self._changed = -math.inf
        self.down = False
        self.delay = PEN_DELAY
        self.queued = False
        """It moves only once the arm has caught up, so an earlier reading is of no stroke."""

    def set(self, down: bool) -> None:
        """Says so even if nothing changes, since someone else may have moved it."""
        self.down = down
        self._changed = self._clock()
        self._send(down)

    def lift(self) -> None:
        if self.down:
            self.set(False)

    def postpone(self, seconds: float) -> None:
        """The device was busy for so long, and may only now be moving the pen."""
        if self.rising:
            self._changed += seconds

    @property
    def rising(self) -> float:
        """For how many more seconds a pen that was lifted may still leave a mark."""
        since = max(0.0, self._clock() - self._changed)
        return 0.0 if self.down else max(0.0, self.delay - since)
