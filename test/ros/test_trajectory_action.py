import signal

from numpy.testing import assert_allclose

from support import require, require_from_ros

require("rclpy", "planar_arm_kin_interfaces")
require_from_ros("control_msgs")

from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from trajectory_msgs.msg import JointTrajectoryPoint

from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped_arm
from support.arms import arm_a
from support.ros import full_speed


def test_success_refusal_tolerance_cancel_pre_emption_and_shutdown(ros):
    driver = ros.start("driver", robot_description=arm_a(), publish_clock=True)
    feedback = []

    def send(position, seconds, names=("j1", "j2"), **fields):
        goal = FollowJointTrajectory.Goal(**fields)
        goal.trajectory.joint_names = list(names)
        goal.trajectory.points = [
            JointTrajectoryPoint(positions=[position, 0.0], time_from_start=Duration(sec=seconds))
        ]
        feedback.clear()
        return ros.act(FollowJointTrajectory, "follow_joint_trajectory", goal, feedback.append)

    assert send(0.5, 1)[1]().status == GoalStatus.STATUS_SUCCEEDED
    last = feedback[-1].feedback
    assert last.joint_names == ["j1", "j2"] and last.actual.positions[0] > 0.3
    assert_allclose(last.error.positions[0], last.desired.positions[0] - last.actual.positions[0])

    refused = send(0.0, 1, names="ab")[1]().result
    assert refused.error_code == refused.INVALID_JOINTS and "must name" in refused.error_string
    strict = send(-2.0, 1, path_tolerance=[JointTolerance(name="j1", position=1e-6)])[1]().result
    assert strict.error_code == strict.PATH_TOLERANCE_VIOLATED

    _, first = send(2.0, 60)
    ros.until(lambda: feedback)
    handle, second = send(-2.0, 60)
    assert "Pre-empted" in first().result.error_string
    handle.cancel_goal_async()
    assert second().status == GoalStatus.STATUS_CANCELED

    _, third = send(2.0, 60)
    ros.until(lambda: feedback)
    driver.send_signal(signal.SIGINT)
    assert "stopped" in third().result.error_string


def test_a_goal_at_full_speed_with_efforts_of_zero(ros):
    urdf = read_description(shipped_arm())
    ros.start("driver", robot_description=urdf, publish_clock=True, **{"elbow.coupling": 1.0})
    goal = FollowJointTrajectory.Goal(trajectory=full_speed((1.0, 0.9), coupling=1.0))
    result = ros.act(FollowJointTrajectory, "follow_joint_trajectory", goal)[1]().result
    assert result.error_string == "Arrived."
