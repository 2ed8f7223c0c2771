"""The `grbl` back end: steppers on grbl 1.1, grblHAL or FluidNC."""

from .backend import Grbl
from .settings import GrblSettings

__all__ = ["Grbl", "GrblSettings"]
