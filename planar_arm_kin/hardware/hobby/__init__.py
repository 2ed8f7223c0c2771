"""The `hobby_servo` back end: two hobby servos on our sketch."""

from .backend import HobbyServos
from .settings import HobbySettings

__all__ = ["HobbyServos", "HobbySettings"]
