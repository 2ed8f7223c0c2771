"""The shipped arm under ros2_control, with the kinematics and motion nodes and RViz."""

import os
from pathlib import Path

import xacro
from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

HERE = Path(__file__).parent
HUMBLE = os.environ.get("ROS_DISTRO") == "humble"  # later ones need no remapping, and warn of it


def generate_launch_description() -> LaunchDescription:
    urdf = xacro.process_file(str(HERE / "arm.urdf.xacro")).toxml()
    controllers = str(HERE / "controllers.yaml")
    kinematics = str(get_package_share_path("planar_arm_kin") / "launch/kinematics.launch.py")
    return LaunchDescription(
        [
            Node(
                package="robot_state_publisher",
                executable="robot_state_publisher",
                parameters=[{"robot_description": ParameterValue(urdf, value_type=str)}],
            ),
            Node(
                package="controller_manager",
                executable="ros2_control_node",
                parameters=[controllers],
                remappings=[("~/robot_description", "robot_description")] if HUMBLE else [],
            ),
            Node(
                package="controller_manager",
                executable="spawner",
                arguments=["joint_state_broadcaster", "arm_controller", "-p", controllers],
            ),
            # With no urdf, this takes the arm from robot_state_publisher, and leaves TF to it.
            IncludeLaunchDescription(
                kinematics,
                launch_arguments=[("trajectory_topic", "arm_controller/joint_trajectory")],
            ),
        ]
    )
