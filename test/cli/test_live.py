import json
import signal

import numpy as np
from numpy.testing import assert_allclose

from support import case, require

require("rclpy", "planar_arm_kin_interfaces")

from sensor_msgs.msg import JointState

from support.arms import shipped
from support.ros import CLI, IMPATIENT_CLI, PATIENCE


def test_the_demo_ends_by_itself_and_keeps_off_a_running_arm(ros):
    states = ros.listen(JointState, "joint_states")
    code, output = ros.cli("demo")
    assert code == 0 and output.count("mm from the target") == 2 and not states
    assert "elbow-up" in output and "elbow-down" in output


def test_the_demo_of_a_slow_arm_says_why(ros):
    demo = ros.spawn(*CLI, "demo", "--urdf", case(36)[0] / "arm.urdf")
    ros.until(lambda: "since the velocity limit of" in demo.output)
    demo.send_signal(signal.SIGINT)
    assert demo.wait(PATIENCE) == 0 and "0.01 rad/s" in demo.output


def test_live_commands_on_an_upright_arm_in_a_namespace(ros):
    states, space = ros.listen(JointState, "left/joint_states"), ("--namespace", "left")
    ros.up("--xacro-arg", "upright:=true", *space, ready=False)
    ros.ready("left/")
    answer = json.loads(ros.cli("ik", 0.3, -0.2, "--live", "--json", *space)[1])
    assert_allclose(answer["elbow_up"]["position"], (0, -np.pi / 2), atol=1e-12)

    code, output = ros.cli("move", 0.3, -0.2, "--elbow", "up", "--line", *space)
    assert code == 0 and "%" in output and "Arrived elbow-up" in output
    states.clear()
    ros.elapse(states, 1.1)
    assert_allclose(shipped(True).position(states[-1].position), (0.3, 0, -0.2), atol=1e-3)
    assert ros.cli("move", 0.9, 0, *space)[0] == 1
    code, output = ros.cli("move", "--joints", 0, -90, *space)
    assert code == 1 and "add --degrees" in output and "-2.618 to 2.618 rad" in output
    code, output = ros.cli("move", "--joints", 0, -400, "--degrees", *space)
    assert code == 1 and "(-150 to 150 degrees)" in output and "in degrees" not in output

    mover = ros.spawn(*CLI, "move", 0, 0.4, "--speed", 0.1, *space)
    ros.until(lambda: states[-1].position[0] > 0.1)
    mover.send_signal(signal.SIGINT)
    assert mover.wait(PATIENCE) == 1 and "Cancelled" in mover.output

    assert ros.cli("stop", *space)[0] == 0
    code, output = ros.cli("move", 0.3, 0.2, *space)
    assert code == 1 and "The driver says: Stopped" in output
    status = json.loads(ros.cli("status", "--json", *space)[1])
    assert status["driver: hardware"]["values"]["state"] == "stopped"
    elsewhere = ros.spawn(*IMPATIENT_CLI, "status")
    assert elsewhere.wait(PATIENCE) == 2 and "planar-arm up" in elsewhere.output
