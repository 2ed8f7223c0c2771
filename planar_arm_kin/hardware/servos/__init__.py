"""The `dynamixel` back end: two X-series servos on one bus."""

from .backend import Servos, ServoSettings

__all__ = ["ServoSettings", "Servos"]
