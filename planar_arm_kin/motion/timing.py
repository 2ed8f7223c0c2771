"""Timing a polyline of the joints, nearly as quickly as its limits allow.

Each corner is rounded by a parabola, taken at a steady speed and at full acceleration. Each edge
between two of them speeds up, cruises and slows down. Samples of that motion at equal times are
the control points of a quadratic B-spline, whose position, velocity and acceleration are all
averages of the motion's own. So it keeps every limit, by construction.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..kinematics import Arm
from .joint_moves import Limits
from .tracing import Trace
from .trajectory import Trajectory

_MOST_KNOTS = 4_000_000
_SHORTEST_STEP = 1e-3  # s
_SPARE = 1 - 1e-4  # of each limit, for rounding


class Timed(NamedTuple):
    step: float  # s between knots
    positions: Array
    velocities: Array
    rests: Array  # the knots at which the first stroke begins, ends, the second begins, and so on

    def leg(self, number: int) -> Trajectory:
        """From one rest to the next: a stroke if `number` is even, else the move after it."""
        part = slice(self.rests[number], self.rests[number + 1] + 1)
        times = self.step * np.arange(part.stop - part.start)
        return Trajectory(times, self.positions[part], self.velocities[part])


def timed(arm: Arm, path: Trace, limits: Limits, feed: float | None, tolerance: float) -> Timed:
    """Strays by up to 5/8 of the tolerance. Between strokes, the joints move in a straight line."""
    if feed is not None and not 0 < feed < math.inf:
        raise InputError(f"The feed is the tip's speed in m/s, above zero, not {feed:g}.")
    lines, q = path
    # Averaging over a step dt moves the tip by at most its acceleration times dt^2 / 8.
    push = float(limits.acceleration @ (sum(arm.lengths), arm.lengths[1]))
    step = math.sqrt(2 * tolerance / push)
    acceleration = limits.acceleration * _SPARE * min(1.0, step / _SHORTEST_STEP) ** 2
    step = min(max(math.floor(step * 1e4) / 1e4, _SHORTEST_STEP), 0.05)
    ends = np.stack([lines.firsts, lines.lasts], axis=-1).ravel()
    if len(q) == 1:
        return Timed(step, q, 0 * q, ends)

    length = np.hypot(*np.diff(q, axis=0).T)
    heading = np.diff(q, axis=0) / np.maximum(length, 1e-100)[:, None]
    share = np.maximum(np.abs(heading), 1e-9)
    fastest = (limits.velocity * _SPARE / share).min(axis=-1)
    if feed:
        ink = np.maximum(np.hypot(*np.diff(lines.points, axis=0).T), 1e-100)
        fastest = np.where(lines.drawn, np.minimum(fastest, feed * length / ink), fastest)
    along = (acceleration / share).min(axis=-1)

    # At speed v, a corner's parabola takes up `leg * v^2` of each edge beside it.
    turn = np.diff(heading, axis=0, prepend=heading[:1], append=heading[-1:])
    leg = np.maximum((np.abs(turn) / acceleration).max(axis=-1) / 2, 1e-100)
    tip_turn = np.linalg.norm(np.einsum("nij,nj->ni", arm.planar_jacobian(q)[:, :2], turn), axis=-1)
    room = np.minimum(_lesser(length) / 2, 1.5 * tolerance / np.maximum(tip_turn, 1e-100))
    caps = np.minimum(room / leg, _lesser(fastest) ** 2)
    caps[ends] = 0.0
    squared = _sweep(caps, leg, length, along)
    squared = _sweep(squared[::-1], leg[::-1], length[::-1], along[::-1])[::-1]

    v, cut = np.sqrt(squared), leg * squared
    straight = np.maximum(length - cut[:-1] - cut[1:], 0)
    peak = np.sqrt(np.minimum(fastest**2, (squared[:-1] + squared[1:]) / 2 + along * straight))
    peak = np.maximum(peak, np.maximum(v[:-1], v[1:]))
    rise, fall = (peak - v[:-1]) / along, (peak - v[1:]) / along
    risen, fallen = rise * (peak + v[:-1]) / 2, fall * (peak + v[1:]) / 2
    cruise = np.maximum(straight - risen - fallen, 0) / np.maximum(peak, 1e-100)
    corner = 2 * leg * v
    corner[ends[(ends > 0) & (ends < len(q) - 1)]] = 2.1 * step  # so that one knot is at rest

    # Four phases for each edge: its corner, rise, cruise and fall.
    durations = np.stack([corner[:-1], rise, cruise, fall], axis=-1).ravel()
    begins = np.r_[0, np.cumsum(durations)]
    if not begins[-1] / step < _MOST_KNOTS:
        raise InputError(
            f"This would take {begins[-1] / 3600:.3g} hours, too long to plan at once. Split it, "
            "or raise the feed or the speed."
        )
    times = step * np.arange(math.ceil(begins[-1] / step))
    phase = np.searchsorted(begins, times, side="right") - 1
    edge, t = phase // 4, times - begins[phase]

    def each(*values: Array) -> Array:
        return np.stack(values, axis=-1).ravel()[phase]

    start = each(-cut[:-1], cut[:-1], cut[:-1] + risen, length - cut[1:] - fallen)
    gone = start + t * (
        each(v[:-1], v[:-1], peak, peak) + t * each(0 * along, along, 0 * along, -along) / 2
    )
    # A parabola begins on the edge before, and closes with this one as the time left, squared.
    left = np.where((phase % 4 == 0) & (v[edge] > 0), corner[edge] - t, 0.0)
    samples = q[edge] + gone[:, None] * heading[edge]
    samples += (left**2 / (4 * leg[edge]))[:, None] * turn[edge]
    control = np.vstack([q[0], samples.clip(q.min(axis=0), q.max(axis=0)), q[-1], q[-1]])
    rests = np.searchsorted(times, begins[4 * ends]) + (ends > 0)
    return Timed(step, (control[:-1] + control[1:]) / 2, np.diff(control, axis=0) / step, rests)


def _lesser(of_edges: Array) -> Array:
    """For each corner, the lesser value of the edges beside it."""
    return np.minimum(np.r_[of_edges[0], of_edges], np.r_[of_edges, of_edges[-1]])


def _sweep(caps: Array, leg: Array, length: Array, along: Array) -> Array:
    """Squared speeds that each corner can reach from the one before, on the edge that is left."""
    scale = 1 + 2 * along * leg[1:]
    kept, gained = (1 - 2 * along * leg[:-1]) / scale, 2 * along * length / scale
    squared = [float(caps[0])]
    for cap, keep, gain in zip(caps[1:].tolist(), kept.tolist(), gained.tolist(), strict=True):
        squared.append(max(0.0, min(cap, squared[-1] * keep + gain)))
    return np.array(squared)
