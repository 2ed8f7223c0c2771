"""Joining timed points by ramps, where a polynomial would overshoot a speed limit."""

import numpy as np

from ..arrays import Array
from ..kinematics.coupling import motors_from_joints
from .trajectory import Trajectory

_SHARES = 1e-4, 0.499  # of a stretch, for each of its two ramps: no piece may last no time


def ramped(trajectory: Trajectory, top_speeds: Array, coupling: float) -> Trajectory:
    """The same points, at the same times and velocities, joined by a ramp, a cruise and a ramp.

    The ramps are as long as `top_speeds` allow, for the joints and their motors. No speed passes
    those, unless a point's does, or the mean from one point to the next.
    """
    times, (positions, velocities) = trajectory.times, trajectory.derivatives[:2]
    steps = np.diff(times)[:, None]
    before, after = velocities[:-1], velocities[1:]
    mean, of_ends = np.diff(positions, axis=0) / steps, (before + after) / 2

    def headroom(rates: Array) -> Array:
        motors = motors_from_joints(rates, coupling)
        return np.tile(top_speeds, 4) - np.hstack([rates, -rates, motors, -motors])

    # mean = share * of_ends + (1 - share) * cruise, and so it is with their headrooms.
    room, at_ends = headroom(mean).clip(0), headroom(of_ends)
    longest = np.divide(room, at_ends, out=np.ones_like(room), where=room < at_ends)
    share = longest.min(axis=1, keepdims=True).clip(*_SHARES)
    cruise = (mean - share * of_ends) / (1 - share)
    ramp = share * steps

    def woven(at_points: Array, cruise_begins: Array, cruise_ends: Array) -> Array:
        knots = np.repeat(at_points, 3, axis=0)[:-2]
        knots[1::3], knots[2::3] = cruise_begins, cruise_ends
        return knots

    return Trajectory(
        woven(times, times[:-1] + ramp[:, 0], times[1:] - ramp[:, 0]),
        woven(
            positions,
            positions[:-1] + ramp * (before + cruise) / 2,
            positions[1:] - ramp * (cruise + after) / 2,
        ),
        woven(velocities, cruise, cruise),
    )
