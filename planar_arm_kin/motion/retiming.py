"""Changing the pace along a trajectory, as quickly as acceleration and effort limits allow.

The pace is the seconds of the trajectory that pass in a second. With y for its square, a joint's
acceleration is y q'' + y' q' / 2, and the inertial torque is y (M q'' + Coriolis) + y' M q' / 2.
Both are linear in y and y', so each limit bounds the change of y over a short stretch by a line.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..kinematics.efforts import Efforts, Room
from .trajectory import Trajectory

# Shares of the torque that gravity leaves. The rest is for feedback, and for what happens between
# the places that are checked. Braking gets more, so that it can begin in any part of a plan.
PLANNING, BRAKING = 0.94, 0.98
STRIDE = 0.03  # rad between the places that are checked, at most
_HEADROOM = BRAKING / PLANNING
_BATCH = 100  # stretches that are worked out at a time


def load(trajectory: Trajectory, efforts: Efforts, share: float) -> float:
    """The greatest inertial torque, over that `share` of the room for it. Up to 1 is allowed."""
    if not trajectory.duration:
        return 0.0
    q, rates, accelerations = trajectory.at_ends(_places(trajectory, trajectory.times))
    torques = efforts.bodies.inertial(q, rates, accelerations)
    return float(1 / efforts.room(q, share).times(torques).min())


def ramp_time(efforts: Efforts, rates: Array) -> float:
    """More of a trajectory, in s, than torque makes `ramp` use up, at up to these joint rates.

    The room is at least _HEADROOM times what the plan takes, so |y'| / 2 is at least
    (1 - y / _HEADROOM) times the room over the momentum. Integrate that from y = 0 to 1.
    """
    momentum_over_room = efforts.worst_load(np.zeros(2), rates) / BRAKING
    return momentum_over_room * _HEADROOM / 2 * math.log(_HEADROOM / (_HEADROOM - 1))


class Stretches(NamedTuple):
    """What limits the pace between some times of a trajectory.

    Each array is (end, stretch, 4): both joints' torques, then both joints' accelerations. With
    no `efforts`, it has only the last two.
    """

    room: Room
    steady: Array  # what is needed at y = 1
    changing: Array  # and for each unit that y gains over the stretch

    @classmethod
    def of(
        cls,
        trajectory: Trajectory,
        times: Array,
        efforts: Efforts | None,
        acceleration: Array,
        share: float,
    ) -> "Stretches":
        q, rates, accelerations = trajectory.at_ends(times)
        pushes = rates / (2 * np.diff(times))[:, None]
        allowed = np.broadcast_to(acceleration, q.shape)
        if not efforts:
            return cls(room=Room(allowed, allowed), steady=accelerations, changing=pushes)
        inertial = efforts.bodies.inertial
        return cls(
            room=Room(*(np.dstack([side, allowed]) for side in efforts.room(q, share))),
            steady=np.dstack([inertial(q, rates, accelerations), accelerations]),
            changing=np.dstack([inertial(q, 0 * rates, pushes), pushes]),
        )

    def backwards(self) -> "Stretches":
        room = Room(*(side[::-1, ::-1] for side in self.room))
        return Stretches(room, self.steady[::-1, ::-1], -self.changing[::-1, ::-1])

    def with_headroom(self) -> "Stretches":
        """So that even a plan that breaks the effort limits can be braked in `ramp_time`."""
        taken = self.steady.copy()
        taken[..., :-2] *= _HEADROOM  # the torques
        return self._replace(
            room=Room(np.maximum(self.room.up, taken), np.maximum(self.room.down, -taken))
        )

    def bounds(self, direction: float) -> Iterable[tuple[list[float], list[float]]]:
        """For each stretch, lines (a, b): y may go in that direction by the least of a - b y."""
        demand = direction * (self.changing + self.steady * [[[0]], [[1]]])  # y differs at the end
        size = np.maximum(np.abs(demand), 1e-30)
        a, b = self.room.toward(demand) / size, np.where(demand > 0, 1, -1) * self.steady / size
        return zip(np.hstack(list(a)).tolist(), np.hstack(list(b)).tolist(), strict=True)

    def rising(self, caps: Array) -> Array:
        """The greatest y at each time, starting from rest."""
        squares = [y := 0.0]
        for lines, cap in zip(self.bounds(1.0), caps[1:].tolist(), strict=True):
            squares.append(y := min(cap, y + _most_change(y, *lines)))
        return np.array(squares)


def ramp(
    trajectory: Trajectory,
    time: float,
    efforts: Efforts | None,
    acceleration: Array,
    wanted: float,
    planned: bool = True,
) -> tuple[Trajectory, float]:
    """From `time`, change the pace from 1 to a `wanted` 0, or from 0 to 1.

    Returns that motion, and the trajectory's own time at its end. A trajectory that was not
    `planned`, and only shows the way, has no claim to more than the effort limits.
    """
    direction = 2 * wanted - 1
    times, squares = [time], [y := 1 - wanted]
    while y != wanted and times[-1] < trajectory.duration - 1e-9:
        first = np.searchsorted(trajectory.times, times[-1] + 1e-9)
        ahead = _places(trajectory, np.r_[times[-1], trajectory.times[first : first + _BATCH]])
        ahead = ahead[: _BATCH + 1]
        stretches = Stretches.of(trajectory, ahead, efforts, acceleration, BRAKING)
        bounds = (stretches.with_headroom() if planned else stretches).bounds(direction)
        for lines, end in zip(bounds, ahead[1:].tolist(), strict=True):
            change, left = _most_change(y, *lines), abs(wanted - y)
            done = change >= left
            times.append(times[-1] + (end - times[-1]) * left / change if done else end)
            squares.append(y := wanted if done else y + direction * change)
            if done:
                break
    return _paced(trajectory, np.array(times), np.sqrt(squares)), times[-1]


def clock(times: Array, paces: Array) -> Array:
    """When each of a trajectory's times is reached, if the pace changes evenly between them."""
    return np.r_[0, np.cumsum(2 * np.diff(times) / (paces[:-1] + paces[1:]))]


def _most_change(y: float, offsets: list[float], slopes: list[float]) -> float:
    return max(1e-12, min([a - b * y for a, b in zip(offsets, slopes, strict=True)]))


def _paced(trajectory: Trajectory, times: Array, paces: Array) -> Trajectory:
    """With more knots where the pace changes much, since a cubic fits only a little of that."""
    pieces = np.ceil(np.abs(np.diff(paces)) / 0.04).clip(1)
    when, paces = divided(clock(times, paces), pieces), divided(paces, pieces)
    times = times[0] + np.r_[0, np.cumsum(np.diff(when) * (paces[:-1] + paces[1:]) / 2)]
    kept = np.r_[np.diff(when) > 1e-6, True]  # closer knots would not survive rounding
    q, rates = trajectory.sample(times[kept])
    return Trajectory(when[kept] - when[kept][0], q, paces[kept, None] * rates)


def _places(trajectory: Trajectory, times: Array) -> Array:
    """Some of its knots, with more between those that are far apart in time or in angle."""
    moved = np.abs(np.diff(trajectory.sample(times)[0], axis=0)).max(axis=-1)
    pieces = np.ceil(np.maximum(moved / STRIDE, np.minimum(np.diff(times) / 0.01, 10)) - 1e-6)
    return divided(times, pieces.clip(1, 1000))


def divided(values: Array, pieces: Array) -> Array:
    """With the gap after each value cut into this many equal pieces."""
    places = np.r_[0, np.cumsum(pieces)]
    return np.interp(np.arange(places[-1] + 1), places, values)
