"""The `dynamixel` back end: two X-series servos on one bus."""

from .backend import Servos
from .settings import ServoSettings

__all__ = ["ServoSettings", "Servos"]
