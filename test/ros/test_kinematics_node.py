import json
from math import inf, nan, pi

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import OUTSIDE_URDFS, require, require_from_ros

require("rclpy", "planar_arm_kin_interfaces")

from geometry_msgs.msg import PoseStamped, TransformStamped, TwistStamped
from nav_msgs.msg import Path
from rcl_interfaces.srv import DescribeParameters, ListParameters
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from planar_arm_kin import IKStatus
from planar_arm_kin.ros.arm_node import LATCHED
from planar_arm_kin.ros.convert import seconds, xyz
from planar_arm_kin_interfaces.msg import Jacobian
from planar_arm_kin_interfaces.srv import SolveFK, SolveIK
from support.arms import arm_a, joint, load_a, slide
from support.ros import chained, joint_state, matrix

A = "<!-- units: metres -->" + arm_a()


class Kinematics:
    def __init__(self, ros, description=A, space="", **parameters):
        self.ros = ros
        self.poses = ros.listen(PoseStamped, f"{space}end_effector/pose")
        self.twists = ros.listen(TwistStamped, f"{space}end_effector/twist")
        self.tf, self.static = (
            ros.listen(TFMessage, "/tf"),
            ros.listen(TFMessage, "/tf_static", LATCHED),
        )
        self.process = ros.start(
            "kinematics", "-r", f"__ns:=/{space[:-1]}", robot_description=description, **parameters
        )
        self.states = ros.publisher(JointState, f"{space}joint_states", qos_profile_sensor_data)

    def send(self, *state, **options):
        self.states.publish(joint_state(*state, **options))
        self.ros.spin(0.05)

    def tip_after(self, *state, **options):
        count = len(self.poses)
        self.send(*state, **options)
        self.ros.until(lambda: len(self.poses) > count)
        return xyz(self.poses[-1].pose.position)


def test_rrbot_matches_its_reference_values(ros):
    if not OUTSIDE_URDFS.exists():
        pytest.skip("needs PLANAR_ARM_TEST_URDFS")
    case = json.loads((OUTSIDE_URDFS / "cases.json").read_text())[0]
    jacobians = ros.listen(Jacobian, "end_effector/jacobian")
    node = Kinematics(ros, (OUTSIDE_URDFS / f"{case['name']}.urdf").read_text())
    for count, sample in enumerate(case["samples"], 1):
        node.send("joint1 joint2", sample["q"], (0.3, -0.7), stamp=count)
        ros.until(lambda n=count: min(map(len, (node.poses, node.twists, node.tf, jacobians))) == n)
        ros.until(lambda: node.static)
        pose, twist, exact = node.poses[-1], node.twists[-1].twist, {"rtol": 0, "atol": 1e-9}
        assert (pose.header.frame_id, seconds(pose.header.stamp)) == ("world", count)
        assert_allclose(matrix(pose.pose.position, pose.pose.orientation), sample["pose"], **exact)
        assert_allclose(
            chained(node.tf + node.static, "world", "tool_link"), sample["pose"], **exact
        )
        assert_allclose(jacobians[-1].matrix.reshape(6, 2), sample["jacobian"], **exact)
        assert_allclose(
            xyz(twist.linear) + xyz(twist.angular), np.dot(sample["jacobian"], (0.3, -0.7)), **exact
        )
        target = np.array(sample["pose"])[:3, 3]
        answer = ros.ik(target)
        assert_allclose(getattr(answer, sample["branch"]).position, sample["q"], **exact)
        assert abs(np.sin(answer.elbow_up.position[1] + answer.elbow_down.position[1])) < 1e-9
        for branch in (answer.elbow_up, answer.elbow_down):
            reached = ros.call(SolveFK, "solve_fk", position=branch.position).pose.pose.position
            assert branch.valid
            assert_allclose(xyz(reached), target, **exact)


def test_untidy_joint_states(ros):
    node = Kinematics(ros)
    node.send("j1", [0])
    node.send("gripper", [0.01])
    message, _ = ros.status("kinematics: joint states", lambda text, _: "for j2 on" in text)
    assert "gripper, j1" in message and not node.poses and not node.tf
    assert_allclose(node.tip_after("j2 wheel", [pi / 2, 7]), (0.2, 0.2, 0), atol=1e-15)
    assert_allclose(node.tip_after("j2 j1", [0, pi / 2]), (0, 0.4, 0), atol=1e-15)
    assert seconds(node.poses[-1].header.stamp) > 1e9

    ros.until(lambda: len(node.tf) == 2)
    counts = len(node.poses), len(node.tf)
    for positions in ([], [1], [nan, 0], [0, inf]) * 2:
        node.states.publish(joint_state("j1 j2", positions))
    ros.status("kinematics: joint states", lambda _, values: values["skipped"] == "8")
    assert (len(node.poses), len(node.tf)) == counts

    node.twists.clear()
    for stamp in (100.0, 1.0, 1.1, 1.2):
        node.tip_after("j1 j2", [2 if stamp > 9 else stamp, 0], [nan, nan], stamp=stamp)
    ros.until(lambda: node.twists and seconds(node.twists[-1].header.stamp) == 1.2)
    assert [t.twist.angular.z for t in node.twists] == pytest.approx([1, 1])

    ros.status("kinematics: joint states", lambda text, _: "stale: no position of j1, j2" in text)
    assert (
        node.process.output.count("zero stamp") == 1 and node.process.output.count("Skipped") == 2
    )


def test_a_name_that_is_not_utf8_does_not_kill_the_node(ros):
    from rclpy.serialization import serialize_message

    node = Kinematics(ros)
    node.states.publish(serialize_message(joint_state("j1 QQ", [0, 0])).replace(b"QQ", b"\xff\xfe"))
    assert_allclose(node.tip_after("j1 j2", [0, 0]), (0.4, 0, 0))


def test_diagnostics_name_conflicting_sources_and_a_singularity(ros):
    node = Kinematics(ros)
    other = ros.publisher(JointState, "joint_states")
    ros.node.create_timer(0.05, lambda: node.states.publish(joint_state("j1 j2", [0, 0.01])))
    ros.node.create_timer(0.05, lambda: other.publish(joint_state("j1 j2", [1, 0.01])))
    _, values = ros.status("kinematics: joint states", lambda text, _: "Conflicting" in text)
    assert float(values["rate (Hz)"]) > 0 and float(values["age (s)"]) < 2
    assert "Near a singularity" in ros.status("kinematics: singularity")[0]


def test_ik_statuses_frames_and_seeds(ros):
    table = joint("leg", "base", "table", "fixed", "0.2 0 0", f"0 0 {pi / 2}")
    node = Kinematics(ros, arm_a(more=table), tip_offset=[0, 0, 0])
    assert [getattr(SolveIK.Response, status.name) for status in IKStatus] == list(IKStatus)
    answer = ros.ik((0.2, 0, 0), "table")
    assert answer.joint_names == ["j1", "j2"] and not answer.status
    assert_allclose(
        [answer.elbow_up.position, answer.elbow_down.position],
        [[pi / 2, -pi / 2], [0, pi / 2]],
        atol=1e-14,
    )
    node.tip_after("j1 j2", [6, 1])
    assert ros.ik((0.2, 0.2, 0)).elbow_down.position[0] == pytest.approx(2 * pi)
    assert ros.ik((0.2, 0.2, 0), seed=[-6.0, 0.0]).elbow_down.position[0] == pytest.approx(-2 * pi)
    assert xyz(ros.ik((0.5, 0, 0)).nearest) == pytest.approx((0.4, 0, 0))
    for target, options, status in [
        ((0.5, 0, 0), {}, IKStatus.OUT_OF_REACH),
        ((0.2, 0, 1), {}, IKStatus.OUT_OF_PLANE),
        ((0.2, 0, 1), {"project": True}, IKStatus.OK),
        ((nan, 0, 0), {"frame": "table"}, IKStatus.INVALID_REQUEST),
        ((0.2, 0, 0), {"seed": [1.0]}, IKStatus.INVALID_REQUEST),
        ((0.2, 0, 0), {"frame": "moon"}, IKStatus.UNKNOWN_FRAME),
    ]:
        answer = ros.ik(target, **options)
        assert answer.status == status and bool(answer.message) == bool(status)
    assert not ros.call(SolveFK, "solve_fk", position=[nan, 0.0]).success


def test_a_target_in_any_tf_frame(ros):
    tf2_ros = require_from_ros("tf2_ros")
    node = Kinematics(ros)
    camera = TransformStamped(child_frame_id="camera")
    camera.header.frame_id, camera.transform.translation.x = "base", 0.2
    tf2_ros.StaticTransformBroadcaster(ros.node).sendTransform(camera)
    ros.until(lambda: not ros.ik((0, 0.2, 0), "camera").status)
    assert_allclose(ros.ik((0, 0.2, 0), "camera").elbow_down.position, (0, pi / 2), atol=1e-14)
    node.tip_after("j1 j2", [0.3, 1.0], stamp=5)
    assert_allclose(ros.ik((0, 0, 0), "tool").elbow_down.position, (0.3, 1.0))


def test_the_description_comes_from_the_topic_beside_robot_state_publisher(ros):
    topic = ros.node.create_publisher(String, "robot_description", LATCHED)
    topic.publish(String(data=arm_a(j2={"axis": "1 0 0"})))
    tf = ros.listen(TFMessage, "/tf"), ros.listen(TFMessage, "/tf_static", LATCHED)
    poses = ros.listen(PoseStamped, "end_effector/pose")
    ros.start("kinematics", publish_tf=False)
    ros.until(lambda: "not parallel" in ros.ik((0.2, 0, 0)).message)
    assert ros.ik((0.2, 0, 0)).status == IKStatus.NOT_READY
    for fore in (0.2, 0.5):
        topic.publish(String(data=arm_a(tool={"xyz": f"{fore} 0 0"})))
        ros.until(lambda x=fore: ros.ik((9, 0, 0)).nearest.x == pytest.approx(0.2 + x))
    ros.publisher(JointState, "joint_states").publish(joint_state("j1 j2", [0, 0]))
    ros.until(lambda: poses)
    assert tf == ([], []) and ros.node.count_publishers("robot_description") == 1


def test_tf_covers_the_whole_robot(ros):
    more = joint("slide", "l1", "finger", **slide(0.0, 1.0), axis="0 1 0")
    more += joint("twin", "l1", "thumb", extra='<mimic joint="slide" multiplier="2" offset="1"/>')
    node = Kinematics(ros, arm_a(more=more), tip_link="tool")
    descriptions = ros.listen(String, "robot_description", LATCHED)
    node.tip_after("j1 j2 slide", [0, 0, 0.1], stamp=1)
    node.tip_after("j1 j2 slide", [0, 0, nan], stamp=1.1)
    ros.until(lambda: len(node.tf) == 2 and node.static and descriptions)
    assert [len(message.transforms) for message in node.tf] == [4, 2]
    assert chained(node.tf, "base", "finger")[1, 3] == 0.1
    assert chained(node.tf, "base", "thumb")[0, 0] == pytest.approx(np.cos(1.2))
    assert descriptions[0].data == arm_a(more=more)


def test_two_arms_at_once_and_simulated_time(ros):
    left = Kinematics(ros, space="left/", frame_prefix="left/")
    right = Kinematics(
        ros, space="right/", frame_prefix="right/", use_sim_time=True, tip_offset=[1, 0, 0]
    )
    clock = Clock()
    clock.clock.sec = 42
    ros.publisher(Clock, "/clock").publish(clock)
    ros.until(lambda: ros.call(SolveFK, "right/solve_fk").pose.header.stamp.sec == 42)
    assert left.tip_after("j1 j2", [0, 0]) == (0.4, 0, 0) and not right.poses
    assert right.tip_after("j1 j2", [0, 0]) == (1.4, 0, 0)
    assert (right.poses[0].header.frame_id, right.poses[0].header.stamp.sec) == ("right/base", 42)
    ros.until(lambda: left.tf and len(left.static) == 2)
    assert chained(left.tf + left.static, "left/base", "left/tool")[0, 3] == 0.4
    assert ros.ik((0.3, 0, 0), "left/base", "left/solve_ik").status == IKStatus.OK
    assert ros.ik((0.3, 0, 0), "right/base", "left/solve_ik").status == IKStatus.UNKNOWN_FRAME


def test_markers_and_a_bounded_trail_reach_a_late_subscriber(ros):
    node = Kinematics(ros)
    node.tip_after("j1 j2", [0, 1])
    answer = ros.ik((0.2, 0.2, 0))
    arrays, paths = ros.listen(MarkerArray, "markers"), ros.listen(Path, "end_effector/path", 1)

    def latest():
        return {m.ns: m for array in arrays for m in array.markers if m.id == 0}

    ros.until(lambda: {"workspace", "axes", "target", "joint_angles"} <= latest().keys() and paths)
    shown = latest()
    assert (
        shown["workspace"].type == Marker.TRIANGLE_LIST and len(shown["workspace"].points) % 3 == 0
    )
    assert xyz(shown["target"].pose.position) == (0.2, 0.2, 0)
    assert shown["elbow_up"].color != shown["elbow_down"].color
    assert_allclose(
        [xyz(p) for p in shown["elbow_up"].points], load_a().skeleton(answer.elbow_up.position)
    )
    ros.ik((9, 0, 0))
    ros.until(lambda: latest()["elbow_up"].action == Marker.DELETE)
    ros.node.destroy_subscription(
        next(s for s in ros.node.subscriptions if s.msg_type is MarkerArray)
    )
    for step in range(1, 601):
        node.states.publish(joint_state("j1 j2", [step / 10, 1], stamp=step))
        if step % 4 == 0:  # fewer than the queues hold
            ros.until(lambda sent=step: node.poses[-1].header.stamp.sec == sent)
    ros.until(lambda: paths[-1].poses[-1].header.stamp.sec == 600)
    assert max(len(path.poses) for path in paths) == 400


def test_every_parameter_has_a_description(ros):
    for name in ("kinematics", "driver", "motion"):
        ros.start(name)
        names = set(ros.call(ListParameters, f"{name}/list_parameters").result.names)
        ours = sorted(names - {"use_sim_time", "start_type_description_service"})
        described = ros.call(
            DescribeParameters, f"{name}/describe_parameters", names=ours
        ).descriptors
        assert {"robot_description", "base_link", "tip_link", "tip_offset"} <= names
        assert len(described) == len(ours) and all(d.description for d in described)
