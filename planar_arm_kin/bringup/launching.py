"""The launch files' shared body: arguments in, the nodes of `plan` out."""

import atexit
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from ..description.source import parse_xacro_args
from ..ros.parameters import FrameSettings
from ..settings import convert, names_of
from .launch_arguments import COMMON
from .plans import NodePlan, Plan, plan
from .rviz import can_drag, write_config


def describe_launch(
    choose: Callable[[dict[str, Any]], dict[str, Any]], **arguments: tuple[str, str]
) -> LaunchDescription:
    """`arguments`: (default, description) beyond `COMMON`.

    `choose` turns the arguments' values into options for `plan`; `sliders` among them names a
    joint state publisher to start as well.
    """
    declared = COMMON | arguments

    def start(context: LaunchContext) -> list[Node]:
        given = context.launch_configurations
        values = {name: given[name].strip() for name in declared}
        rviz, shuts_down = (convert(n, values.pop(n), bool) for n in ("rviz", "shutdown_on_exit"))
        rviz_config = values.pop("rviz_config")
        values["use_sim_time"] = convert("use_sim_time", values["use_sim_time"], bool)
        values["xacro_args"] = parse_xacro_args(shlex.split(values["xacro_args"]))
        # What an including file set with PushRosNamespace and SetParameter.
        if not values["namespace"].startswith("/"):
            values["namespace"] = f"{given.get('ros_namespace') or ''}/{values['namespace']}"
        options = choose(values)
        sliders = options.pop("sliders", False)
        chosen = plan(**options, inherited=given.get("global_params", ()))

        nodes = _Nodes(chosen)
        actions = [nodes.ours(node, shuts_down) for node in chosen.nodes]
        if sliders:  # with no RViz there may be no screen, so publish zeros with no window
            actions.append(nodes.other("joint_state_publisher" + "_gui" * rviz))
        return actions + (nodes.rviz(rviz_config) if rviz else [])

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in declared.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


class _Nodes:
    def __init__(self, chosen: Plan) -> None:
        self._plan = chosen
        self._folder = tempfile.mkdtemp(prefix="planar_arm_")
        atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
        self._common = {"namespace": f"/{chosen.namespace}", "output": "screen"}
        everything = chosen.nodes[-1].parameters
        self._clock = {"use_sim_time": everything["use_sim_time"]}
        self._arm = {k: v for k, v in everything.items() if k in names_of(FrameSettings)}

    def ours(self, node: NodePlan, shuts_down: bool = False) -> Node:
        return Node(
            package="planar_arm_kin",
            executable=f"{node.name}_node",
            parameters=[node.write(self._folder)],
            remappings=list(node.remappings.items()),
            on_exit=Shutdown(reason=f"the {node.name} node ended") if shuts_down else None,
            **self._common,
        )

    def other(self, name: str, *arguments: str) -> Node:
        return Node(
            package=name,
            executable=name,
            arguments=list(arguments),
            parameters=[self._clock],
            **self._common,
        )

    def rviz(self, kept: str) -> list[Node]:
        """`kept`: the user's own config. If it does not exist yet, the fitted one starts it."""
        chosen = self._plan
        dragged = NodePlan("target", self._arm | self._clock | {"clicks": chosen.clicks})
        target = [self.ours(dragged)] if can_drag() else []
        path = Path(kept).expanduser() if kept else Path(self._folder, "planar_arm.rviz")
        rviz = self.other("rviz2", "-d", str(path))
        if path.exists():
            return [*target, rviz]
        write_config(path, chosen.arm, chosen.frame_prefix, chosen.base_link, chosen.moves)
        if chosen.arm:
            return [*target, rviz]
        fitter = Node(
            executable=sys.executable,
            arguments=["-m", f"{__package__}.rviz_fitter", str(path), str(chosen.moves)],
            parameters=[NodePlan("rviz_fitter", self._arm).write(self._folder)],
            on_exit=lambda _, context: [] if context.is_shutdown else [rviz],
            **self._common,
        )
        return [*target, fitter]
