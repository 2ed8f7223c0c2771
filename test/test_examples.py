"""The scripts of examples/ run, and so does the client that they teach."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import InputError, MotionError
from planar_arm_kin.cli.main import main
from planar_arm_kin.live import connect
from support import ROOT, require
from support.arms import shipped
from support.cable import Cable
from support.paths import circle, distance
from support.text_sketch import TextSketch

EXAMPLES = ROOT / "examples"
PATIENT = """
import runpy, signal, planar_arm_kin.live.robot as robot
robot.PATIENCE = 40
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
runpy.run_path({!r})
"""


def test_a_preview_of_the_snail(tmp_path, capsys):
    require("cssselect2", "shapely", "tinycss2")
    line = ["draw", str(EXAMPLES / "snail.svg"), "--preview", str(tmp_path / "a.png")]
    assert main([*line, "--feed", "0.01"]) == 0 and " min " in capsys.readouterr().out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert main([*line, "--width", "1"]) == 1 and "largest width" in capsys.readouterr().err


def test_the_circle_and_ctrl_c_in_it(ros):
    from std_msgs.msg import Bool
    from visualization_msgs.msg import MarkerArray

    tool, arrays = ros.listen(Bool, "tool"), ros.listen(MarkerArray, "markers")
    ros.up()
    command = sys.executable, "-c", PATIENT.format(str(EXAMPLES / "circle.py"))
    script = ros.spawn(*command)
    ros.until(lambda: script.poll() is not None)
    assert script.returncode == 0 and "The tip is at [" in script.output
    ros.until(lambda: [message.data for message in tool] == [False, True, False])
    for name in ("plan", "ink"):
        markers = [marker for array in arrays for marker in array.markers if marker.ns == name]
        points = [(p.x, p.y) for marker in markers for p in marker.points]
        assert len(points) > 50 and distance(points, [circle()]).max() < 1e-3

    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as script:
        ros.until(lambda: tool[-1].data)
        script.send_signal(signal.SIGINT)
        ros.status("motion: goal", lambda text, _: "Cancelled" in text)
    ros.until(lambda: not tool[-1].data)  # two topics arrive in either order


def test_the_client_beside_a_programs_own_node(ros, monkeypatch, cleanup):
    import rclpy

    from planar_arm_kin.ros.runtime import start_ros

    monkeypatch.setattr("planar_arm_kin.live.robot.PATIENCE", 40)
    start_ros([])
    cleanup.callback(rclpy.shutdown)
    own = rclpy.create_node("own")
    cleanup.callback(own.destroy_node)
    ros.up(config="/**/driver:\n  ros__parameters: {elbow.lower: -2.0}")
    with connect() as robot:
        assert robot.arm.limits[1, 0] == -2.0
        robot.move_joints((0.3, -1.0), speed=1)
        assert_allclose(robot.joints, (0.3, -1.0), atol=5e-3)
        robot.move_to((0.35, 0.1), elbow="up", line=True)
        assert_allclose(robot.tip, (0.35, 0.1, 0), atol=1e-3)
        assert_allclose(robot.ik(robot.tip).elbow_up.position, robot.joints, atol=5e-3)
        before = robot.joints
        for call, error, why in [
            (lambda: robot.move_to((0.9, 0, 0)), MotionError, "out of reach"),
            (lambda: robot.move_joints((9, 0)), MotionError, "outside the joint limits"),
            (lambda: robot.draw([circle(), circle(0.3)]), MotionError, "Stroke 2 of 2"),
            (lambda: robot.draw([circle()], feed=-1), MotionError, "above zero"),
            (lambda: robot.draw(circle()), InputError, "list of one or more"),
            (lambda: robot.move_to((0.3, 0), elbow="left"), InputError, "'up', 'down'"),
            (lambda: (robot.stop(), robot.move_to((0.3, 0))), MotionError, "Stopped"),
        ]:
            with pytest.raises(error, match=why):
                call()
        robot.enable()
        assert_allclose(robot.joints, before, atol=2e-3)
    assert rclpy.ok() and own.get_name() == "own"


def test_draw_and_move_joints_from_the_command_line(ros, tmp_path):
    require("cssselect2", "shapely", "tinycss2")
    from sensor_msgs.msg import JointState

    from planar_arm_kin.ros.convert import point
    from planar_arm_kin_interfaces.action import FollowPath
    from planar_arm_kin_interfaces.msg import Stroke

    states = ros.listen(JointState, "joint_states")
    ros.up("--xacro-arg", "upright:=true")
    code, output = ros.cli("draw", EXAMPLES / "snail.svg", "--width", 0.03, "--speed", 1)
    assert code == 0 and "%" in output and "Drawn" in output and "warning" not in output
    assert ros.cli("move", "--joints", 30, -60, "--degrees")[0] == 0
    assert_allclose(states[-1].position, np.radians([30, -60]), atol=5e-3)

    def follow(*points, frame=""):
        goal = FollowPath.Goal(strokes=[Stroke(points=[point(p) for p in points])])
        goal.header.frame_id = frame
        return ros.act(FollowPath, "follow_path", goal)[1]().result

    tip = shipped(upright=True).position([0.5, -1.2])
    assert "one or more" in follow().message and "Cannot relate" in follow(tip, frame="x").message
    assert "off the arm's plane" in follow(tip + 0.01).message
    assert follow(tip).success
    assert_allclose(states[-1].position, (0.5, -1.2), atol=5e-3)


def test_the_text_arm_from_its_config(ros, tmp_path):
    folder = EXAMPLES / "text_arm"
    config = (folder / "text_arm.yaml").read_text().replace("timeout: 0.5", "timeout: 2.0")
    (tmp_path / "text_arm.py").write_text(
        (folder / "text_arm.py").read_text().replace("0.4", "1.9")
    )
    with Cable(sketch := TextSketch(), tmp_path) as cable:
        ros.up("--port", cable.start().port, config=config, ready=False)
        ros.status("driver: hardware", lambda _, values: values.get("state") == "disabled")
        assert ros.cli("enable")[0] == 0 and ros.cli("move", "--joints", 0.3, -0.4)[0] == 0
        assert_allclose(sketch.angles, (0.3, -0.4), atol=3e-3)
        cable.pull()
        ros.status("driver: hardware", lambda text, _: "TextArm" in text and "line" in text)
        assert ros.cli("stop")[0] == 0


def test_a_device_that_only_writes_says_that_nothing_is_measured(ros, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from planar_arm_kin.hardware import Device\n"
        "class Arm(Device):\n    def write(self, angles, rates): pass\n"
    )
    config = "driver: {ros__parameters: {timeout: 2.0}}"
    ros.up("--hardware", "mine:Arm", config=config, ready=False)
    ros.status("driver: hardware", lambda _, v: v.get("angles") == "commanded, not measured")
    code, output = ros.cli("enable")
    assert code == 0 and output.index("straight to (0, 0) rad") < output.index("Enabled")
    code, output = ros.cli("move", 0.4, 0.2)
    assert code == 0 and "commanded, not measured" in output
