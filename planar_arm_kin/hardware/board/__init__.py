"""The `serial` back end: DC motors with encoders, on a board that runs firmware/."""

from .backend import Board
from .settings import BoardSettings

__all__ = ["Board", "BoardSettings"]
