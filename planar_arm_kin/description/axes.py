"""A joint's axis as a line in space, and what makes two of them a shoulder and an elbow."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .robot import Joint

MAX_TILT = 0.01  # rad between the joint axes
MIN_LENGTH = 1e-6  # m
NOISE = 1e-4  # m: when choosing, a shorter length is taken for an exporter's rounding


class Axis(NamedTuple):
    point: Array
    direction: Array

    @classmethod
    def of(cls, joint: Joint, poses: Mapping[str, Array]) -> "Axis":
        T = poses[joint.child]
        return cls(T[:3, 3], T[:3, :3] @ joint.axis)

    def distance(self, point: Array) -> float:
        return math.hypot(*np.cross(point - self.point, self.direction))

    def tilt(self, other: "Axis") -> float:
        """The angle between the two lines, from 0 to pi/2."""
        sine = math.hypot(*np.cross(self.direction, other.direction))
        return math.atan2(sine, abs(self.direction @ other.direction))


def pair_defect(shoulder: Joint, elbow: Joint, tilt: float, length: float, least: float) -> str:
    """Why two joints, `length` m apart where `least` is needed, are no arm. Empty if they are."""
    if tilt > MAX_TILT * (1 + 1e-9):
        return (
            f"The axes of {shoulder} and {elbow} are not parallel: they are {tilt:.4g} rad "
            f"({math.degrees(tilt):.4g} degrees) apart, and a planar arm's are within {MAX_TILT}. "
            "Check each <axis> and rpy."
        )
    if length < least:
        return (
            f"The axes of {shoulder} and {elbow} are coincident, so the upper arm has no length. "
            f"Give '{elbow.name}' an <origin xyz> away from the shoulder axis."
        )
    return ""
