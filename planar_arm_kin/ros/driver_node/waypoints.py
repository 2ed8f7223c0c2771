"""A JointTrajectory's points. Only the driver needs them, so only it loads the back ends."""

from trajectory_msgs.msg import JointTrajectory

from ...errors import InputError
from ...hardware.screening import Waypoint
from ..convert import seconds


def waypoints(message: JointTrajectory) -> list[Waypoint]:
    if any(any(point.effort) for point in message.points):
        raise InputError(
            "It has efforts, and this driver follows positions. Leave them out, or zero."
        )
    return [
        Waypoint(seconds(p.time_from_start), p.positions, p.velocities, p.accelerations)
        for p in message.points
    ]
