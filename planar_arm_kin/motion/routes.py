"""What any goal comes to: a place to start, and legs that each run from rest to rest."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .joint_moves import State, halt, move_joints, wait
from .limits import Limits
from .trajectory import Trajectory

_THERE = 1e-5  # rad
_PIECE = 250  # knots


class Piece(NamedTuple):
    """Part of a leg. It starts in the state in which the piece before it ends."""

    pen: bool
    times: Array
    positions: Array
    velocities: Array

    def trajectory(self) -> Trajectory:
        return Trajectory(self.times, self.positions, self.velocities)


class Route(NamedTuple):
    times: Array
    positions: Array
    velocities: Array
    rests: Array  # the knots at which the legs begin and end
    draws: bool = False  # so that the even legs are strokes

    @classmethod
    def to(cls, angles: Array) -> "Route":
        """One with no legs: getting to its start is all that there is to do."""
        return cls(np.zeros(1), angles[None], np.zeros((1, 2)), np.array([0]))

    @classmethod
    def along(cls, path: Trajectory) -> "Route":
        ends = np.array([0, len(path.times) - 1])
        return cls(path.times, path.positions, path.derivatives[1], ends)

    @property
    def legs(self) -> int:
        return len(self.rests) - 1

    @property
    def strokes(self) -> int:
        """Of one that `draws`."""
        return len(self.rests) // 2

    def is_stroke(self, leg: int) -> bool:
        return self.draws and leg % 2 == 0

    def leg(self, number: int) -> Trajectory:
        return self._piece(number, self.rests[number], self.rests[number + 1]).trajectory()

    def pieces(self) -> Iterator[Piece]:
        for leg in range(self.legs):
            first, last = self.rests[leg : leg + 2]
            for knot in range(first, max(last, first + 1), _PIECE):
                yield self._piece(leg, knot, min(knot + _PIECE, last))

    def time_until(self, leg: int, pen_delay: float) -> float:
        """From the start of the first leg, with the pen moving before each."""
        return float(self.times[self.rests[leg]] + leg * pen_delay * self.draws)

    def _piece(self, leg: int, first: int, last: int) -> Piece:
        part = slice(first, last + 1)
        times = self.times[part] - self.times[first]
        return Piece(self.is_stroke(leg), times, self.positions[part], self.velocities[part])


def is_at(state: State, angles: Array) -> bool:
    """Whether it is at rest there."""
    q, v = state.arrays()
    return bool(np.abs(q - angles).max() < _THERE and not v.any())


def approach(state: State, angles: Array, limits: Limits, speed: float, delay: float) -> Trajectory:
    """A move to a route's start. With a `delay`, the arm first rests for that long."""
    limits = limits.including(angles)
    if delay <= 0 and not is_at(state, angles):
        return move_joints(state, angles, limits, speed)
    plan = halt(state, limits)
    rest = State(plan.positions[-1])
    if delay > 0:
        plan = plan.then(wait(plan.positions[-1], delay))
    return plan if is_at(rest, angles) else plan.then(move_joints(rest, angles, limits, speed))
