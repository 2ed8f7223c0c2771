"""From a URDF to an `Arm`: forward and inverse kinematics, Jacobians and the workspace."""

from .arm import Arm
from .results import IKBatch, IKResult, IKSolution, IKStatus

__all__ = ["Arm", "IKBatch", "IKResult", "IKSolution", "IKStatus"]
