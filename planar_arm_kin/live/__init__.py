"""The Python client of running nodes."""

from .robot import Robot, connect

__all__ = ["Robot", "connect"]
