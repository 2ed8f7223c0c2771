"""The simulated arm, with the kinematics and motion nodes and RViz."""

from launch import LaunchDescription

from planar_arm_kin.bringup.launching import describe_launch


def generate_launch_description() -> LaunchDescription:
    return describe_launch(lambda arguments: arguments | {"hardware": "sim"})
