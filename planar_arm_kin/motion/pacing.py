"""Stopping and starting in mid-trajectory without leaving its path, by slowing its clock.

The pace is the seconds of the trajectory that pass in a second: 1 as planned, and 0 at a stand.
"""

from .limits import Limits
from .retiming import ramp, ramp_time
from .trajectory import Trajectory


def braking_time(limits: Limits) -> float:
    """More of a trajectory, in s, than `brake_along` or `set_off` uses up."""
    efforts = limits.binding_efforts
    for_torque = ramp_time(efforts, limits.velocity) if efforts else 0.0
    return 0.2 + 2 * float((limits.velocity / limits.acceleration).max()) + for_torque


def brake_along(trajectory: Trajectory, time: float, limits: Limits) -> tuple[Trajectory, float]:
    """The quickest way to rest from `time`, and the trajectory's own time at that place."""
    time = min(time, trajectory.duration)
    return ramp(trajectory, time, limits.binding_efforts, limits.acceleration, wanted=0.0)


def set_off(trajectory: Trajectory, limits: Limits) -> Trajectory:
    """A trajectory that begins in motion, made to begin from rest."""
    if not trajectory.derivatives[1][0].any():
        return trajectory
    start, reached = ramp(trajectory, 0.0, limits.binding_efforts, limits.acceleration, wanted=1.0)
    return start.then(trajectory.after(reached))
