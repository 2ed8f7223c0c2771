"""The arm's plane, and the chain as seen in it.

In the plane's frame, with the shoulder at zero, the tip runs round a circle about the elbow axis:
`elbow + u cos q2 + v sin q2`. That holds whether or not the two axes are quite parallel.
"""

import math
from typing import Any

import numpy as np

from .. import spatial
from ..arrays import Array
from ..errors import DescriptionError
from .chain import Chain

MAX_TILT = 0.01  # rad between the joint axes
MIN_LENGTH = 1e-6  # m

# Nearest base axis, in order of precedence -> (the normal leans to, x is the projection of).
_CONVENTION = {2: ((0, 0, 1), (1, 0, 0)), 1: ((0, -1, 0), (1, 0, 0)), 0: ((1, 0, 0), (0, 1, 0))}


class Plane:
    """The arm reduced to textbook form: two lengths, and a sign and an offset for each joint.

    The upper arm points at `signs[0] * q1 + offsets[0]` from the plane's x, and the forearm bends
    from it by `signs[1] * q2 + offsets[1]`, anticlockwise about the normal.
    """

    def __init__(self, chain: Chain) -> None:
        T_base_elbow = chain.T_base_shoulder @ chain.T_shoulder_elbow
        shoulder_axis = chain.T_base_shoulder[:3, :3] @ chain.joints[0].axis
        R = _plane_axes(shoulder_axis)
        axis = R.T @ T_base_elbow[:3, :3] @ chain.joints[1].axis
        lever = R.T @ T_base_elbow[:3, :3] @ chain.T_elbow_tip[:3, 3]
        self.u = lever - axis * (axis @ lever)
        self.v = np.cross(axis, self.u)
        self.elbow = R.T @ chain.T_base_shoulder[:3, :3] @ chain.T_shoulder_elbow[:3, 3]
        self.elbow += lever - self.u
        origin = chain.T_base_shoulder[:3, 3] + R[:, 2] * self.elbow[2]
        self.elbow[2] = 0.0

        self.T_base_plane = spatial.transform(R, origin)
        self.tilt = math.atan2(math.hypot(axis[0], axis[1]), abs(axis[2]))
        self.lengths = d1, d2 = math.hypot(*self.elbow), math.hypot(*self.u)
        _check(chain, self.tilt, d1, d2)
        self.signs = math.copysign(1, shoulder_axis @ R[:, 2]), math.copysign(1, axis[2])
        upper, fore = math.atan2(self.elbow[1], self.elbow[0]), math.atan2(self.u[1], self.u[0])
        self.offsets = upper, math.remainder(fore - upper, math.tau)

        # A tilt shortens the links' shadows by tilt^2 / 2, which below 1e-8 is lost in rounding.
        self.flat = self.tilt < 1e-8
        self.stretched, self.folded = self.elbow_angle(0.0), self.elbow_angle(math.pi)
        self.reach = abs(d1 - d2), d1 + d2
        if not self.flat:
            self.stretched, self.folded = map(self._extreme, (self.stretched, self.folded))
            self.reach = float(self.radius(self.folded)), float(self.radius(self.stretched))

    def from_base(self, points: Array) -> Array:
        """(..., 3) in the base frame -> in the plane's frame."""
        return (points - self.T_base_plane[:3, 3]) @ self.T_base_plane[:3, :3]

    def to_base(self, points: Array) -> Array:
        """(..., 2) on the plane, or (..., 3) in its frame -> (..., 3) in the base frame."""
        return points @ self.T_base_plane[:3, : points.shape[-1]].T + self.T_base_plane[:3, 3]

    def bend(self, q2: Any) -> Any:
        """The forearm's angle from the upper arm, not wrapped. Its sine is negative elbow-up."""
        return self.signs[1] * (q2 - self.stretched)

    def elbow_angle(self, bend: Any) -> Any:
        return self.signs[1] * (bend - self.offsets[1])

    def heading(self, q1: Any, q2: Any) -> Any:
        """The angle of the line from elbow to tip; continuous in q, so not wrapped."""
        heading = self.signs[0] * q1 + self.signs[1] * q2 + sum(self.offsets)
        if self.flat:
            return heading
        fore = self._forearm(q2)
        seen = np.arctan2(fore[..., 1], fore[..., 0]) + self.signs[0] * q1
        return heading + wrap(seen - heading)

    def heading_rate(self, q2: Any) -> Any:
        """d heading / d q2, which is +-1 when the axes are parallel."""
        swept = self.u[0] * self.v[1] - self.u[1] * self.v[0]
        return swept / (self._forearm(q2)[..., :2] ** 2).sum(axis=-1)

    def tip(self, q2: Any) -> Array:
        """(..., 3): the tip in the plane's frame, with the shoulder at zero."""
        return self.elbow + self._forearm(q2)

    def radius(self, q2: Any) -> Any:
        tip = self.tip(q2)
        return np.hypot(tip[..., 0], tip[..., 1])

    def aim_shoulder(self, q2: Any, target: Array) -> Any:
        """The q1 that brings the tip nearest a point (..., 3) of the plane's frame."""
        tip = self.tip(q2)
        turn = np.arctan2(target[..., 1], target[..., 0]) - np.arctan2(tip[..., 1], tip[..., 0])
        return self.signs[0] * turn

    def aim_elbow(self, q1: Any, target: Array) -> Any:
        """The q2 that brings the tip nearest a point (..., 3) of the plane's frame."""
        seen = (spatial.rot_z(-self.signs[0] * q1) @ target[..., None])[..., 0] - self.elbow
        return np.arctan2(seen @ self.v, seen @ self.u)

    def _forearm(self, q2: Any) -> Array:
        return np.multiply.outer(np.cos(q2), self.u) + np.multiply.outer(np.sin(q2), self.v)

    def _extreme(self, q2: float) -> float:
        """The nearby q2 where the radius is stationary, by Newton's method."""
        for _ in range(8):
            tip, along, inward = self.tip(q2), self._forearm(q2 + math.pi / 2), -self._forearm(q2)
            q2 -= float(tip[:2] @ along[:2] / (along[:2] @ along[:2] + tip[:2] @ inward[:2]))
        return q2


def wrap(angle: Any, centre: Any = 0.0) -> Any:
    """The turn (+ 2 pi k) of an angle nearest `centre`. An angle already there keeps every bit."""
    return angle + math.tau * np.rint((centre - angle) / math.tau)


def _plane_axes(shoulder_axis: Array) -> Array:
    sizes = np.abs(shoulder_axis)
    lean, reference = next(v for i, v in _CONVENTION.items() if sizes[i] > sizes.max() - 1e-12)
    normal = shoulder_axis * math.copysign(1, shoulder_axis @ lean)
    x = reference - normal * (normal @ reference)
    x /= np.linalg.norm(x)
    return np.stack([x, np.cross(normal, x), normal], axis=-1)


def _check(chain: Chain, tilt: float, d1: float, d2: float) -> None:
    shoulder, elbow = chain.joints
    if tilt > MAX_TILT * (1 + 1e-9):
        raise DescriptionError(
            f"The axes of {shoulder} and {elbow} are not parallel: they are {tilt:.4g} rad "
            f"({math.degrees(tilt):.4g} degrees) apart, and a planar arm's are within {MAX_TILT}. "
            "Check each <axis> and rpy, or pick other joints with base_link and tip_link."
        )
    # Closer than this, tilted axes give the radius more than one maximum, and IK more solutions.
    if d1 < max(MIN_LENGTH, 20 * tilt**2 * d2):
        raise DescriptionError(
            f"The axes of {shoulder} and {elbow} are coincident, so the upper arm has no length. "
            f"Give '{elbow.name}' an <origin xyz> away from the shoulder axis."
        )
    if d2 < MIN_LENGTH:
        raise DescriptionError(
            f"The forearm has zero length: the tip, '{chain.tip_link}', lies on the axis of "
            f"{elbow}. Set tip_link to a frame at the end of the forearm or, if the file has "
            f"none, set tip_offset (--tip-offset X Y Z) to that end, in '{chain.tip_link}'."
        )
