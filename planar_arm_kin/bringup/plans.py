"""What to start, with which parameters. The launch files and `planar-arm up` both use this."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from .. import settings
from ..config import EVERY_NODE, NODES, Sections, read_config, read_sections
from ..description.source import read_description
from ..errors import InputError, suggest
from ..files import shipped_arm
from ..hardware import driver_settings
from ..hardware.backend import ROLES, DriverSettings, resolution
from ..hardware.backends import backend_entry, example_config, hardware_name, is_device
from ..kinematics import Arm
from ..kinematics.settings import ArmSettings
from ..ros.namespaces import checked_namespace
from ..ros.parameters import FrameSettings, KinematicsSettings, MotionSettings
from ..settings import S, Value, names_of
from .rviz import write_config

NO_DRIVER = "none"


@dataclass(frozen=True)
class NodePlan:
    name: str  # driver, kinematics or motion
    parameters: dict[str, Value]
    remappings: dict[str, str] = field(default_factory=dict)

    def write(self, folder: str) -> str:
        """Write the parameters to a file. Text is quoted, so that a URDF is never read as YAML."""
        lines = [f"    {name}: {_scalar(value)}\n" for name, value in self.parameters.items()]
        path = Path(folder, f"{self.name}.yaml")
        path.write_text("/**:\n  ros__parameters:\n" + "".join(lines), encoding="utf-8")
        return str(path)


@dataclass(frozen=True)
class Plan:
    namespace: str
    nodes: list[NodePlan]
    arm: Arm | None  # None when the description will come from the topic
    frame_prefix: str
    base_link: str
    clicks: bool = True

    @property
    def moves(self) -> bool:
        return any(node.name == "motion" for node in self.nodes)

    def settings_of(self, node: str, kind: type[S]) -> S:
        """A node's parameters, as it will read them."""
        (parameters,) = (planned.parameters for planned in self.nodes if planned.name == node)
        return settings.load(kind, _only(parameters, kind))

    def write_rviz(self, folder: str) -> str:
        """The shipped RViz config, with its frames and camera fitted to this arm."""
        path = Path(folder, "planar_arm.rviz")
        write_config(path, self.arm, self.frame_prefix, self.base_link, self.moves)
        return str(path)


def plan(
    *,
    hardware: str = "",
    urdf: str | None = "",
    xacro_args: Mapping[str, str] | None = None,
    config: str = "",
    namespace: str = "",
    motion: bool = True,
    trajectory_topic: str = "",
    use_sim_time: bool = False,
    default_hardware: str = "sim",
    inherited: Iterable[tuple[str, Value] | str] = (),
    **options: Value | None,
) -> Plan:
    """Check everything, so that no node starts unless all can.

    `urdf` is a file; "" for the shipped arm; or None to await the topic. `options` are parameters
    for whichever nodes know them. They override the config, except that None and "" mean unset.
    `inherited` are the parameters and files of an including launch file;
    the config overrides them.
    """
    namespace = checked_namespace(namespace)
    shared, given = _sections(config, namespace, inherited)
    use_sim_time |= settings.convert("use_sim_time", shared.pop("use_sim_time", False), bool)
    hardware = hardware_name(hardware)
    configured = hardware_name({**shared, **given["driver"]}.get("hardware", ""))
    if configured and hardware not in ("", NO_DRIVER, configured):
        raise InputError(
            f"'{config}' is for {configured} hardware, not {hardware}. Use a matching config."
        )
    hardware = hardware or configured or default_hardware
    backend = (configured or "sim") if hardware == NO_DRIVER else hardware
    example = example_config(backend)
    kinds = {
        "driver": backend_entry(backend)[1],
        "kinematics": KinematicsSettings,
        "motion": MotionSettings,
    }
    if is_device(backend):
        folder = str({**shared, **given["driver"]}.get("folder", ""))
        given["driver"]["folder"] = str((Path(config).parent / Path(folder).expanduser()).resolve())

    known = names_of(*kinds.values())
    for name in shared.keys() - known:
        if settings.meant_for(name, known):  # the rest are for other nodes
            source = f"'{config}': " if config else ""
            raise InputError(f"{source}'{name}' is not a setting. {suggest(name, known)}")
    overrides = {name: v for name, v in options.items() if v is not None and v != ""}
    if "port" in overrides and hardware in (NO_DRIVER, "sim"):
        raise InputError("A port needs real hardware. Choose that too, such as serial or grbl.")
    if urdf or (urdf is not None and "robot_description" not in shared):
        shared["robot_description"] = read_description(urdf or shipped_arm(), xacro_args)
    if namespace and "robot_description" in shared and options.get("publish_tf") is not False:
        shared.setdefault("frame_prefix", f"{namespace}/")

    def values(node: str) -> dict[str, Value]:
        return _only(shared, kinds[node]) | given[node] | _only(overrides, kinds[node])

    try:
        driver = driver_settings({**values("driver"), "hardware": backend})
        use_sim_time |= driver.publish_clock
        if hardware != NO_DRIVER:  # plan within the driver's limits, even if they are the example's
            shared |= _only(settings.flatten(driver), ArmSettings)
        kinematics = settings.load(KinematicsSettings, values("kinematics"))
        checked: dict[str, Any] = {
            "driver": driver,
            "kinematics": kinematics,
            "motion": settings.load(MotionSettings, {**example["motion"], **values("motion")}),
        }
    except InputError as error:
        raise InputError(f"'{config}': {error}" if config else str(error)) from None

    text = kinematics.robot_description
    arm = kinematics.arm(text) if text else None
    if arm and "goal_tolerance" not in values("motion"):
        checked["motion"] = _suiting_encoders(checked["motion"], arm, driver)

    wanted = {"driver": hardware != NO_DRIVER, "kinematics": True, "motion": motion}
    remappings = {"joint_trajectory": trajectory_topic} if trajectory_topic else {}
    nodes = [
        NodePlan(name, settings.flatten(checked[name]) | {"use_sim_time": use_sim_time}, remappings)
        for name in NODES
        if wanted[name]
    ]
    base_link = arm.base_link if arm else kinematics.base_link or "base_link"
    return Plan(namespace, nodes, arm, kinematics.frame_prefix, base_link, checked["motion"].clicks)


def _suiting_encoders(motion: MotionSettings, arm: Arm, driver: DriverSettings) -> MotionSettings:
    """A default tolerance must not ask for more than the encoders can tell."""
    finest = resolution(arm, [getattr(driver, role) for role in ROLES])
    return replace(motion, goal_tolerance=finest) if finest > motion.tolerance_for(arm) else motion


def _sections(
    config: str, namespace: str, inherited: Iterable[tuple[str, Value] | str]
) -> tuple[dict[str, Value], Sections]:
    """A config's parameters for every node, and those for each one.

    The nodes must agree on the arm, its limits and the clock, so those count for every node
    whichever section sets them.
    """
    layers = [
        {EVERY_NODE: dict([entry])} if isinstance(entry, tuple) else read_sections(entry, namespace)
        for entry in inherited
    ]
    given: Sections = {name: {} for name in (EVERY_NODE, *NODES)}
    for layer in [*layers, read_config(config, namespace)] if config else layers:
        for node, values in layer.items():
            given[node] |= values
    shared = given.pop(EVERY_NODE)
    common = names_of(FrameSettings) | {"use_sim_time"}
    for section in given.values():
        shared |= {name: section.pop(name) for name in common & section.keys()}
    return shared, given


def _only(values: dict[str, Value], kind: type) -> dict[str, Value]:
    names = names_of(kind)
    return {name: value for name, value in values.items() if name in names}


def _scalar(value: Value) -> str:
    style = '"' if isinstance(value, str) else None
    text = yaml.safe_dump([value], default_style=style, default_flow_style=True, width=math.inf)
    return str(text).strip()[1:-1]
