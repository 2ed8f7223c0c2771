"""The back ends by name, and their settings from flat parameters."""

from collections.abc import Callable, Mapping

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
from .servos import Servos, ServoSettings
from .sim import Sim, SimSettings

BACKENDS: dict[str, tuple[Callable[..., Backend], type[DriverSettings]]] = {
    "sim": (Sim, SimSettings),
    "serial": (Board, BoardSettings),
    "dynamixel": (Servos, ServoSettings),
    "grbl": (Grbl, GrblSettings),
    "hobby_servo": (HobbyServos, HobbySettings),
}
LIMIT_KEYS = tuple(name for role in ROLES for name, _ in settings.describe(JointLimits, f"{role}."))


def example_config(hardware: str) -> dict[str, dict[str, settings.Value]]:
    """A back end's example parameters, by node."""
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
    known = settings.names_of(BACKENDS[hardware][1])
    for other, (_, kind) in BACKENDS.items():
        if theirs := sorted((values.keys() - known) & settings.names_of(kind)):
            raise InputError(
                f"'{theirs[0]}' is a setting of {other} hardware, but 'hardware' is {hardware}. "
                "Set 'hardware', or remove it."
            )
    return settings.load(BACKENDS[hardware][1], values)


def make_backend(arm: Arm, chosen: DriverSettings) -> Backend:
    return BACKENDS[chosen.hardware][0](arm, chosen)


def _known(word: object) -> str:
    hardware = settings.choice(word)
    if hardware not in BACKENDS:
        raise InputError(f"'hardware' is '{hardware}', no back end. {suggest(hardware, BACKENDS)}")
    return hardware
