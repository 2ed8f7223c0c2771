"""The `serial` back end: DC motors with encoders, on a board that runs firmware/."""

from .backend import Board, BoardSettings

__all__ = ["Board", "BoardSettings"]
