"""The nodes among other people's parameters, frames, tools and controllers."""

from functools import partial

import pytest

from support import ROOT, require, require_from_ros

require("rclpy", "planar_arm_kin_interfaces")

from geometry_msgs.msg import PointStamped, TransformStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import InteractiveMarkerFeedback, Marker, MarkerArray
from visualization_msgs.srv import GetInteractiveMarkers

from planar_arm_kin import Arm, IKStatus
from planar_arm_kin.ros.arm_node import LATCHED
from planar_arm_kin.ros.convert import point, seconds, xyz
from planar_arm_kin.ros.target_node.opening import opening_target
from planar_arm_kin_interfaces.srv import SolveFK
from support.arms import arm_a, limit
from support.ros import CLI, PATIENCE

A = arm_a(limit(-3, 3), limit(-3, 3))


def scene(arrays):
    return {marker.ns: marker for array in arrays for marker in array.markers if not marker.id}


def test_live_parameters_take_effect_and_the_rest_are_refused(ros):
    sent = ros.listen(JointTrajectory, "joint_trajectory")
    ros.start("motion", robot_description=A, use_sim_time=True, clicks=False, someone_elses=1)
    ros.follow_ideally("j1 j2", (0, 1), [], lambda q: q)
    ros.ready()

    change = partial(ros.set_parameter, "motion")

    def duration():
        sent.clear()
        result = ros.move((0.1, 0.3, 0))
        assert "planar-arm" not in result.message  # since the controller is not our driver
        return seconds(sent[0].points[-1].time_from_start), result.success

    assert change("speed", 1).successful and change("goal_tolerance", 0.01).successful
    quick, _ = duration()
    assert change("acceleration", 2.0).successful
    assert duration()[0] == pytest.approx(2 * quick, rel=0.1)
    for name, value, why in [
        ("speed", 2.0, "from 0.01 to 1"),
        ("goal_tolerance", "1 mm", "finite number"),
        ("speed", None, "finite number"),
        ("use_sim_time", False, "only at start"),
        ("someone_elses", 2, "undeclared"),
        ("tip_link", "l2", "read-only"),
    ]:
        assert not (result := change(name, value)).successful and why in result.reason
    assert not ros.node.count_subscribers("goal_pose") + ros.node.count_subscribers("clicked_point")


def test_a_stopped_driver_refuses_goals_at_once_and_clicks_show_in_the_scene(ros):
    arrays, sent = (
        ros.listen(MarkerArray, "markers"),
        ros.listen(JointTrajectory, "joint_trajectory"),
    )
    ros.start("driver", robot_description=A, publish_clock=True, update_rate=1, **{"a.b": "c"})
    for name in ("kinematics", "motion"):
        ros.start(name, robot_description=A, use_sim_time=True)
    ros.ready()
    assert ros.call(Trigger, "stop").success
    ros.status("driver: hardware", lambda text, _: "Stopped" in text)
    feedback = []
    assert (
        "The driver says: Stopped"
        in ros.send_goal((0.2, 0.2, 0), feedback.append)[1]().result.message
    )
    assert not feedback and not sent

    ros.publisher(PointStamped, "clicked_point").publish(PointStamped(point=point((0.3, 0.1, 0.2))))
    ros.until(lambda: "target" in scene(arrays) and scene(arrays)["target"].pose.position.x == 0.3)
    shown = scene(arrays)
    assert xyz(shown["target"].pose.position) == (0.3, 0.1, 0) and shown["elbow_up"].color.a == 1
    assert shown["elbow_down_label"].text == "elbow-down\n(-19.3, 75.5) deg"
    assert len(shown["workspace"].colors) == len(shown["workspace"].points)
    ros.until(lambda: "Stopped" in scene(arrays)["refusal"].text)

    assert ros.call(SetBool, "enable", data=True).success
    ros.status("driver: hardware", lambda text, _: "Enabled" in text)
    _, result = ros.send_goal((0.2, 0.2, 0), speed=0.05)
    ros.until(lambda: sent and scene(arrays)["refusal"].action == Marker.DELETE)
    assert ros.call(SetBool, "enable", data=False).success
    assert "The driver says: Disabled" in result().result.message


def test_a_prefix_with_no_slash_gets_a_description_with_renamed_links(ros):
    texts = ros.listen(String, "prefixed_description", LATCHED)
    ros.start("kinematics", robot_description=A, frame_prefix="left_")
    arm = Arm.from_urdf_string(ros.until(lambda: texts)[0].data)
    assert (arm.base_link, arm.tip_link, arm.joint_names) == (
        "left_base",
        "left_tool",
        ("j1", "j2"),
    )


def test_the_example_client(ros):
    ros.start("kinematics", robot_description=A)
    rule = f"__ns:={ros.node.get_namespace()}"
    remaps = [word for t in ("/rosout", "/parameter_events") for word in ("-r", f"{t}:={t[1:]}")]
    script = ROOT / "examples/arm_cell/scripts/ik_client.py"
    client = ros.spawn(CLI[0], script, "--ros-args", "-r", rule, *remaps)
    assert client.wait(PATIENCE) == 0 and "elbow-down [0.14  0.896]" in client.output


def test_an_old_transform_is_refused_and_a_loop_of_time_is_followed(ros):
    require_from_ros("tf2_ros")
    ros.start("kinematics", robot_description=A, use_sim_time=True)
    clocks, frames = ros.publisher(Clock, "/clock"), ros.publisher(TFMessage, "/tf")

    def at(time, camera_x=None):
        clock = Clock()
        clock.clock.sec = time
        clocks.publish(clock)
        ros.until(lambda: ros.call(SolveFK, "solve_fk").pose.header.stamp.sec == time)
        if camera_x:
            camera = TransformStamped(child_frame_id="camera")
            camera.header.frame_id, camera.header.stamp = "base", clock.clock
            camera.transform.translation.x = camera_x
            frames.publish(TFMessage(transforms=[camera]))
            ros.until(lambda: ros.ik((0, 0, 0), "camera").nearest.x == pytest.approx(camera_x))
        return ros.ik((0, 0, 0), "camera")

    assert at(1000, 0.3).status == IKStatus.OK
    assert at(1600).status == IKStatus.UNKNOWN_FRAME and "600 s old" in at(1600).message
    assert at(999).status == IKStatus.UNKNOWN_FRAME
    assert at(999, 0.2).status == IKStatus.OK


def test_the_target_is_dragged_follows_a_click_and_offers_only_moves_that_can_be_made(ros):
    require_from_ros("interactive_markers")
    arrays = ros.listen(MarkerArray, "markers")
    ros.start("driver", robot_description=A, publish_clock=True, **{"shoulder.start": 1.2})
    ros.start("kinematics", robot_description=A, use_sim_time=True)
    ros.start("target", robot_description=A)

    def pin():
        markers = ros.call(GetInteractiveMarkers, "target/get_interactive_markers").markers
        return (xyz(markers[0].pose.position), len(markers[0].menu_entries)) if markers else None

    opening = opening_target(Arm.from_urdf_string(A), (1.2, 0))
    ros.until(lambda: pin() == (pytest.approx(opening), 0))
    ros.publisher(PointStamped, "clicked_point").publish(PointStamped(point=point((0.3, 0.1, 0.2))))
    ros.until(lambda: pin() == (pytest.approx((0.3, 0.1, 0)), 0))

    ros.start("motion", robot_description=A, use_sim_time=True)
    ros.ready()
    ros.until(lambda: pin() == (pytest.approx((0.3, 0.1, 0)), 4))
    rviz = ros.publisher(InteractiveMarkerFeedback, "target/feedback")
    drag = InteractiveMarkerFeedback(marker_name="target", event_type=1, menu_entry_id=3)
    drag.header.frame_id, drag.pose.position = "base", point((0.35, 0.1, 0))
    rviz.publish(drag)
    ros.until(lambda: "target" in scene(arrays) and scene(arrays)["target"].pose.position.x == 0.35)
    drag.event_type = InteractiveMarkerFeedback.MENU_SELECT
    rviz.publish(drag)
    ros.status("motion: goal", lambda text, _: "Arrived elbow-down" in text)


def test_a_refusal_is_taken_away_though_the_kinematics_node_has_not_been_found(ros):
    arrays = ros.listen(MarkerArray, "markers")
    ros.start_arm(A)
    ros.ready()
    assert not ros.move((9, 0, 0)).success
    ros.until(lambda: "refusal" in scene(arrays) and scene(arrays)["refusal"].text)
    assert ros.move((0.39, 0.02, 0)).success
    ros.until(lambda: scene(arrays)["refusal"].action == Marker.DELETE)
