"""The driver and motion nodes together, on the simulated arm."""

import re
import signal
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import OUTSIDE_URDFS, require

require("rclpy", "planar_arm_kin_interfaces")

from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PointStamped, PoseStamped, TwistStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped_arm
from planar_arm_kin.ros.convert import point, seconds, xyz
from planar_arm_kin_interfaces.action import MoveTo
from support.arms import shipped
from support.ros import PATIENCE, full_speed, joint_state

UP, DOWN, LINE = MoveTo.Goal.ELBOW_UP, MoveTo.Goal.ELBOW_DOWN, MoveTo.Goal.PATH_LINE
URDF = read_description(shipped_arm())


def angles(states):
    return np.array([state.position for state in states])


def at_rest(ros, states):
    ros.elapse(states, 0.5)
    states.clear()
    ros.elapse(states, 0.4)
    return np.ptp(angles(states), axis=0).max() < 2e-3


@pytest.mark.parametrize("upright", [False, True])
def test_either_elbow_and_a_line_with_trajectories_that_suit_ros2_control(ros, upright):
    states, sent = (
        ros.listen(JointState, "joint_states"),
        ros.listen(JointTrajectory, "joint_trajectory"),
    )
    ros.up("--xacro-arg", f"upright:={upright}")
    arm, feedback = shipped(upright), []
    start, end = arm.plane.to_base(np.array([[0.3, -0.2], [0.3, 0.2]]))
    for elbow, branch in ((DOWN, "elbow-down"), (UP, "elbow-up")):
        result = ros.move(start, elbow=elbow)
        ros.elapse(states, 0.2)
        assert result.success and result.error < 1e-3 and arm.branch(states[-1].position) == branch
    states.clear()
    assert ros.send_goal(end, feedback.append, path=LINE)[1]().status == GoalStatus.STATUS_SUCCEEDED
    ros.elapse(states, 0.2)
    tips = arm.planar_fk(angles(states))
    assert np.abs(tips[:, 0] - 0.3).max() < 2e-3 and abs(tips[-1, 1] - 0.2) < 1e-3
    progress = [message.feedback.progress for message in feedback]
    assert progress == sorted(progress) and progress[-1] > 0.8
    assert_allclose(xyz(feedback[-1].feedback.position), end, atol=0.05)
    for message in sent:
        assert message.joint_names == ["shoulder", "elbow"]
        assert (np.diff([seconds(p.time_from_start) for p in message.points]) > 0).all()
        assert list(message.points[-1].velocities) == [0, 0]
    assert len(sent) == 3


def test_rrbot_moves_with_no_tuning(ros):
    if not OUTSIDE_URDFS.exists():
        pytest.skip("needs PLANAR_ARM_TEST_URDFS")
    ros.up("--urdf", OUTSIDE_URDFS / "rrbot_ros2_control.urdf")
    result = ros.move((1.0, 0.2, 3.0), speed=1.0)
    assert result.success and result.error < 2e-3


def test_refusal_pre_emption_cancel_stop_and_enable(ros):
    states = ros.listen(JointState, "joint_states")
    ros.up()
    for target, fields, why in [
        ((0.9, 0, 0), {}, "out of reach"),
        ((-0.3, 0, 0), {"path": LINE}, "hole"),
        ((0.3, 0, 0), {"speed": 2.0}, "0 to 1"),
        ((0.3, 0, 0), {"speed": float("nan")}, "0 to 1"),
        ((0.3, 0, 0), {"elbow": 7}, "elbow must"),
    ]:
        outcome = ros.send_goal(target, **fields)[1]()
        assert outcome.status == GoalStatus.STATUS_ABORTED and why in outcome.result.message
    assert np.abs(angles(states)).max() < 1e-3

    _, first = ros.send_goal((-0.1, 0.4, 0), speed=0.1)
    ros.elapse(states, 0.6)
    handle, second = ros.send_goal((0.1, -0.4, 0), speed=0.1)
    assert "Pre-empted" in first().result.message
    ros.elapse(states, 0.5)
    handle.cancel_goal_async()
    assert second().status == GoalStatus.STATUS_CANCELED and at_rest(ros, states)

    _, third = ros.send_goal((-0.1, -0.4, 0), speed=0.2)
    ros.elapse(states, 0.6)
    assert ros.call(Trigger, "stop").success
    assert third().status == GoalStatus.STATUS_ABORTED
    assert not ros.move((0.3, 0.1, 0)).success
    assert ros.call(SetBool, "enable", data=True).success and at_rest(ros, states)
    assert ros.move((0.3, 0.1, 0)).success


def test_clicks_are_projected_onto_the_plane(ros):
    states = ros.listen(JointState, "joint_states")
    ros.up()
    ros.publisher(PointStamped, "clicked_point").publish(PointStamped(point=point((0.4, 0.1, 0.3))))
    ros.until(
        lambda: np.allclose(shipped().position(states[-1].position), (0.4, 0.1, 0), atol=1e-3)
    )
    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position = "base_link", point((0.3, 0.1, -1))
    ros.publisher(PoseStamped, "goal_pose").publish(goal)
    ros.until(
        lambda: np.allclose(shipped().position(states[-1].position), (0.3, 0.1, 0), atol=1e-3)
    )


def test_a_jog_leaves_the_straight_arm_and_halts_when_the_motion_node_dies(ros):
    states, sent = (
        ros.listen(JointState, "joint_states"),
        ros.listen(JointTrajectory, "joint_trajectory"),
    )
    motion = ros.start_arm(URDF)["motion"]
    ros.ready()
    jogs, twist = ros.publisher(TwistStamped, "jog"), TwistStamped()
    for twist.twist.linear.x in (float("nan"), -0.08):
        jogs.publish(twist)
    ros.node.create_timer(0.05, lambda: jogs.publish(twist))
    ros.until(lambda: shipped().position(states[-1].position)[0] < 0.4)
    motion.kill()
    assert at_rest(ros, states)
    assert_allclose(shipped().position(states[-1].position), (0.39, 0, 0), atol=0.02)
    assert max(seconds(message.points[-1].time_from_start) for message in sent) < 0.201


@pytest.mark.parametrize("victim", ["driver", "motion"])
def test_a_node_that_ends_in_mid_move_aborts_the_goal(ros, victim):
    states = ros.listen(JointState, "joint_states")
    if victim == "driver":  # whose clock would end with it
        nodes = {name: ros.start(name, robot_description=URDF) for name in ("driver", "motion")}
    else:
        nodes = ros.start_arm(URDF)
    ros.ready()
    _, result = ros.send_goal((-0.1, 0.4, 0), speed=0.1)
    ros.elapse(states, 1)
    nodes[victim].send_signal(signal.SIGINT)
    assert re.match(f"The {victim}.* is shutting down", result().result.message)
    assert nodes[victim].wait(PATIENCE) == 0
    assert victim == "driver" or at_rest(ros, states)


def test_a_motion_node_that_ends_repeats_a_halt_that_was_lost(ros):
    states = ros.listen(JointState, "joint_states")
    shared = {"robot_description": URDF, "use_sim_time": True}
    ros.start("driver", "-r", "joint_trajectory:=relayed", **shared, publish_clock=True)
    motion = ros.start("motion", **shared)
    relay, heard = ros.node.create_publisher(JointTrajectory, "relayed", 1), []
    ros.node.create_subscription(
        JointTrajectory,
        "joint_trajectory",
        lambda message: heard.append(message) or (len(heard) != 2 and relay.publish(message)),
        10,
    )
    ros.ready()
    ros.send_goal((-0.1, 0.4, 0), speed=0.05)
    ros.elapse(states, 1)
    motion.send_signal(signal.SIGINT)
    ros.until(lambda: motion.poll() is not None)
    assert motion.returncode == 0 and len(heard) > 2 and at_rest(ros, states)


def stall(ros, states, node):
    ros.until(lambda: states[-1].position[0] > 0.4)
    node.send_signal(signal.SIGSTOP)
    ros.spin(0.8)
    node.send_signal(signal.SIGCONT)


def test_a_goal_waits_for_a_stalled_driver_that_keeps_the_time(ros):
    states = ros.listen(JointState, "joint_states")
    driver = ros.start_arm(URDF)["driver"]
    ros.ready()
    _, result = ros.send_goal((-0.3, 0.3, 0), speed=0.7)
    stall(ros, states, driver)
    assert result().result.success


def test_a_stalled_simulation_in_wall_time_catches_up_with_no_fault(ros):
    states = ros.listen(JointState, "joint_states")
    driver = ros.start("driver", robot_description=URDF)
    goal = JointTrajectoryPoint(
        positions=[2.8, 0.0], velocities=[0.0, 0.0], time_from_start=Duration(sec=2)
    )
    commands = ros.publisher(JointTrajectory, "joint_trajectory")
    ros.until(lambda: states)
    commands.publish(JointTrajectory(joint_names=["shoulder", "elbow"], points=[goal]))
    stall(ros, states, driver)
    ros.until(lambda: abs(states[-1].position[0] - 2.8) < 1e-3)
    assert ros.status("driver: hardware")[1]["state"] == "enabled"


def test_the_driver_lifts_the_pen_when_its_planner_has_gone(ros):
    ros.start("driver", robot_description=URDF)
    commands = ros.publisher(JointTrajectory, "joint_trajectory")
    ros.publisher(Bool, "tool").publish(Bool(data=True))
    ros.status("driver: hardware", lambda _, values: values["pen down"] == "True")
    ros.node.destroy_publisher(commands)
    assert ros.status("driver: hardware", lambda _, values: values["pen down"] == "False")


def test_trajectories_are_stamped_by_the_robots_clock(ros):
    sent = ros.listen(JointTrajectory, "joint_trajectory")
    ros.start("motion", robot_description=URDF)
    states, began = ros.publisher(JointState, "joint_states"), time.monotonic()

    def robot_time():
        return 1000 + time.monotonic() - began

    ros.node.create_timer(
        0.02, lambda: states.publish(joint_state("shoulder elbow", [0, 0], stamp=robot_time()))
    )
    ros.ready()
    before = robot_time()
    ros.send_goal((0.4, 0.1, 0))
    assert before - 1 < seconds(ros.until(lambda: sent)[0].header.stamp) < robot_time()


def test_joint_states_from_before_the_first_clock_do_not_delay_a_move(ros):
    sent = ros.listen(JointTrajectory, "joint_trajectory")
    ros.start("motion", robot_description=URDF, use_sim_time=True)
    state = joint_state("shoulder elbow", [0, 0], stamp=500)
    states = ros.publisher(JointState, "joint_states")
    ros.node.create_timer(0.2, lambda: states.publish(state))
    ros.ready()
    clocks = ros.publisher(Clock, "/clock")
    ros.node.create_timer(0.05, lambda: clocks.publish(Clock(clock=state.header.stamp)))
    ros.settle()
    ros.send_goal((0.4, 0.1, 0))
    assert 500 <= seconds(ros.until(lambda: sent)[0].header.stamp) < 501


def test_the_driver_explains_a_dropped_trajectory_and_follows_simulated_time(ros):
    states = ros.listen(JointState, "joint_states")
    ros.start("driver", robot_description=URDF, use_sim_time=True, rate=50)
    commands, clocks = (
        ros.publisher(JointTrajectory, "joint_trajectory"),
        ros.publisher(Clock, "/clock"),
    )

    def command(*positions):
        goal = JointTrajectoryPoint(positions=positions, time_from_start=Duration(sec=1))
        commands.publish(JointTrajectory(joint_names=["elbow", "shoulder"], points=[goal]))

    ros.until(lambda: states)
    command(2.9, 0.0)
    ros.status("driver: hardware", lambda text, _: "Dropped" in text and "past its limit" in text)
    command(0.5, -0.2)
    states.clear()
    ros.status("driver: hardware", lambda text, _: "Dropped" not in text)
    ros.until(lambda: len(states) > 40)
    assert not angles(states).any()
    for step in range(1, 80):
        clock = Clock()
        clock.clock.sec, clock.clock.nanosec = divmod(step * 20_000_000, 10**9)
        clocks.publish(clock)
        ros.until(lambda now=clock.clock: states[-1].header.stamp == now)
    assert_allclose(states[-1].position, (-0.2, 0.5), atol=2e-3)
    assert seconds(states[-1].header.stamp) == pytest.approx(1.58)


def test_the_driver_takes_a_trajectory_at_full_speed_whose_efforts_are_zero(ros):
    states = ros.listen(JointState, "joint_states")
    ros.start("driver", robot_description=URDF, publish_clock=True)
    commands = ros.publisher(JointTrajectory, "joint_trajectory")
    commands.publish(full_speed((2.0, -1.0), effort=0.1))
    ros.status("driver: hardware", lambda text, _: "It has efforts" in text)
    commands.publish(full_speed((2.0, -1.0)))
    ros.until(lambda: states and np.allclose(states[-1].position, (2, -1), atol=2e-3))
