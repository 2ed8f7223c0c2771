"""Timing a polyline of the joints, nearly as quickly as its limits allow.

Each corner is rounded by a parabola, taken at a steady speed and at full acceleration. Each edge
between two of them speeds up, cruises and slows down. Samples of that motion at equal times are
the control points of a quadratic B-spline, whose position, velocity and acceleration are all
averages of the motion's own. So it keeps those limits by construction. Effort limits lower the
speed and the accelerations of just those edges and corners that would break them.

Lengths and speeds are measured in joint space, in rad and rad/s.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..kinematics import Arm
from ..kinematics.coupling import speeds
from ..kinematics.efforts import Efforts
from .limits import Limits
from .polylines import distances
from .retiming import PLANNING, STRIDE, divided
from .routes import Route
from .tracing import Trace

_MOST_KNOTS = 4_000_000
_SHORTEST_STEP = 1e-3  # s
_SPARE = 1 - 1e-4  # of each limit, for rounding
_CORIOLIS = 0.9  # of the room for torque that speed alone may take; corners need the rest


class _Shape(NamedTuple):
    """N corners, and the N - 1 edges between them."""

    corners: Array  # (N, 2): joint angles
    stops: Array  # the corners at which strokes begin and end
    lengths: Array
    headings: Array  # (N - 1, 2): unit vectors
    turns: Array  # (N, 2): the change of heading at each corner

    @classmethod
    def of(cls, corners: Array, stops: Array) -> "_Shape":
        edges = np.diff(corners, axis=0)
        lengths = np.hypot(*edges.T)
        headings = edges / np.maximum(lengths, 1e-100)[:, None]
        turns = np.diff(headings, axis=0, prepend=headings[:1], append=headings[-1:])
        return cls(corners, stops, lengths, headings, turns)

    def along_edges(self, of_joints: Array, coupling: float = 0.0) -> Array:
        """For each edge, the most that keeps both joints within a limit."""
        return (of_joints / np.maximum(speeds(self.headings, coupling), 1e-9)).min(axis=-1)


class _Allowed(NamedTuple):
    """What the limits allow: the first three on each edge, and the last two at each corner."""

    top_speed: Array
    acceleration: Array
    deceleration: Array
    rounding: Array  # at speed v, a corner's parabola takes up rounding * v^2 of each edge
    most_cut: Array  # of each edge, for the tip to stay within the tolerance


class _Speeds(NamedTuple):
    at_corners: Array
    peaks: Array  # on each edge
    cuts: Array  # what each corner's parabola takes up of the edges beside it


class _Phases(NamedTuple):
    """Four for each edge: its first corner, speeding up, cruising and slowing down."""

    durations: Array
    starts: Array  # as distances along the edge
    speeds: Array  # at first
    accelerations: Array


def timed(arm: Arm, path: Trace, limits: Limits, feed: float | None, tolerance: float) -> Route:
    """Strays by up to 5/8 of the tolerance. Between strokes, the joints move in a straight line."""
    if feed is not None and not 0 < feed < math.inf:
        raise InputError(f"The feed is the tip's speed in m/s, above zero, not {feed:g}.")
    lines, q = path
    step, acceleration = _step_and_acceleration(arm, limits, tolerance)
    stops = lines.ends.ravel()
    if len(q) == 1:
        return Route(np.zeros(1), q, 0 * q, stops, draws=True)
    shape = _Shape.of(q, stops)
    top_speed = shape.along_edges(limits.velocity * _SPARE, limits.coupling)
    if feed:
        ink = np.maximum(distances(lines.points), 1e-100)
        fed = np.minimum(top_speed, feed * shape.lengths / ink)
        top_speed = np.where(lines.drawn, fed, top_speed)
    if efforts := limits.binding_efforts:
        shape, top_speed = _divided(shape, top_speed)
    allowed = _allowed(arm, shape, top_speed, acceleration, tolerance)
    if efforts:
        allowed = _within_efforts(shape, allowed, efforts)
    phases = _phases(shape, allowed, _quickest(shape, allowed), step)
    return _spline(shape, allowed.rounding, phases, step)


def _step_and_acceleration(arm: Arm, limits: Limits, tolerance: float) -> tuple[float, Array]:
    """Averaging over a step dt moves the tip by at most its acceleration times dt^2 / 8."""
    tip_acceleration = float(limits.acceleration @ (sum(arm.lengths), arm.lengths[1]))
    step = math.sqrt(2 * tolerance / tip_acceleration)
    acceleration = limits.acceleration * _SPARE * min(1.0, step / _SHORTEST_STEP) ** 2
    return min(max(math.floor(step * 1e4) / 1e4, _SHORTEST_STEP), 0.05), acceleration


def _allowed(
    arm: Arm, shape: _Shape, top_speed: Array, acceleration: Array, tolerance: float
) -> _Allowed:
    jacobians = arm.planar_jacobian(shape.corners)[:, :2]
    tip_turns = np.linalg.norm(np.einsum("nij,nj->ni", jacobians, shape.turns), axis=-1)
    within_tolerance = 1.5 * tolerance / np.maximum(tip_turns, 1e-100)
    along = shape.along_edges(acceleration)
    return _Allowed(
        top_speed=top_speed,
        acceleration=along,
        deceleration=along,
        rounding=np.maximum((np.abs(shape.turns) / acceleration).max(axis=-1) / 2, 1e-100),
        most_cut=np.minimum(_lesser(shape.lengths) / 2, within_tolerance),
    )


def _divided(shape: _Shape, top_speed: Array) -> tuple[_Shape, Array]:
    """With the moves between strokes cut up, since the room for torque changes along them."""
    pieces = np.maximum(np.ceil(shape.lengths / STRIDE), 1).astype(int)
    if pieces.sum() > _MOST_KNOTS:
        raise InputError(
            "The moves between the strokes are too long to plan at once. Split the job."
        )
    corners = np.stack([divided(joint, pieces) for joint in shape.corners.T], axis=-1)
    stops = np.r_[0, np.cumsum(pieces)][shape.stops]
    return _Shape.of(corners, stops), np.repeat(top_speed, pieces)


def _within_efforts(shape: _Shape, allowed: _Allowed, efforts: Efforts) -> _Allowed:
    """The Coriolis torque may help or hinder, so what is allowed depends on the speeds reached.

    A hindrance is reckoned at a top speed. Help is reckoned at the speeds reached without any.
    """
    ends = np.stack([shape.corners[:-1], shape.corners[1:]])  # (end, edge, joint)
    room, inertial, none = efforts.room(ends, PLANNING), efforts.bodies.inertial, np.zeros(2)
    coriolis, pushing = inertial(ends, shape.headings, none), inertial(ends, none, shape.headings)
    turning = inertial(ends, none, np.stack([shape.turns[:-1], shape.turns[1:]]))

    def between(slowest: Array, fastest: Array) -> _Allowed:
        left = room.beside(coriolis * slowest[:, None] ** 2, coriolis * fastest[:, None] ** 2)
        leaving, reaching = left.times(turning)
        most_turning = np.minimum(np.r_[leaving, np.inf], np.r_[np.inf, reaching])
        return allowed._replace(
            top_speed=fastest,
            acceleration=np.minimum(allowed.acceleration, left.times(pushing).min(axis=0)),
            deceleration=np.minimum(allowed.deceleration, left.times(-pushing).min(axis=0)),
            rounding=np.maximum(allowed.rounding, 0.5 / most_turning),
        )

    top_speed = np.minimum(allowed.top_speed, np.sqrt(_CORIOLIS * room.times(coriolis).min(axis=0)))

    rest = np.zeros_like(top_speed)
    fastest = _quickest(shape, between(rest, rest)._replace(top_speed=top_speed)).peaks
    fastest = np.minimum(1.1 * fastest + 1e-9, top_speed)  # help may take it a little further
    unhelped = _quickest(shape, between(rest, fastest)).at_corners
    return between(0.98 * np.minimum(unhelped[:-1], unhelped[1:]), fastest)


def _quickest(shape: _Shape, allowed: _Allowed) -> _Speeds:
    top_speed, up, down, rounding, most_cut = allowed
    caps = np.minimum(most_cut / rounding, _lesser(top_speed) ** 2)
    caps[shape.stops] = 0.0
    squares = _sweep(caps, rounding, shape.lengths, up)
    squares = _sweep(squares[::-1], rounding[::-1], shape.lengths[::-1], down[::-1])[::-1]
    at_corners, cuts = np.sqrt(squares), rounding * squares
    straight = np.maximum(shape.lengths - cuts[:-1] - cuts[1:], 0)
    rising = down / (up + down)  # the share of an edge that speeds up, if its ends are alike
    meeting = rising * squares[:-1] + (1 - rising) * squares[1:] + 2 * rising * up * straight
    peaks = np.sqrt(np.minimum(top_speed**2, meeting))
    return _Speeds(at_corners, np.maximum(peaks, np.maximum(at_corners[:-1], at_corners[1:])), cuts)


def _phases(shape: _Shape, allowed: _Allowed, quickest: _Speeds, step: float) -> _Phases:
    at_corners, peaks, cuts = quickest
    first, last, stops = at_corners[:-1], at_corners[1:], shape.stops
    rise, fall = (peaks - first) / allowed.acceleration, (peaks - last) / allowed.deceleration
    risen, fallen = rise * (peaks + first) / 2, fall * (peaks + last) / 2
    straight = np.maximum(shape.lengths - cuts[:-1] - cuts[1:], 0)
    cruise = np.maximum(straight - risen - fallen, 0) / np.maximum(peaks, 1e-100)
    corner = 2 * allowed.rounding * at_corners
    corner[stops[(stops > 0) & (stops < len(peaks))]] = 2.1 * step  # so that one knot is at rest

    def in_turn(*of_edges: Array) -> Array:
        return np.stack(of_edges, axis=-1).ravel()

    begin, end = cuts[:-1], shape.lengths - cuts[1:]
    return _Phases(
        durations=in_turn(corner[:-1], rise, cruise, fall),
        starts=in_turn(-begin, begin, begin + risen, end - fallen),
        speeds=in_turn(first, first, peaks, peaks),
        accelerations=in_turn(0 * peaks, allowed.acceleration, 0 * peaks, -allowed.deceleration),
    )


def _spline(shape: _Shape, rounding: Array, phases: _Phases, step: float) -> Route:
    begins = np.r_[0, np.cumsum(phases.durations)]
    if not begins[-1] / step < _MOST_KNOTS:
        raise InputError(
            f"This would take {begins[-1] / 3600:.3g} hours, too long to plan at once. Split it, "
            "or raise the feed or the speed."
        )
    times = step * np.arange(math.ceil(begins[-1] / step))
    phase = np.searchsorted(begins, times, side="right") - 1
    edge, t, q = phase // 4, times - begins[phase], shape.corners
    gone = phases.starts[phase] + t * (phases.speeds[phase] + t * phases.accelerations[phase] / 2)
    samples = q[edge] + gone[:, None] * shape.headings[edge]
    # A parabola begins on the edge before, and closes with this one as the time left, squared.
    left = np.where((phase % 4 == 0) & (phases.speeds[phase] > 0), phases.durations[phase] - t, 0.0)
    samples += (left**2 / (4 * rounding[edge]))[:, None] * shape.turns[edge]
    control = np.vstack([q[0], samples.clip(q.min(axis=0), q.max(axis=0)), q[-1], q[-1]])
    rests = np.searchsorted(times, begins[4 * shape.stops]) + (shape.stops > 0)
    positions, velocities = (control[:-1] + control[1:]) / 2, np.diff(control, axis=0) / step
    return Route(step * np.arange(len(positions)), positions, velocities, rests, draws=True)


def _lesser(of_edges: Array) -> Array:
    """For each corner, the lesser value of the edges beside it."""
    return np.minimum(np.r_[of_edges[0], of_edges], np.r_[of_edges, of_edges[-1]])


def _sweep(caps: Array, rounding: Array, lengths: Array, acceleration: Array) -> Array:
    """Squared speeds that each corner can reach from the one before, on the edge that is left."""
    scale = 1 + 2 * acceleration * rounding[1:]
    kept = (1 - 2 * acceleration * rounding[:-1]) / scale
    gained = 2 * acceleration * lengths / scale
    squared = [float(caps[0])]
    for cap, keep, gain in zip(caps[1:].tolist(), kept.tolist(), gained.tolist(), strict=True):
        squared.append(max(0.0, min(cap, squared[-1] * keep + gain)))
    return np.array(squared)
