"""Between the library's values and ROS messages."""

from typing import TypeVar

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, Quaternion, Transform, Vector3
from numpy.typing import ArrayLike
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from planar_arm_kin_interfaces.action import FollowPath
from planar_arm_kin_interfaces.msg import Jacobian
from planar_arm_kin_interfaces.srv import SolveIK

from .. import spatial
from ..arrays import Array, Pair, as_array
from ..errors import MotionError
from ..kinematics import Arm, IKResult
from ..kinematics.linkage import dexterity
from ..kinematics.plane import PLANE_TOLERANCE
from ..motion import Trajectory
from .quaternions import quaternion_of, rotation_of

Span = TypeVar("Span", Time, Duration)


def seconds(time: Time | Duration) -> float:
    return float(time.sec + time.nanosec * 1e-9)


def from_seconds(kind: type[Span], value: float) -> Span:
    sec, nanosec = divmod(round(value * 1e9), 10**9)
    return kind(sec=sec, nanosec=nanosec)


def xyz(message: Point | Vector3) -> tuple[float, float, float]:
    return message.x, message.y, message.z


def point(values: ArrayLike) -> Point:
    x, y, z = np.asarray(values, dtype=float).tolist()
    return Point(x=x, y=y, z=z)


def pose(T: Array) -> Pose:
    message = Pose()
    _fill(message.position, message.orientation, T)
    return message


def transform(T: Array) -> Transform:
    message = Transform()
    _fill(message.translation, message.rotation, T)
    return message


def _fill(p: Point | Vector3, q: Quaternion, T: Array) -> None:
    p.x, p.y, p.z = T[:3, 3].tolist()
    q.x, q.y, q.z, q.w = quaternion_of(T)


def matrix(message: Transform) -> Array:
    q = message.rotation
    return spatial.transform(rotation_of([q.x, q.y, q.z, q.w]), xyz(message.translation))


def fill_jacobian(message: Jacobian, arm: Arm, q: Pair) -> None:
    fill_jacobian_matrix(message, arm.jacobian(q))


def fill_jacobian_matrix(message: Jacobian, J: Array) -> None:
    message.matrix[:] = J.ravel()
    message.manipulability, message.condition = map(float, dexterity(J))


def fill_ik(response: SolveIK.Response, result: IKResult) -> None:
    response.status = int(result.status)
    response.message = result.message
    response.singular = result.singular
    for message, branch in (
        (response.elbow_up, result.elbow_up),
        (response.elbow_down, result.elbow_down),
    ):
        message.valid = branch.valid
        message.position[:] = branch.position
        message.heading = float(branch.heading)
        message.residual = branch.residual
    near = response.nearest
    near.x, near.y, near.z = result.nearest.tolist()


def refuse_ik(response: SolveIK.Response, status: int, message: str) -> SolveIK.Response:
    response.status = int(status)
    response.message = message
    for branch in (response.elbow_up, response.elbow_down):
        branch.position[:] = branch.heading = branch.residual = np.nan
    response.nearest = point([np.nan] * 3)
    return response


def strokes(request: FollowPath.Goal, T_plane_frame: Array) -> list[Array]:
    """(N, 2) arrays in the plane."""
    found = []
    for number, stroke in enumerate(request.strokes, 1):
        points = as_array([(p.x, p.y, p.z) for p in stroke.points], f"Stroke {number}")
        points = points.reshape(-1, 3) @ T_plane_frame[:3, :3].T + T_plane_frame[:3, 3]
        if not request.project and (off := np.abs(points[:, 2]).max(initial=0)) > PLANE_TOLERANCE:
            raise MotionError(
                f"Stroke {number} is {off:.3g} m off the arm's plane. Set 'project' to drop it on."
            )
        found.append(points[:, :2])
    return found


def joint_trajectory(arm: Arm, trajectory: Trajectory, start: float) -> JointTrajectory:
    """`start` is in seconds of the controller's clock; zero means on receipt."""
    message = JointTrajectory(joint_names=list(arm.joint_names))
    message.header.stamp = from_seconds(Time, start)
    columns = (values.tolist() for values in (trajectory.times, *trajectory.derivatives))
    for time, positions, velocities in zip(*columns, strict=True):
        message.points.append(
            JointTrajectoryPoint(
                positions=positions,
                velocities=velocities,
                time_from_start=from_seconds(Duration, time),
            )
        )
    return message
