"""The command as short timed moves, and how far along them the board has come.

The board slows down wherever its queue runs short, and never makes that up. So each move's time is
trimmed, to keep the queue at one length.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Pair
from ...motion import Trajectory
from ..judging import distance_to
from .settings import StepperJoint

Steps = tuple[int, int]
Command = tuple[Pair, Pair]  # angles and their rates

MOST_QUEUED = 0.22  # s, at which the command waits for the board
_MOVE_TIME = 0.018  # s
_QUEUED = 0.1  # s: grbl fixes its speed 50 ms ahead, and must see room to brake beyond that
_TRIM_TIME = 0.3  # s in which an excess is worked off
_SLOWEST, _FASTEST = 0.9, 1.15  # times the command's speed
_TRAIL = 40  # moves that are remembered, which is more than a board is ever sent ahead


def waypoints(start: Command, end: Command, seconds: float, limits: Array) -> list[Pair]:
    """Angles at even times up to `end`. One straight move would cut the curve of a long cycle."""
    if (count := round(seconds / _MOVE_TIME)) < 2:
        return [end[0]]
    curve = Trajectory([0, seconds], [start[0], end[0]], [start[1], end[1]])
    lowest, highest = np.sort([start[0], end[0], *limits.T], axis=0)[[0, -1]]
    inner = curve.sample(np.arange(1, count) * seconds / count)[0].clip(lowest, highest)
    return [*((q1, q2) for q1, q2 in inner.tolist()), end[0]]


class Zero(NamedTuple):
    """Between the motors' angles and the board's steps."""

    joints: tuple[StepperJoint, StepperJoint]
    home: Steps  # at each joint's `home_angle`

    def angles(self, position: Steps) -> Pair:
        axes = zip(self.joints, position, self.home, strict=True)
        q1, q2 = (joint.home_angle + (steps - home) * joint.tick for joint, steps, home in axes)
        return q1, q2

    def steps(self, angles: Pair) -> Steps:
        axes = zip(self.joints, angles, self.home, strict=True)
        x, y = (home + round((q - joint.home_angle) / joint.tick) for joint, q, home in axes)
        return x, y


class _Move(NamedTuple):
    start: Steps
    end: Steps
    seconds: float


class Stream:
    """Its positions are in steps."""

    def __init__(
        self, position: Steps, steps_per_unit: Sequence[float], speeds: Sequence[float]
    ) -> None:
        """`speeds` are the most steps a second."""
        self._steps_per_unit = steps_per_unit
        self._speeds = speeds
        self._blur = 1 + 0.001 * max(steps_per_unit)  # a report has three decimals
        self._moves: deque[_Move] = deque()
        self._trail: deque[Steps] = deque(maxlen=_TRAIL)
        self.rest_at(position)

    @property
    def target(self) -> Steps:
        """Where the moves so far end."""
        return self._trail[-1]

    @property
    def moving(self) -> bool:
        """Whether the board has been sent a move since it was last seen at rest."""
        return len(self._trail) > 1

    def rest_at(self, position: Steps) -> None:
        self._moves.clear()
        self._trail.clear()
        self._trail.append(position)
        self.queued = 0.0
        """Seconds of moves that the board has not been seen to make."""

    def move(self, target: Steps, seconds: float) -> str:
        """The line for a move. G53 keeps any work offset out of it; F is in inverse minutes."""
        pace = min(max(1 + (self.queued - _QUEUED) / _TRIM_TIME, _SLOWEST), _FASTEST)
        spans = zip(self.target, target, self._speeds, strict=True)
        # Catching up must not pass the speed limit. One step of a move may be mere rounding.
        seconds = max(seconds / pace, *((abs(b - a) - 1) / speed for a, b, speed in spans))
        self._moves.append(_Move(self.target, target, seconds))
        self._trail.append(target)
        self.queued += seconds
        x, y = (steps / scale for steps, scale in zip(target, self._steps_per_unit, strict=True))
        digits = 3 if max(self._steps_per_unit) < 500 else 5
        return f"G53G1X{x:.{digits}f}Y{y:.{digits}f}F{60 / seconds:.0f}"

    def is_at_target(self, position: Steps) -> bool:
        return all(abs(a - b) <= self._blur for a, b in zip(position, self.target, strict=True))

    def follow(self, position: Steps) -> bool:
        """Note how far the board has come. False if that is nowhere that it was sent."""
        for index, (start, end, seconds) in enumerate(self._moves):
            if distance_to(position, [start, end]) <= self._blur:
                for _ in range(index):
                    self._moves.popleft()
                done = min(1.0, math.dist(start, position) / math.dist(start, end))
                self.queued = sum(move.seconds for move in self._moves) - done * seconds
                return True
        return distance_to(position, list(self._trail)) <= 2 * self._blur
