"""Judging the measured tip: whether it is at rest, and whether it keeps to its stroke."""

import math
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Pair
from ..kinematics.wording import number_format
from ..motion.polylines import nearest_share

LAG = 0.3  # s that an arm may trail its plan and still be following it
SETTLE = 1.0  # s that it may take to arrive, or to come to rest, after its plan has
STILL = 0.1  # s for which a tip at rest has stayed put

STARVED = "The plan ran out, since the motion node was held up or cut off."
RESTLESS = "The arm was told to halt, but has not come to rest. Is it swinging, or being pushed?"


class Stillness:
    def __init__(self) -> None:
        self._tips: deque[tuple[float, Pair]] = deque()

    def reset(self) -> None:
        self._tips.clear()

    @property
    def has_watched(self) -> bool:
        """Whether it has had readings for long enough to tell."""
        return bool(self._tips) and self._tips[-1][0] - self._tips[0][0] >= STILL

    def at_rest(self, now: float, tip: Pair, tolerance: float) -> bool:
        """Give it each new reading. At rest is within half of `tolerance`, for `STILL` seconds."""
        tips = self._tips
        tips.append((now, tip))
        while len(tips) > 1 and now - tips[1][0] >= STILL:
            tips.popleft()
        moved = max(math.dist(tip, earlier) for _, earlier in tips)
        return self.has_watched and moved <= tolerance / 2


def distance_to(point: Pair, polyline: ArrayLike) -> float:
    corners = np.asarray(polyline)
    offsets, spans = point - corners, np.diff(corners, axis=0, append=corners[-1:])
    along = nearest_share(offsets, spans).clip(0, 1)
    return float(np.hypot(*(offsets - along[:, None] * spans).T).min())


def strayed(stray: float, tolerance: float) -> str:
    mm = number_format(1, [1e3 * (stray - tolerance)])
    return (
        f"The tip strayed {mm(stray * 1e3)} mm from its stroke; stray_tolerance is "
        f"{mm(tolerance * 1e3)} mm. Check that nothing else moves the arm, or lower the feed."
    )


def ended_short(error: float, tolerance: float) -> str:
    mm = number_format(1, [1e3 * (error - tolerance)])
    return (
        f"The tip ended {mm(error * 1e3)} mm from the target; goal_tolerance is "
        f"{mm(tolerance * 1e3)} mm. Check that the arm is free, and its controller active. If so, "
        "the gains are too low for the load: raise 'ki' or 'kp'."
    )
