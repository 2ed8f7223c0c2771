"""One safety supervisor, and the back ends that it drives. Free of ROS."""

from .backend import Backend, Reading
from .backends import BACKENDS, driver_settings, make_backend
from .own import Device
from .supervisor import Mode, Supervisor

__all__ = [
    "BACKENDS",
    "Backend",
    "Device",
    "Mode",
    "Reading",
    "Supervisor",
    "driver_settings",
    "make_backend",
]
