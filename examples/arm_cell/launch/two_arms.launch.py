"""Two simulated arms, in /cell/left and /cell/right, side by side in one RViz.

Their parameters are in config/cell.yaml. Do not add a `SetParameter` at the top level: after
one, launch_ros lets a `SetParameter` in one arm's group reach the next arm too.
"""

from pathlib import Path

from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, PushRosNamespace

SHARE = Path(__file__).parents[1]
CONFIG = str(SHARE / "config/cell.yaml")
WITH_RVIZ = IfCondition(LaunchConfiguration("rviz"))


def arm(side: str, y: float) -> GroupAction:
    """The group keeps one arm's namespace and launch arguments from the other."""
    prefix = f"{side}/"
    place = ["--y", str(y), "--frame-id", "world", "--child-frame-id", f"{prefix}base_link"]
    sim = str(get_package_share_path("planar_arm_kin") / "launch/sim.launch.py")
    arguments = {
        "config": CONFIG,
        "frame_prefix": prefix,
        "rviz": "false",
        "shutdown_on_exit": "false",  # one arm's end is not the cell's
    }
    return GroupAction(
        [
            PushRosNamespace(f"cell/{side}"),
            Node(package="tf2_ros", executable="static_transform_publisher", arguments=place),
            Node(  # the target to drag
                package="planar_arm_kin",
                executable="target_node",
                parameters=[CONFIG, {"frame_prefix": prefix}],
                condition=WITH_RVIZ,
            ),
            IncludeLaunchDescription(sim, launch_arguments=arguments.items()),
        ]
    )


def generate_launch_description() -> LaunchDescription:
    view = ["-d", str(SHARE / "rviz/cell.rviz")]
    return LaunchDescription(
        [
            DeclareLaunchArgument("rviz", default_value="true", description="Start RViz."),
            arm("left", y=0.5),
            arm("right", y=-0.5),
            Node(package="rviz2", executable="rviz2", arguments=view, condition=WITH_RVIZ),
        ]
    )
