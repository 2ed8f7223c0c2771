"""The back ends by name, and their settings from flat parameters."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from .. import settings
from ..config import read_config
from ..errors import InputError, suggest
from ..files import shipped
from ..kinematics import Arm
from ..kinematics.settings import JointLimits
from .backend import ROLES, Backend, DriverSettings
from .board import Board, BoardSettings
from .grbl import Grbl, GrblSettings
from .hobby import HobbyServos, HobbySettings
from .own import DeviceBackend, DeviceSettings
from .servos import Servos, ServoSettings
from .sim import Sim, SimSettings

Entry = tuple[Callable[..., Backend], type[DriverSettings]]
BACKENDS: dict[str, Entry] = {
    "sim": (Sim, SimSettings),
    "serial": (Board, BoardSettings),
    "dynamixel": (Servos, ServoSettings),
    "grbl": (Grbl, GrblSettings),
    "hobby_servo": (HobbyServos, HobbySettings),
}
ALL_SETTINGS = {name: kind for name, (_, kind) in BACKENDS.items()} | {"Device": DeviceSettings}
LIMIT_KEYS = tuple(name for role in ROLES for name, _ in settings.describe(JointLimits, f"{role}."))
_POSES = "home_angle", "park", "start"  # the settings of a joint that give its angle in some pose


def hardware_name(word: object) -> str:
    """Forgiving letter case and spaces, except in the name of a class."""
    return "".join(str(word).split()) if is_device(word) else settings.choice(word)


def is_device(hardware: object) -> bool:
    return ":" in str(hardware)


def backend_entry(hardware: str) -> Entry:
    return (DeviceBackend, DeviceSettings) if is_device(hardware) else BACKENDS[_known(hardware)]


def example_config(hardware: str) -> dict[str, dict[str, settings.Value]]:
    """A back end's example parameters, by node."""
    if is_device(hardware):
        return {"driver": {}, "motion": {}}
    return read_config(shipped(f"config/{_known(hardware)}.yaml"))


def borrowed_from_example(values: Mapping[str, object]) -> dict[str, settings.Value]:
    """The example's parameters that stand in for those not given, if no joint is calibrated."""
    if any(name.startswith(ROLES) and name not in LIMIT_KEYS for name in values):
        return {}
    example = example_config(_known(values.get("hardware", "sim")))["driver"]
    return {name: value for name, value in example.items() if name not in values}


def driver_settings(values: Mapping[str, object]) -> DriverSettings:
    """Check the driver's parameters. With no joint calibrated at all, the example's are used."""
    hardware = _known(values.get("hardware", "sim"))
    values = {**values, "hardware": hardware}
    values = {**borrowed_from_example(values), **values}
    kind = backend_entry(hardware)[1]
    known = {name: values.keys() & settings.names_of(k) for name, k in ALL_SETTINGS.items()}
    likeliest = max(known, key=lambda name: len(known[name] - settings.names_of(kind)))
    if theirs := sorted(known[likeliest] - settings.names_of(kind)):
        raise InputError(
            f"'{theirs[0]}' is a setting of {likeliest} hardware, but 'hardware' is {hardware}. "
            "Set 'hardware', or remove it."
        )
    return settings.load(kind, values)


def make_backend(arm: Arm, chosen: DriverSettings) -> Backend:
    make = backend_entry(chosen.hardware)[0]
    if chosen.elbow.coupling and make is not Sim:  # which simulates the joints themselves
        return make(*of_motors(arm, chosen))
    return make(arm, chosen)


def of_motors(arm: Arm, chosen: DriverSettings) -> tuple[Arm, DriverSettings]:
    """With the range and the poses of a coupled elbow's motor in place of the joint's."""
    shoulder, elbow = chosen.shoulder, chosen.elbow
    poses = {
        name: getattr(elbow, name) + elbow.coupling * getattr(shoulder, name)
        for name in _POSES
        if hasattr(elbow, name)
    }
    ends = arm.limits[0], arm.limits[1] + sorted(elbow.coupling * arm.limits[0])
    return arm.with_limits(ends), replace(chosen, elbow=replace(elbow, **poses))


def _known(word: object) -> str:
    hardware = hardware_name(word)
    if is_device(hardware) and not re.fullmatch(r"\w+(\.\w+)*(?<!\.py):\w+", hardware):
        raise InputError(
            f"'hardware' is '{hardware}'. Name a Device as my_module:MyArm, with no folder or .py."
        )
    if hardware not in BACKENDS and not is_device(hardware):
        raise InputError(f"'hardware' is '{hardware}', no back end. {suggest(hardware, BACKENDS)}")
    return hardware
