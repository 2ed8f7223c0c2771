"""The kinematics node, and the motion node if asked for, beside someone else's controllers."""

from typing import Any

from launch import LaunchDescription

from planar_arm_kin.bringup.launch_arguments import FURTHER
from planar_arm_kin.bringup.launching import describe_launch
from planar_arm_kin.settings import convert


def choose(arguments: dict[str, Any]) -> dict[str, Any]:
    # Whoever publishes the description is robot_state_publisher, which also publishes TF.
    publish_tf = arguments["publish_tf"] or bool(arguments["urdf"])
    return arguments | {
        "hardware": "none",
        "urdf": arguments["urdf"] or None,
        "motion": bool(arguments["trajectory_topic"]),
        "publish_tf": convert("publish_tf", publish_tf, bool),
    }


def generate_launch_description() -> LaunchDescription:
    return describe_launch(choose, **FURTHER["kinematics"])
