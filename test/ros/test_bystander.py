"""Nothing of ours disturbs an arm that someone else is running."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT, absent, require

require("rclpy", "planar_arm_kin_interfaces")

from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory

from planar_arm_kin.ros.arm_node import LATCHED
from planar_arm_kin.ros.namespaces import SANDBOX
from support.ros import CLI, Probe

# The bystander has no sandbox, so it gets a network and shared memory that nothing else can reach.
APART = ["unshare", "--map-root-user", "--net", "--mount", "sh", "-c"]
APART += ['mount -t tmpfs none /dev/shm && ip link set lo up && exec "$@"', "-"]
CLICKS = "test/ros/test_motion_node.py::test_clicks_are_projected_onto_the_plane"


def test_a_node_test_and_the_demo_leave_an_arm_in_their_domain_alone(tmp_path):
    if not shutil.which("ip"):
        absent("needs iproute2: sudo apt install iproute2")
    if subprocess.run([*APART, "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make a network namespace")
    env = {SANDBOX: "", "ROS_DOMAIN_ID": "7", "PLANAR_ARM_TEST_DOMAIN": "7"}
    env["PYTHONPATH"] = os.pathsep.join([str(ROOT / "test"), *sys.path])
    done = subprocess.run(
        [*APART, sys.executable, __file__, tmp_path],
        env=os.environ | env,
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def stand_by(folder):
    with Probe(7, folder) as ros:
        assert ros.node.get_namespace() == "/"
        states = ros.listen(JointState, "/joint_states")
        commands = ros.listen(JointTrajectory, "/joint_trajectory")
        moving = ros.listen(TFMessage, "/tf")
        fixed = ros.listen(TFMessage, "/tf_static", LATCHED)
        ros.up()
        neighbours = set()
        ros.node.create_timer(0.2, lambda: neighbours.update(ros.neighbours()))
        test = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", CLICKS]
        for command in ([*test, "--basetemp", folder / "inner"], [*CLI, "demo"]):
            process = ros.spawn(*command)
            ros.until(lambda p=process: p.poll() is not None, timeout=300)
            assert process.returncode == 0
        spaces = sorted(space.split("_")[0] for name, space in neighbours if name == "driver")
        assert spaces == ["/", "/demo", "/test"]  # so they did share its domain
        assert not commands and {q for state in states for q in state.position} == {0}
        turns = {(t.child_frame_id, t.transform.rotation.z) for m in moving for t in m.transforms}
        assert turns == {("upper_arm", 0), ("forearm", 0)} and len(fixed) == 1


if __name__ == "__main__":
    stand_by(ROOT / sys.argv[1])
