"""Cutting a plan into messages for the controller: one if it is short, else overlapping windows.

Each window ends in a halt, which the next replaces in good time. So a long plan runs on without a
pause, and the arm stops by itself if the sender dies.
"""

import math

import numpy as np

from ..motion.joint_moves import wait
from ..motion.limits import Limits
from ..motion.pacing import brake_along
from ..motion.trajectory import Trajectory

_SHORTEST = 0.2  # s; a controller drops a trajectory that has ended by the time it arrives
_WINDOW = 2.0  # s, at the least
_KNOTS = 600  # at the least


class Stream:
    """Its times count from the plan's start."""

    def __init__(self, plan: Trajectory, limits: Limits) -> None:
        self._limits = limits
        missing = _SHORTEST - plan.duration
        self._plan = plan.then(wait(plan.positions[-1], missing)) if missing > 1e-3 else plan
        self.due = math.inf
        """When to send the next window."""
        self.runs_out = math.inf
        """When the last window begins its halt."""

    def window(self, elapsed: float) -> tuple[Trajectory, float]:
        """The next message, and when it begins: at the last knot before `elapsed`."""
        times, (q, v) = self._plan.times, self._plan.derivatives
        first = max(0, int(np.searchsorted(times, elapsed)) - 1)
        last = max(first + _KNOTS, int(np.searchsorted(times, times[first] + _WINDOW)))
        part = slice(first, last + 1)
        window = Trajectory(times[part] - times[first], q[part], v[part])
        self.due = self.runs_out = math.inf
        if last + 1 < len(times):
            self.due = times[first] + window.duration / 4
            self.runs_out = times[last]
            window = window.then(brake_along(self._plan, times[last], self._limits)[0])
        return window, times[first]
