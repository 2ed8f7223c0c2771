"""Sliders for the joints, the kinematics node and RViz. There is no driver."""

from launch import LaunchDescription

from planar_arm_kin.bringup.launching import describe_launch


def generate_launch_description() -> LaunchDescription:
    return describe_launch(
        lambda arguments: arguments | {"hardware": "none", "motion": False, "sliders": True}
    )
