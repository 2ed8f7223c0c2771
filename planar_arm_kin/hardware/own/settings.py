"""The settings of a `Device`."""

from dataclasses import dataclass

from ...kinematics.settings import JointLimits
from ...settings import between, setting
from ..backend import DriverSettings


@dataclass(frozen=True, kw_only=True)
class DeviceJoint(JointLimits):
    start: float = setting("In rad: where a device that has no read() is taken to start.", 0.0)


@dataclass(frozen=True, kw_only=True)
class DevicePen:
    delay: float = setting("In s: how long the pen takes to move.", 0.3, between(0.02, 5))


@dataclass(frozen=True, kw_only=True)
class DeviceSettings(DriverSettings):
    folder: str = setting("Where to look first for the module. Empty: beside the config.", "")
    rate: float = setting("Readings and commands per second.", 50.0, between(5, 1000))
    timeout: float = setting(
        "In s: the longest that a call may take, and so delay a stop.", 0.5, between(0.05, 2)
    )
    shoulder: DeviceJoint
    elbow: DeviceJoint
    pen: DevicePen = DevicePen()
