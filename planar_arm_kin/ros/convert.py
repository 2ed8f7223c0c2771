"""Between the library's values and ROS messages."""

from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, Transform
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from planar_arm_kin_interfaces.msg import Jacobian

from .. import spatial
from ..arrays import Array, Pair
from ..kinematics import Arm, IKResult
from ..motion import Trajectory
from .quaternions import quaternion_of, rotation_of


def seconds(time: Any) -> float:
    """Of a Time or a Duration message."""
    return float(time.sec + time.nanosec * 1e-9)


def xyz(message: Any) -> tuple[float, float, float]:
    return message.x, message.y, message.z


def point(values: Any) -> Point:
    x, y, z = map(float, values)
    return Point(x=x, y=y, z=z)


def pose(T: Array) -> Pose:
    message = Pose()
    _fill(message.position, message.orientation, T)
    return message


def transform(T: Array) -> Transform:
    message = Transform()
    _fill(message.translation, message.rotation, T)
    return message


def _fill(p: Any, q: Any, T: Array) -> None:
    p.x, p.y, p.z = T[:3, 3].tolist()
    q.x, q.y, q.z, q.w = quaternion_of(T)


def matrix(message: Transform) -> Array:
    q = message.rotation
    return spatial.transform(rotation_of([q.x, q.y, q.z, q.w]), xyz(message.translation))


def fill_jacobian(message: Jacobian, arm: Arm, q: Pair) -> None:
    message.matrix[:] = arm.jacobian(q).ravel()
    message.manipulability = float(arm.manipulability(q))
    message.condition = float(arm.condition(q))


def fill_ik(response: Any, result: IKResult) -> None:
    response.status, response.message = int(result.status), result.message
    response.singular = result.singular
    for message, branch in (
        (response.elbow_up, result.elbow_up),
        (response.elbow_down, result.elbow_down),
    ):
        message.valid, message.position[:] = branch.valid, branch.position
        message.heading, message.residual = float(branch.heading), branch.residual
    near = response.nearest
    near.x, near.y, near.z = result.nearest.tolist()


def refuse_ik(response: Any, status: int, message: str) -> Any:
    response.status, response.message = int(status), message
    for branch in (response.elbow_up, response.elbow_down):
        branch.position[:] = branch.heading = branch.residual = np.nan
    response.nearest = point([np.nan] * 3)
    return response


def joint_trajectory(arm: Arm, trajectory: Trajectory, start: float) -> JointTrajectory:
    """`start` is in seconds of the controller's clock; zero means on receipt."""
    message = JointTrajectory(joint_names=list(arm.joint_names))
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(start * 1e9), 10**9)
    columns = (values.tolist() for values in (trajectory.times, *trajectory.derivatives))
    for time, positions, velocities in zip(*columns, strict=True):
        sec, nanosec = divmod(round(time * 1e9), 10**9)
        message.points.append(
            JointTrajectoryPoint(
                positions=positions,
                velocities=velocities,
                time_from_start=Duration(sec=sec, nanosec=nanosec),
            )
        )
    return message
