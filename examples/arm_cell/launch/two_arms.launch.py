"""Two simulated arms, in /cell/left and /cell/right, with frames prefixed alike."""

from pathlib import Path

from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace, SetParameter


def arm(side: str) -> GroupAction:
    sim = str(get_package_share_path("planar_arm_kin") / "launch/sim.launch.py")
    arguments = {
        "config": str(Path(__file__).parents[1] / "config/cell.yaml"),
        "rviz": "false",
        "shutdown_on_exit": "false",  # one arm's end is not the cell's
    }
    include = IncludeLaunchDescription(sim, launch_arguments=arguments.items())
    return GroupAction([PushRosNamespace(f"cell/{side}"), include])


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([SetParameter("speed", 0.3), arm("left"), arm("right")])
