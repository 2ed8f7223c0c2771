"""A physical arm, with the kinematics and motion nodes and RViz. It starts disabled."""

from launch import LaunchDescription

from planar_arm_kin.ros.launching import describe_launch


def generate_launch_description() -> LaunchDescription:
    return describe_launch(
        lambda arguments: arguments | {"default_hardware": "serial"},
        hardware=("", "serial or dynamixel. Empty: as in the config, else serial."),
        port=("", "The serial port. Empty: as in the config."),
    )
