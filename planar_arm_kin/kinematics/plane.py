"""The arm's plane, and the chain as seen in it.

In the plane's frame, with the shoulder at zero, the tip runs round a circle about the elbow axis:
`elbow + u cos q2 + v sin q2`. That holds whether or not the two axes are quite parallel.
"""

import math
import sys

import numpy as np

from .. import spatial
from ..arrays import Array, Floats, Point
from ..description.axes import MIN_LENGTH, pair_defect
from ..errors import DescriptionError
from . import textbook
from .chain import Chain
from .turns import wrap

PLANE_TOLERANCE = 1e-3  # m from the plane that counts as on it
SIDES = np.array([[-1.0], [1.0]])  # the sign of the bend: elbow-up, elbow-down

_SCALAR = math.cos, math.sin, math.atan2
_BATCHED = np.cos, np.sin, np.arctan2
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
        # The same in plain floats, which are quicker for one point.
        self._origin = origin.tolist()
        self._axes = R.T.tolist()
        self._circle = list(zip(self.elbow.tolist(), self.u.tolist(), self.v.tolist(), strict=True))

        self.tilt = math.atan2(math.hypot(axis[0], axis[1]), abs(axis[2]))
        self.lengths = d1, d2 = math.hypot(*self.elbow), math.hypot(*self.u)
        _check(chain, self.tilt, d1, d2)
        self.rounding = 4 * sys.float_info.epsilon * (d1 + d2 + math.hypot(*origin))
        """What rounding does to a point of the workspace, in m."""
        self.signs = math.copysign(1, shoulder_axis @ R[:, 2]), math.copysign(1, axis[2])
        upper = math.atan2(self.elbow[1], self.elbow[0])
        fore = math.atan2(self.u[1], self.u[0])
        self.offsets = upper, math.remainder(fore - upper, math.tau)

        # A tilt shortens the links' shadows by tilt^2 / 2, which below 1e-8 is lost in rounding.
        self.flat = self.tilt < 1e-8
        self.stretched = self.elbow_angle(0.0)
        self.folded = self.elbow_angle(math.pi)
        self.reach = abs(d1 - d2), d1 + d2
        if not self.flat:
            self.stretched, self.folded = map(self._extreme, (self.stretched, self.folded))
            self.reach = float(self.radius(self.folded)), float(self.radius(self.stretched))

    def from_base(self, points: Array) -> Array:
        """(..., 3) in the base frame -> in the plane's frame."""
        return (points - self.T_base_plane[:3, 3]) @ self.T_base_plane[:3, :3]

    def point_from_base(self, x: float, y: float, z: float) -> Point:
        """`from_base`, for one point: R^T (p - origin)."""
        origin = self._origin
        x, y, z = float(x) - origin[0], float(y) - origin[1], float(z) - origin[2]
        along, across, normal = self._axes
        return (
            along[0] * x + along[1] * y + along[2] * z,
            across[0] * x + across[1] * y + across[2] * z,
            normal[0] * x + normal[1] * y + normal[2] * z,
        )

    def to_base(self, points: Array) -> Array:
        """(..., 2) on the plane, or (..., 3) in its frame -> (..., 3) in the base frame."""
        return points @ self.T_base_plane[:3, : points.shape[-1]].T + self.T_base_plane[:3, 3]

    def textbook_angles(self, q: Array) -> tuple[Array, Array]:
        """The textbook's q1 and q2, from the URDF's (..., 2)."""
        angles = q * self.signs + self.offsets
        return angles[..., 0], angles[..., 1]

    def joint_angles(self, angles: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """The URDF's q1 and q2, from the textbook's."""
        signs = self.signs
        offsets = self.offsets
        return signs[0] * (angles[0] - offsets[0]), signs[1] * (angles[1] - offsets[1])

    def bend(self, q2: Floats) -> Floats:
        """The forearm's angle from the upper arm, not wrapped. Its sine is negative elbow-up."""
        return self.signs[1] * (q2 - self.stretched)

    def elbow_angle(self, bend: Floats) -> Floats:
        return self.signs[1] * (bend - self.offsets[1])

    def heading(self, q1: Floats, q2: Floats) -> Floats:
        """The angle of the line from elbow to tip; continuous in q, so not wrapped."""
        heading = self.signs[0] * q1 + self.signs[1] * q2 + sum(self.offsets)
        if self.flat:
            return heading
        fore = self._forearm(q2)
        seen = np.arctan2(fore[..., 1], fore[..., 0]) + self.signs[0] * q1
        return heading + wrap(seen - heading)

    def heading_rate(self, q2: Floats) -> Floats:
        """d heading / d q2, which is +-1 when the axes are parallel."""
        swept = self.u[0] * self.v[1] - self.u[1] * self.v[0]
        return swept / (self._forearm(q2)[..., :2] ** 2).sum(axis=-1)

    def tip(self, q2: Floats) -> Array:
        """(..., 3): the tip in the plane's frame, with the shoulder at zero."""
        return np.stack(self._tip(np.cos(q2), np.sin(q2)), axis=-1)

    def radius(self, q2: Floats) -> Floats:
        tip = self.tip(q2)
        return np.hypot(tip[..., 0], tip[..., 1])

    def point(self, q1: float, q2: float) -> Point:
        """The tip in the plane's frame, for one pair of angles."""
        x, y, z = self._tip(math.cos(q2), math.sin(q2))
        c1, s1 = math.cos(q1), self.signs[0] * math.sin(q1)
        return c1 * x - s1 * y, s1 * x + c1 * y, z

    def aim_shoulder(self, q2: Floats, target: Point | Array) -> Floats:
        """The q1 that brings the tip nearest a point, or points (..., 3), of the plane's frame."""
        cos, sin, atan2 = _SCALAR if isinstance(target, tuple) else _BATCHED
        x, y, *_ = target if isinstance(target, tuple) else np.moveaxis(target, -1, 0)
        tip_x, tip_y, _ = self._tip(cos(q2), sin(q2))
        return self.signs[0] * (atan2(y, x) - atan2(tip_y, tip_x))

    def aim_elbow(self, q1: Floats, target: Point | Array) -> Floats:
        """The q2 that brings the tip nearest a point, or points (..., 3), of the plane's frame."""
        cos, sin, atan2 = _SCALAR if isinstance(target, tuple) else _BATCHED
        x, y, z = target if isinstance(target, tuple) else np.moveaxis(target, -1, 0)
        c1, s1 = cos(q1), self.signs[0] * sin(q1)
        (elbow_x, ux, vx), (elbow_y, uy, vy), (_, uz, vz) = self._circle
        x, y = c1 * x + s1 * y - elbow_x, c1 * y - s1 * x - elbow_y  # as the elbow sees it
        return atan2(x * vx + y * vy + z * vz, x * ux + y * uy + z * uz)

    def elbow_angles(self, r: float) -> tuple[float, ...]:
        """Each q2 that puts the tip `r` from the shoulder axis, short of the singular ones."""
        if not self.reach[0] < r < self.reach[1]:
            return ()
        if not self.flat:
            return tuple(self.tilted_elbow_angles(np.array([r]))[:, 0].tolist())
        (_, up), (_, down) = textbook.inverse(*self.lengths, r, 0.0)
        return self.elbow_angle(up), self.elbow_angle(down)

    def half_bend_tangent(self, r: Array) -> Array:
        """tan(bend / 2) for the tip at distances r, as in `textbook.inverse`."""
        r_min, r_max = self.reach
        return np.sqrt((r_max - r) * (r_max + r)) / np.sqrt((r - r_min) * (r + r_min))

    def tilted_elbow_angles(self, r: Array) -> Array:
        """q2 (branch, target) for the tip at distances r in reach, when the axes are not parallel.

        A fixed-point iteration: refine q2 until the true radius gives the target's half angle.
        """

        def share(radius: Array) -> Array:
            """Of the way from stretched to folded, were the axes parallel."""
            with np.errstate(divide="ignore"):
                return np.arctan(self.half_bend_tangent(radius)) / (math.pi / 2)

        span = self.folded - self.signs[1] * math.tau * (SIDES < 0) - self.stretched
        singular = (r == self.reach[0]) | (r == self.reach[1])
        wanted = share(r)
        tried = np.stack([wanted, wanted])
        for _ in range(16):  # the error shrinks by about tilt^2 d2 / d1 each time
            radius = np.clip(self.radius(self.stretched + tried * span), *self.reach)
            step = np.where(singular, 0.0, wanted - share(radius))
            tried = np.clip(tried + step, 0.0, 1.0)
            if not (np.abs(step) > 1e-15).any():
                break
        return self.stretched + tried * span

    def _tip(self, c2: Floats, s2: Floats) -> tuple[Floats, Floats, Floats]:
        """`tip` as x, y and z, from the cosine and sine of q2."""
        (elbow_x, ux, vx), (elbow_y, uy, vy), (_, uz, vz) = self._circle
        return elbow_x + (ux * c2 + vx * s2), elbow_y + (uy * c2 + vy * s2), uz * c2 + vz * s2

    def _forearm(self, q2: Floats) -> Array:
        return np.multiply.outer(np.cos(q2), self.u) + np.multiply.outer(np.sin(q2), self.v)

    def _extreme(self, q2: float) -> float:
        """The nearby q2 where the radius is stationary, by Newton's method."""
        for _ in range(8):
            tip = self.tip(q2)
            along = self._forearm(q2 + math.pi / 2)  # the tip's first derivative
            inward = -self._forearm(q2)  # and its second
            q2 -= float(tip[:2] @ along[:2] / (along[:2] @ along[:2] + tip[:2] @ inward[:2]))
        return q2


def _plane_axes(shoulder_axis: Array) -> Array:
    sizes = np.abs(shoulder_axis)
    lean, reference = next(v for i, v in _CONVENTION.items() if sizes[i] > sizes.max() - 1e-12)
    normal = shoulder_axis * math.copysign(1, shoulder_axis @ lean)
    x = reference - normal * (normal @ reference)
    x /= np.linalg.norm(x)
    return np.stack([x, np.cross(normal, x), normal], axis=-1)


def _check(chain: Chain, tilt: float, d1: float, d2: float) -> None:
    shoulder, elbow = chain.joints
    # Closer than this, tilted axes give the radius more than one maximum, and IK more solutions.
    if defect := pair_defect(shoulder, elbow, tilt, d1, max(MIN_LENGTH, 20 * tilt**2 * d2)):
        raise DescriptionError(defect)
    if d2 < MIN_LENGTH:
        raise DescriptionError(
            f"The forearm has zero length: '{chain.tip_link}' lies on the axis of {elbow}."
        )
