"""A launch_testing test of each launch file. test_launch_files.py runs it."""

import atexit
import math
import os
import tempfile
import unittest
from importlib.util import find_spec
from pathlib import Path

import launch
import launch_testing
import launch_testing.actions
import launch_testing.asserts
from control_msgs.msg import JointTrajectoryControllerState
from geometry_msgs.msg import PoseStamped
from launch.actions import SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace, SetParameter, SetRemap
from numpy.testing import assert_allclose
from rcl_interfaces.srv import GetParameters
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory

from planar_arm_kin.files import shipped, shipped_arm
from planar_arm_kin.ros.arm_node import LATCHED
from planar_arm_kin.ros.convert import xyz
from planar_arm_kin.ros.namespaces import SANDBOX
from support import ROOT
from support.cable import Cable
from support.ros import DRIVERS_TIME, Probe, chained, joint_state
from support.servo_emulator import ServoChain

CASES = [
    ("sim", {}),
    ("sim", {"namespace": "left", "xacro_args": "upright:=true"}),
    ("display", {}),
    (
        "kinematics",
        {"urdf": str(shipped_arm()), "trajectory_topic": "controller/joint_trajectory"},
    ),
    ("two_arms", {}),
    ("hardware", {"hardware": "dynamixel"}),
]


CASES += [("ros2_control", {})] * bool(find_spec("controller_manager"))


@launch_testing.parametrize("name, arguments", CASES)
def generate_test_description(name, arguments):
    # Other packages' nodes know nothing of the sandbox, so they are put into its namespace.
    space = os.environ[SANDBOX]
    actions = [PushRosNamespace(space)]
    absolute = "/rosout", "/parameter_events", "/tf", "/tf_static", "/diagnostics"
    actions += [SetRemap(topic, f"/{space}{topic}") for topic in absolute]
    if name == "hardware":
        folder = tempfile.TemporaryDirectory()
        cable = Cable(ServoChain(), Path(folder.name)).start()
        actions += [SetEnvironmentVariable(*item) for item in cable.environment.items()]
        config = Path(folder.name, "arm.yaml")
        config.write_text(DRIVERS_TIME)
        arguments = arguments | {"port": cable.port, "config": str(config)}
        atexit.register(folder.cleanup)
    if name == "two_arms":
        path = ROOT / "examples/arm_cell/launch/two_arms.launch.py"
    elif name == "ros2_control":
        path = shipped("examples/ros2_control/ros2_control.launch.py")
    else:
        actions += [SetParameter("someone_elses", 1), SetParameter("speed", 0.4)]
        path = shipped(f"launch/{name}.launch.py")
    source = PythonLaunchDescriptionSource(str(path))
    given = {"rviz": "false", **arguments}.items()
    actions.append(launch.actions.IncludeLaunchDescription(source, launch_arguments=given))
    return launch.LaunchDescription([*actions, launch_testing.actions.ReadyToTest()])


class TestRunning(unittest.TestCase):
    def two_arms_stand_in_one_world_with_their_own_parameters(self):
        with Probe() as ros:
            fixed = ros.listen(
                TFMessage, "/tf_static", QoSProfile(depth=9, durability=LATCHED.durability)
            )
            for side, limit in (("left", "shoulder.lower"), ("right", "shoulder.upper")):
                service = f"cell/{side}/motion/get_parameters"
                speed, angle = ros.call(GetParameters, service, names=["speed", limit]).values
                assert (speed.double_value, abs(angle.double_value)) == (0.3, 0.5)
            ros.until(lambda: len(fixed) == 4)
            for side, y in (("left", 0.5), ("right", -0.5)):
                assert chained(fixed, "world", f"{side}/base_link")[1, 3] == y

    def the_controller_moves_the_arm(self):
        with Probe() as ros:
            poses = ros.listen(PoseStamped, "end_effector/pose")
            states = ros.listen(JointTrajectoryControllerState, "arm_controller/controller_state")
            ros.until(lambda: poses and states)
            ros.ready()
            assert ros.move((0.3, 0.2, 0)).success
            ros.until(lambda: math.dist(xyz(poses[-1].pose.position), (0.3, 0.2, 0)) < 1e-3)

    def test_pose_tf_ik_and_motion(self, name, arguments):
        if name == "two_arms":
            return self.two_arms_stand_in_one_world_with_their_own_parameters()
        if name == "ros2_control":
            return self.the_controller_moves_the_arm()
        prefix = "left/" if "namespace" in arguments else ""
        frames = f"{os.environ[SANDBOX]}/{prefix}"  # the namespace that was pushed counts too
        with Probe() as ros:
            poses = ros.listen(PoseStamped, f"{prefix}end_effector/pose")
            moving, fixed = (
                ros.listen(TFMessage, "/tf"),
                ros.listen(TFMessage, "/tf_static", LATCHED),
            )
            if name == "kinematics":
                states = ros.node.create_publisher(JointState, "joint_states", 1)
                ros.node.create_timer(
                    0.02, lambda: states.publish(joint_state("shoulder elbow", [0, 0]))
                )
            ros.until(lambda: poses and moving and fixed)
            assert_allclose(xyz(poses[-1].pose.position), (0.5, 0, 0), atol=1e-3)
            T = chained(moving + fixed, f"{frames}base_link", f"{frames}tool0")
            assert_allclose(T[:3, 3], (0.5, 0, 0), atol=1e-3)
            answer = ros.ik((0.3, 0, 0), service=f"{prefix}solve_ik")
            assert answer.elbow_up.valid and answer.elbow_down.valid

            if name == "kinematics":
                sent = ros.listen(JointTrajectory, "controller/joint_trajectory")
                ros.ready()
                ros.send_goal((0.4, 0.1, 0))
                ros.until(lambda: sent)
            elif name != "display" and not prefix:
                assert ros.call(SetBool, "enable", data=True).success
                ros.ready()
                assert ros.move((0.45, 0.1, 0)).success
                (speed,) = ros.call(GetParameters, "motion/get_parameters", names=["speed"]).values
                assert speed.double_value == 0.4  # the including file's
            elif prefix:
                ros.ready(prefix)


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        ours = [process for process in proc_info if "_node" in process.process_name]
        assert ours
        for process in ours:
            launch_testing.asserts.assertExitCodes(proc_info, process=process.action)
