"""The user's own `Device`, and the back end that keeps it from harming the driver."""

from .backend import DeviceBackend
from .device import Device
from .settings import DeviceSettings

__all__ = ["Device", "DeviceBackend", "DeviceSettings"]
