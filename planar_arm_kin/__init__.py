"""Exact kinematics, motion and drivers for two-link planar arms."""

from . import _moved  # noqa: F401 (it must come first, to see every other import)
from .errors import DescriptionError, HardwareError, InputError, MotionError, PlanarArmError
from .kinematics import Arm, IKBatch, IKResult, IKSolution, IKStatus

__all__ = [
    "Arm",
    "DescriptionError",
    "HardwareError",
    "IKBatch",
    "IKResult",
    "IKSolution",
    "IKStatus",
    "InputError",
    "MotionError",
    "PlanarArmError",
]
