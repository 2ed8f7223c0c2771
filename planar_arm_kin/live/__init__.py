"""The Python client of running nodes."""

from .move import Move
from .robot import Robot, connect

__all__ = ["Move", "Robot", "connect"]
