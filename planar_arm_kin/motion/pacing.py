"""Stopping and starting in mid-trajectory without leaving its path, by slowing its clock.

The pace is the seconds of the trajectory that pass in a second: 1 as planned, and 0 at a stand.
"""

import numpy as np

from .limits import Limits
from .retiming import ramp, ramp_time
from .trajectory import Trajectory

_STEP = 0.01  # s, at the least
_STEPS = 60  # at most, to brake from full speed


def braking_time(limits: Limits) -> float:
    """More of a trajectory, in s, than `brake_along` or `set_off` uses up."""
    efforts = limits.binding_efforts
    for_torque = ramp_time(efforts, limits.velocity) if efforts else 0.0
    return 0.2 + 2 * float((limits.velocity / limits.acceleration).max()) + for_torque


def brake_along(trajectory: Trajectory, time: float, limits: Limits) -> tuple[Trajectory, float]:
    """The quickest way to rest from `time`, and the trajectory's own time at that place."""
    return _change_pace(trajectory, time, limits, wanted=0.0)


def set_off(trajectory: Trajectory, limits: Limits) -> Trajectory:
    """A trajectory that begins in motion, made to begin from rest."""
    if not trajectory.derivatives[1][0].any():
        return trajectory
    start, reached = _change_pace(trajectory, 0.0, limits, wanted=1.0)
    return start.then(trajectory.after(reached))


def _change_pace(
    trajectory: Trajectory, time: float, limits: Limits, wanted: float
) -> tuple[Trajectory, float]:
    if efforts := limits.binding_efforts:
        time = min(time, trajectory.duration)
        return ramp(trajectory, time, efforts, limits.acceleration, wanted)
    step = max(_STEP, float((limits.velocity / limits.acceleration).max()) / _STEPS)
    change = (2 * wanted - 1) * limits.acceleration * step
    pace = 1 - wanted
    position, tangent = trajectory.sample(time)
    positions, velocities = [position], [pace * tangent]
    while pace != wanted and time < trajectory.duration and (wanted or velocities[-1].any()):
        tangent = trajectory.sample(time + pace * step)[1]
        # For each joint, the pace at which its velocity changes by all that it may in one step.
        paces = (np.sign(tangent) * velocities[-1] + change) / np.maximum(np.abs(tangent), 1e-12)
        following = np.clip(paces.min(), pace, 1) if wanted else np.clip(paces.max(), 0, pace)
        time += (pace + following) / 2 * step
        pace = float(following)
        position, tangent = trajectory.sample(time)
        positions.append(position)
        velocities.append(pace * tangent)
    paced = Trajectory(step * np.arange(len(positions)), positions, velocities)
    return paced, min(time, trajectory.duration)
