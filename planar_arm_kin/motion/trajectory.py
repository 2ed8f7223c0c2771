"""Timed joint waypoints, interpolated as ros2_control's joint_trajectory_controller does."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import InputError
from ..kinematics.coupling import motors_from_joints

MAX_POINTS = 5000  # in a message: checking more would hold up the driver until a watchdog trips
_MERGE = 1e-5  # s: closer knots would not survive rounding to a message's nanoseconds


class Extremes(NamedTuple):
    """Per joint, over the whole curve: between the waypoints too."""

    lowest: Array
    highest: Array
    velocity: Array
    acceleration: Array


class Trajectory:
    """Linear given positions, cubic given velocities too, and quintic given accelerations too.

    `times` is (N,) in s, and the others are (N, 2). Outside its times, it rests at the nearer end.
    """

    def __init__(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> None:
        self.times = as_array(times, "The list of times")
        if self.times.ndim != 1 or not len(self.times):
            raise InputError("A trajectory needs a list of one or more times.")
        if (late := np.diff(self.times) <= 0).any():
            i = int(late.argmax())
            raise InputError(
                f"Times must rise strictly, but point {i} is at {self.times[i]:g} s and point "
                f"{i + 1} at {self.times[i + 1]:g} s. Set each time_from_start."
            )
        self.derivatives: list[Array] = []
        """Positions, then velocities and accelerations as far as they were given."""
        given = {"positions": positions, "velocities": velocities, "accelerations": accelerations}
        for name, values in given.items():
            if values is None:
                break
            self.derivatives.append(as_array(values, f"The list of {name}"))
            if self.derivatives[-1].shape != (len(self.times), 2):
                raise InputError(f"Every point needs two {name}.")
        self.positions = self.derivatives[0]
        self.duration = float(self.times[-1])
        self._steps = np.diff(self.times)
        with np.errstate(all="ignore"):
            self._polynomials = _hermite(self._steps, self.derivatives)
        if not (np.abs(self._polynomials) < 1e30).all():
            raise InputError("The trajectory's numbers are far too large. Use rad and seconds.")

    def sample(self, time: ArrayLike) -> tuple[Array, Array]:
        """Positions and velocities: (...) -> (..., 2), (..., 2)."""
        time = np.asarray(time, dtype=float)
        within = np.minimum(np.maximum(time, self.times[0]), self.duration)
        if not len(self._steps):
            return self.positions[0] + 0 * time[..., None], np.zeros((*time.shape, 2))
        i = np.searchsorted(self.times[:-1], within, side="right") - 1
        step = self._steps[i][..., None]
        polynomials = self._polynomials[:, i]
        u = (within - self.times[i])[..., None] / step
        done = (time >= self.duration)[..., None]
        position = np.where(done, self.positions[-1], _value(polynomials, u))
        resting = done | (time < self.times[0])[..., None]
        return position, np.where(resting, 0.0, _value(_derivative(polynomials), u) / step)

    def at_ends(self, times: Array) -> tuple[Array, Array, Array]:
        """Position, velocity and acceleration just inside each stretch between rising `times`.

        Each is (end, stretch, joint). No stretch may pass a knot, where the acceleration may jump.
        """
        middles = (times[:-1] + times[1:]) / 2
        i = np.searchsorted(self.times[1:-1], middles, side="right")
        step, polynomials = self._steps[i, None], self._polynomials[:, i]
        u = (np.stack([times[:-1], times[1:]]) - self.times[i])[..., None] / step
        slopes = _derivative(polynomials)
        bends = _derivative(slopes)
        return _value(polynomials, u), _value(slopes, u) / step, _value(bends, u) / step**2

    def extremes(self) -> Extremes:
        if not len(self._steps):
            return Extremes(self.positions[0], self.positions[0], np.zeros(2), np.zeros(2))
        steps = self._steps[:, None]
        first = _derivative(self._polynomials)
        positions = _candidates(self._polynomials)
        return Extremes(
            positions.min(axis=(0, 1)),
            positions.max(axis=(0, 1)),
            np.abs(_candidates(first) / steps).max(axis=(0, 1)),
            np.abs(_candidates(_derivative(first)) / steps**2).max(axis=(0, 1)),
        )

    def top_speeds(self, coupling: float) -> Array:
        """(2,): the most of `coupling.speeds`, over the whole curve."""
        if not len(self._steps):
            return np.zeros(2)
        slopes = _derivative(self._polynomials) / self._steps[:, None]
        both = [slopes, motors_from_joints(slopes, coupling)] if coupling else [slopes]
        return np.abs([_candidates(rates) for rates in both]).max(axis=(0, 1, 2))

    def slowed(self, factor: float) -> "Trajectory":
        """The same path, taking `factor` times as long."""
        return Trajectory(
            self.times * factor, *(d / factor**n for n, d in enumerate(self.derivatives))
        )

    def between(self, start: float, end: float) -> "Trajectory":
        """A piece of a cubic trajectory, with `start` as its time zero."""
        inner = self.times[(self.times > start + _MERGE) & (self.times < end - _MERGE)]
        times = np.r_[start, inner, end] if end > start + _MERGE else np.array([max(start, end)])
        return Trajectory(times - times[0], *self.sample(times))

    def after(self, time: float) -> "Trajectory":
        """What is left of a cubic trajectory, with `time` as its time zero."""
        later = self.times > time + _MERGE
        if not later.any():
            return Trajectory([0.0], *(d[-1:] for d in self.derivatives))
        pairs = zip(self.sample(time), self.derivatives, strict=True)
        knots = (np.vstack([first, d[later]]) for first, d in pairs)
        return Trajectory(np.r_[0.0, self.times[later] - time], *knots)

    def then(self, following: "Trajectory") -> "Trajectory":
        """This trajectory and then another, which starts in the state that this one ends in."""
        pairs = zip(self.derivatives, following.derivatives, strict=True)
        return Trajectory(
            np.r_[self.times, self.duration + following.times[1:]],
            *(np.concatenate([mine, theirs[1:]]) for mine, theirs in pairs),
        )


def _hermite(steps: Array, derivatives: list[Array]) -> Array:
    """(power, segment, joint): coefficients in u, which runs from 0 to 1 over each segment."""
    h = steps[:, None]
    p = derivatives[0][:-1]
    d = np.diff(derivatives[0], axis=0)
    if len(derivatives) == 1:
        return np.stack([p, d])
    v0, v1 = derivatives[1][:-1] * h, derivatives[1][1:] * h
    if len(derivatives) == 2:
        return np.stack([p, v0, 3 * d - 2 * v0 - v1, v0 + v1 - 2 * d])
    a0, a1 = derivatives[2][:-1] * h**2 / 2, derivatives[2][1:] * h**2 / 2
    return np.stack(
        [
            p,
            v0,
            a0,
            10 * d - 6 * v0 - 4 * v1 - 3 * a0 + a1,
            -15 * d + 8 * v0 + 7 * v1 + 3 * a0 - 2 * a1,
            6 * d - 3 * v0 - 3 * v1 - a0 + a1,
        ]
    )


def _value(polynomials: Array, u: Array) -> Array:
    value = polynomials[-1] + 0 * u
    for coefficient in polynomials[-2::-1]:
        value = value * u + coefficient
    return value


def _derivative(polynomials: Array) -> Array:
    if len(polynomials) == 1:
        return np.zeros_like(polynomials)
    return (polynomials[1:].T * np.arange(1, len(polynomials))).T


def _candidates(polynomials: Array) -> Array:
    """The values at both ends of each segment, and wherever inside it the slope may be zero."""
    slope = _derivative(polynomials)
    shape = polynomials.shape[1:]
    places = [np.zeros(shape), np.ones(shape)]
    with np.errstate(all="ignore"):
        if len(slope) == 2:
            places.append(-slope[0] / slope[1])
        elif len(slope) == 3:
            c, b, a = slope
            k = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
            places += [k / a, c / k]
        elif len(slope) > 3:  # Newton's method from a grid. A miss only adds a harmless place.
            u = np.linspace(0, 1, 9)[:, None, None] * places[1]
            places += list(u)
            for _ in range(6):
                u = np.clip(u - _value(slope, u) / _value(_derivative(slope), u), 0, 1)
            places += list(u)
    return _value(polynomials, np.clip(np.nan_to_num(places), 0, 1))
