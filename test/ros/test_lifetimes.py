"""How the nodes start and end."""

import os
import signal

import pytest

from support import require

psutil = require("rclpy", "planar_arm_kin_interfaces", "psutil")

from support.arms import arm_a
from support.ros import CLI, PATIENCE


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_repeated_signal_ends_each_node_cleanly(ros, ending):
    nodes = [
        ros.start(name, robot_description=arm_a()) for name in ("driver", "kinematics", "motion")
    ]
    ros.ready()
    ros.status("kinematics: joint states")
    for _ in range(20):
        for node in nodes:
            node.send_signal(ending)
        ros.spin(0.02)
    assert [node.wait(PATIENCE) for node in nodes] == [0, 0, 0]


def test_a_signal_while_an_executable_is_loading(ros):
    script = (
        "import sys; from planar_arm_kin.ros import runtime\n"
        "sys.addaudithook(lambda kind, args: kind == 'import' and args[0] == 'rclpy' and print())\n"
        "exit(runtime.motion_main())"
    )
    node = ros.spawn(CLI[0], "-u", "-c", script)
    ros.until(lambda: node.output)
    node.send_signal(signal.SIGINT)
    assert node.wait(PATIENCE) == 0


@pytest.mark.parametrize("ready", [True, False], ids=["running", "starting"])
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_up_leaves_no_stray_process(ros, ending, ready, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # a killed command cannot tidy up
    up = ros.spawn(*CLI, "up", start_new_session=True)
    children = ros.until(lambda: (found := psutil.Process(up.pid).children())[2:] and found)
    if ready:
        ros.ready()
    # A terminal sends Ctrl-C to the whole group.
    os.killpg(up.pid, ending) if ending == signal.SIGINT else up.send_signal(ending)
    assert up.wait(PATIENCE) == (-ending if ending == signal.SIGKILL else 0)

    def alive(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    ros.until(lambda: not any(map(alive, children)))


@pytest.mark.parametrize(
    ("node", "parameter", "why"),
    [
        ("kinematics", "tip_link:=hand", "'hand' is no link"),
        ("kinematics", "tip_offset:=[1,2]", "three numbers"),
        ("kinematics", "tip_offset:=[0,0,0.5]", "one type"),
        ("motion", "speed:=2", "from 0.01 to 1"),
        ("driver", "shoulder.uper:=1", "Did you mean 'shoulder.upper'"),
    ],
)
def test_a_bad_parameter_is_named_with_exit_2(ros, node, parameter, why):
    process = ros.start(node, "-p", parameter, robot_description=arm_a())
    assert process.wait(PATIENCE) == 2 and why in process.output


@pytest.mark.parametrize(
    ("given", "expected"), [({}, "LOCALHOST"), ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF"}, "OFF")]
)
def test_without_a_ros_installation_discovery_is_local_unless_set(ros, given, expected):
    env = {
        k: v
        for k, v in os.environ.items()
        if k not in ("ROS_DISTRO", "ROS_AUTOMATIC_DISCOVERY_RANGE")
    }
    script = (  # makes no node, so nothing is sent
        "import os; from planar_arm_kin.ros.runtime import start_ros; start_ros([]);"
        "print(os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'])"
    )
    process = ros.spawn(CLI[0], "-c", script, env=env | given)
    assert process.wait(PATIENCE) == 0 and process.output.split()[-1] == expected
