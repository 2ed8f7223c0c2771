"""A physical arm, with the kinematics and motion nodes and RViz. It starts disabled."""

from launch import LaunchDescription

from planar_arm_kin.bringup.launch_arguments import FURTHER
from planar_arm_kin.bringup.launching import describe_launch


def generate_launch_description() -> LaunchDescription:
    return describe_launch(
        lambda arguments: arguments | {"default_hardware": "serial"},
        **FURTHER["hardware"],
    )
