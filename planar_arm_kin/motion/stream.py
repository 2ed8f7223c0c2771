"""Sending a plan to the controller: whole if it is short, else in overlapping windows.

Each window ends in a halt, which the next replaces in good time. So a long plan runs on without a
pause, and the arm stops by itself if the sender dies.
"""

import math
from collections.abc import Callable

import numpy as np

from .joint_moves import Limits, State, halt, wait
from .trajectory import Trajectory

_SHORTEST = 0.2  # s; a controller drops a trajectory that has ended by the time it arrives
_WINDOW = 2.0  # s, at the least
_KNOTS = 600  # at the least


class Stream:
    def __init__(
        self,
        send: Callable[[Trajectory, float], None],
        plan: Trajectory,
        began: float,
        limits: Limits,
        lasts: float = 0.0,
    ) -> None:
        """A short plan is padded with rest, until it `lasts` so many seconds."""
        self._send = send
        self._began = began
        self._limits = limits
        missing = max(_SHORTEST, lasts) - plan.duration
        self._plan = plan.then(wait(plan.positions[-1], missing)) if missing > 1e-3 else plan
        self._send_from(0)

    def top_up(self, now: float) -> bool:
        """Send the next window if it is due. False if it is too late for that."""
        elapsed = now - self._began
        if elapsed > self._sent_until:
            return False
        if elapsed > self._due:
            self._send_from(int(np.searchsorted(self._plan.times, elapsed)) - 1)
        return True

    def _send_from(self, first: int) -> None:
        times, (q, v) = self._plan.times, self._plan.derivatives
        last = max(first + _KNOTS, int(np.searchsorted(times, times[first] + _WINDOW)))
        part = slice(first, last + 1)
        window = Trajectory(times[part] - times[first], q[part], v[part])
        self._due = self._sent_until = math.inf
        if last + 1 < len(times):
            self._due = times[first] + window.duration / 4
            self._sent_until = times[last]
            window = window.then(halt(State(q[last], v[last]), self._limits))
        self._send(window, self._began + times[first])
