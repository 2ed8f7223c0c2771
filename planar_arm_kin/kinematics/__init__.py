"""`Arm`: forward and inverse kinematics, Jacobians, the workspace and dynamics."""

from .arm import Arm
from .results import IKBatch, IKResult, IKSolution, IKStatus

__all__ = ["Arm", "IKBatch", "IKResult", "IKSolution", "IKStatus"]
