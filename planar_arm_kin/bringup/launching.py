"""The launch files' shared body: arguments in, the nodes of `plan` out."""

import atexit
import shlex
import shutil
import tempfile
from collections.abc import Callable
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from ..description.source import parse_xacro_args
from ..settings import convert
from .launch_arguments import COMMON
from .plans import plan


def describe_launch(
    choose: Callable[[dict[str, Any]], dict[str, Any]], **arguments: tuple[str, str]
) -> LaunchDescription:
    """`arguments`: (default, description) beyond `COMMON`.

    `choose` turns the arguments' values into options for `plan`; `sliders` among them names a
    joint state publisher to start as well.
    """
    declared = COMMON | arguments

    def start(context: LaunchContext) -> list[Node]:
        values = {name: context.launch_configurations[name].strip() for name in declared}
        rviz = convert("rviz", values.pop("rviz"), bool)
        values["use_sim_time"] = convert("use_sim_time", values["use_sim_time"], bool)
        values["xacro_args"] = parse_xacro_args(shlex.split(values["xacro_args"]))
        options = choose(values)
        sliders = options.pop("sliders", False)
        chosen = plan(**options)

        folder = tempfile.mkdtemp(prefix="planar_arm_")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        common = {"namespace": chosen.namespace or None, "output": "screen"}
        clock = [{"use_sim_time": values["use_sim_time"]}]
        actions = [
            Node(
                package="planar_arm_kin",
                executable=f"{node.name}_node",
                parameters=[node.write(folder)],
                remappings=list(node.remappings.items()),
                on_exit=Shutdown(reason=f"the {node.name} node ended"),
                **common,
            )
            for node in chosen.nodes
        ]
        if sliders:  # with no RViz there may be no screen, so publish zeros with no window
            name = "joint_state_publisher_gui" if rviz else "joint_state_publisher"
            actions.append(Node(package=name, executable=name, parameters=clock, **common))
        if rviz:
            view = ["-d", chosen.write_rviz(folder)]
            actions.append(
                Node(
                    package="rviz2", executable="rviz2", arguments=view, parameters=clock, **common
                )
            )
        return actions

    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(n, default_value=d, description=t)
                for n, (d, t) in declared.items()
            ),
            OpaqueFunction(function=start),
        ]
    )
