"""What inverse kinematics returns.

The solver decides angles and validity. Whatever else a caller may never read (residuals, the
message, the nearest point) is worked out when it is read.
"""

from enum import IntEnum
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ..arrays import Array, Floats, Pair, Point
from . import misses
from .linkage import Linkage

Branch: TypeAlias = tuple[bool, Pair]  # whether it is valid, and its angles


class IKStatus(IntEnum):
    """The names and values of the `SolveIK` service."""

    OK = 0
    OUT_OF_REACH = 1
    OUT_OF_PLANE = 2
    JOINT_LIMITS = 3
    INVALID_REQUEST = 4
    UNKNOWN_FRAME = 5
    NOT_READY = 6


class IKSolution:
    """One branch. In a batch, every field has a leading axis over the targets."""

    __slots__ = ("_angles", "_arm", "_target", "valid")

    def __init__(
        self, arm: Linkage, target: Point | Array, valid: bool | Array, angles: Pair | Array
    ) -> None:
        self._arm = arm
        self._target = target
        self._angles = angles
        self.valid = valid
        """Whether the branch reaches the target inside the joint limits."""

    @property
    def position(self) -> Array:
        """(2,) rad. Kept when only a limit is broken; NaN when the branch does not exist."""
        return np.asarray(self._angles)

    @property
    def heading(self) -> Floats:
        """The angle in the plane of the line from elbow to tip, in rad."""
        angles = self._angles
        return self._arm.plane.heading(*(angles if isinstance(angles, tuple) else angles.T))

    @property
    def residual(self) -> Floats:
        """The distance in m from this branch's tip to the (projected) target."""
        return misses.residual(self._arm, self._angles, self._target)

    def __repr__(self) -> str:
        return f"IKSolution(valid={self.valid}, position={self.position})"


class IKResult:
    """Both branches for one target."""

    __slots__ = ("_arm", "_down", "_target", "_up", "singular", "status")

    def __init__(
        self,
        arm: Linkage,
        target: Point,  # in the plane's frame; without z when it is projected
        status: IKStatus,
        singular: bool,
        up: Branch,
        down: Branch,
    ) -> None:
        self._arm = arm
        self._target = target
        self._up = up
        self._down = down
        self.status = status
        self.singular = singular
        """The arm is stretched or folded, so both branches hold the same angles."""

    @property
    def elbow_up(self) -> IKSolution:
        """The branch whose forearm bends clockwise about the plane's normal."""
        return IKSolution(self._arm, self._target, *self._up)

    @property
    def elbow_down(self) -> IKSolution:
        """The branch whose forearm bends anticlockwise."""
        return IKSolution(self._arm, self._target, *self._down)

    @property
    def branches(self) -> dict[str, IKSolution]:
        """Both, under the labels "elbow-up" and "elbow-down"."""
        return {"elbow-up": self.elbow_up, "elbow-down": self.elbow_down}

    @property
    def nearest(self) -> Array:
        """(3,): the closest point that the tip reaches inside its limits, in the base frame."""
        if self.status == IKStatus.INVALID_REQUEST:
            return np.full(3, np.nan)
        if self.status == IKStatus.OK:
            return self._arm.position((self._up if self._up[0] else self._down)[1])
        return misses.nearest(self._arm, self._target)

    @property
    def message(self) -> str:
        """On failure, the cause, with numbers. Empty on success."""
        match self.status:
            case IKStatus.OUT_OF_REACH:
                return misses.out_of_reach(self._arm, self._target)
            case IKStatus.OUT_OF_PLANE:
                return misses.out_of_plane(self._arm, self._target)
            case IKStatus.JOINT_LIMITS:
                return misses.joint_limits(self._arm, self)
            case IKStatus.INVALID_REQUEST:
                return "The target and the seed must be finite numbers (a seed below 1e9 rad)."
        return ""

    def __repr__(self) -> str:
        return f"IKResult({self.status.name}, up={self.elbow_up}, down={self.elbow_down})"


class IKBatch:
    """Both branches for N targets: the fields of `IKResult` as arrays."""

    def __init__(self, arm: Linkage, targets: Array) -> None:
        count = len(targets)
        self._arm = arm
        self._targets = targets
        self.status = np.empty(count, np.uint8)
        """(N,) values of `IKStatus`."""
        self.singular = np.empty(count, bool)
        self.valid = np.empty((2, count), bool)
        """Elbow-up, then elbow-down."""
        self.angles = np.empty((2, 2, count))
        """Branch, joint, target."""

    @cached_property
    def elbow_up(self) -> IKSolution:
        return IKSolution(self._arm, self._targets, self.valid[0], self.angles[0].T)

    @cached_property
    def elbow_down(self) -> IKSolution:
        return IKSolution(self._arm, self._targets, self.valid[1], self.angles[1].T)
