"""Exact kinematics, motion and drivers for two-link planar arms."""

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
