"""S-curves: the quickest way along one axis to rest, under limits of velocity, acceleration, jerk.

Each ramps to a cruising speed, cruises, and ramps down. Jerk is constant within each of its seven
phases, so a cubic trajectory through their ends is exact.
"""

import numpy as np

from ..arrays import Array

RISE = 0.1  # s in which the acceleration may go from none to full: this is the limit of jerk
_TICK = 1e-3  # s; shorter phases would lose their accelerations to rounding
_SHARES = np.geomspace(1e-5, 1, 400)  # the cruising speeds to try


class SCurves:
    """One curve for each cruising speed. `durations` is infinite for those that break a limit."""

    def __init__(
        self,
        distance: float,
        start: float,
        velocity: float,
        acceleration: float,
        whole_ticks: bool = False,
    ) -> None:
        """`start` is the velocity at first. Curves of `whole_ticks` can share their knots."""
        acceleration *= 1 - 1e-6
        cruise = velocity * np.r_[_SHARES, -_SHARES]
        # Whole ticks change the cruising speed a little, which may steepen a ramp down to it.
        up = _ramp(np.abs(cruise - start) + 0.01 * np.abs(cruise) * (start != 0), acceleration)
        down = _ramp(np.abs(cruise), acceleration)
        first, last = up.sum(axis=0), down.sum(axis=0)
        rest = distance - start * first / 2  # a ramp's mean speed is that of its two ends
        steady = np.maximum(rest / cruise - (first + last) / 2, _TICK)
        if whole_ticks:
            steady = _whole_ticks(steady)
        self._start = start
        self._cruise = cruise = rest / (steady + (first + last) / 2)
        self._phases = np.vstack([up, steady, down])
        allowed = np.abs(cruise) <= velocity * (1 + 1e-12)
        for change, (rise, full, _) in ((cruise - start, up), (cruise, down)):
            allowed &= np.abs(change) / (rise + full) <= acceleration * np.minimum(rise / RISE, 1)
        self.durations: Array = np.where(allowed, self._phases.sum(axis=0), np.inf)

    def knots(self, within: float = 0.0) -> tuple[Array, Array, Array]:
        """Times, distances and velocities of the slowest curve `within` a time, or the quickest."""
        in_time = self.durations <= max(within, self.durations.min())
        best = np.where(in_time, self.durations, 0).argmax()
        steps, cruise = self._phases[:, best], self._cruise[best]
        up, down = (cruise - self._start) / steps[:2].sum(), -cruise / steps[-2:].sum()
        a = np.array([0, up, up, 0, 0, down, down, 0])
        v = self._start + np.r_[0, np.cumsum(steps * (a[:-1] + a[1:]) / 2)]
        x = np.r_[0, np.cumsum(steps * v[:-1] + steps**2 * (2 * a[:-1] + a[1:]) / 6)]
        v[-1] = 0.0
        return np.r_[0, np.cumsum(steps)], x, v


def _ramp(change: Array, acceleration: float) -> Array:
    """(3, N): how long the acceleration rises, stays and falls, to change the speed so much."""
    rise = _whole_ticks(np.minimum(np.sqrt(change * RISE / acceleration), RISE))
    return np.stack([rise, _whole_ticks(change / acceleration - rise), rise])


def _whole_ticks(seconds: Array) -> Array:
    return np.maximum(np.ceil(seconds / _TICK - 1e-9), 1) * _TICK
