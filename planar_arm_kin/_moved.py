"""Keeps every released import path working, wherever its code now lives."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

# A released module -> the modules in which to look for a name that it lacks.
MOVED = {
    "cli.bringup": ["cli.arguments", "bringup.plans", "ros.convert"],
    "cli.live": ["live.client", "ros.arm_node", "ros.convert"],
    "cli.main": ["ros.runtime"],
    "cli.offline": ["cli.arguments", "kinematics"],
    "drawing.svg_document": ["drawing.svg.limits"],
    "hardware.arm_settings": ["kinematics.settings"],
    "hardware.board": [
        "hardware.board.backend",
        "hardware.board.settings",
        "hardware.board.conversation",
        "hardware.board.link",
    ],
    "hardware.homing": ["hardware.board.homing"],
    "hardware.protocol": ["hardware.board.protocol"],
    "hardware.servo_bus": ["hardware.servos.bus"],
    "hardware.servos": [
        "hardware.servos.backend",
        "hardware.servos.registers",
        "hardware.servos.settings",
        "hardware.servos.servo",
    ],
    "kinematics.arm": ["kinematics.linkage"],
    "kinematics.chain": ["description.selection"],
    "kinematics.dynamics": ["kinematics.bodies"],
    "kinematics.ik": ["kinematics.ik_batch"],
    "kinematics.misses": ["kinematics.turns"],
    "kinematics.plane": ["description.axes"],
    "kinematics.robot": ["description.robot"],
    "kinematics.source": ["description.source", "description.expansion"],
    "kinematics.tracker": ["goals.tracker", "description.robot"],
    "kinematics.urdf": ["description.urdf"],
    "kinematics.xml_tree": ["description.xml_tree"],
    "motion.joint_moves": ["motion.limits"],
    "motion.lines": ["motion.paths", "motion.tracing"],
    "motion.mover": [
        "goals.mover",
        "goals.runner",
        "goals.other_controller",
        "goals.steering",
        "motion.choosing",
        "motion",
    ],
    "motion.tracker": ["goals.tracker"],
    "ros.bringup": ["bringup.plans", "bringup.rviz", "hardware.backends"],
    "ros.client": ["live.client", "live.connection", "ros.arm_node"],
    "ros.convert": ["ros.driver_node.waypoints"],
    "ros.driver_node": ["ros.driver_node.node", "ros.convert", "ros.arm_node"],
    "ros.kinematics_node": ["ros.kinematics_node.node"],
    "ros.launching": ["bringup.launching"],
    "ros.markers": ["ros.kinematics_node.markers", "kinematics.workspace"],
    "ros.motion_node": ["ros.motion_node.node", "ros.motion_node.trajectory_output", "goals.mover"],
    "ros.processes": ["bringup.processes"],
    "ros.tf_publisher": ["ros.kinematics_node.tf_publisher", "goals.tracker"],
    "view.plot": ["arrays"],
    "view.shapes": ["description.geometry"],
    # These have lost only modules.
    "drawing": [],
    "hardware": [],
    "kinematics": [],
    "motion": [],
    "ros": [],
}


class _Forwarding(Loader):
    """Loads a module as usual, if it still exists, and gives it the names that it has lost."""

    def __init__(self, usual: Loader | None, homes: Sequence[str]) -> None:
        self._usual = usual
        self._homes = homes

    def __getattr__(self, name: str) -> object:
        return getattr(self._usual, name)  # `python -m` and tracebacks ask for the code

    def exec_module(self, module: ModuleType) -> None:
        def forward(name: str) -> object:
            if f"{module.__name__}.{name}".partition(".")[2] in MOVED:  # as in `kinematics.urdf`
                return import_module(f".{name}", module.__name__)
            if name == "__all__" and not self._usual:  # for `import *`
                successor = import_module(f".{self._homes[0]}", __package__)
                return [known for known in vars(successor) if not known.startswith("_")]
            for home in () if name.startswith("__") else self._homes:
                if hasattr(found := import_module(f".{home}", __package__), name):
                    return getattr(found, name)
            raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")

        if self._usual:
            self._usual.exec_module(module)
        vars(module)["__getattr__"] = forward


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, module = fullname.partition(".")
        if package != __package__ or module not in MOVED:
            return None
        spec = PathFinder.find_spec(fullname, path) or ModuleSpec(fullname, None)
        spec.loader = _Forwarding(spec.loader, MOVED[module])
        return spec


sys.meta_path.insert(0, _Finder())
