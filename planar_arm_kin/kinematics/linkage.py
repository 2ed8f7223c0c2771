"""Everything that follows from the joint angles: the tip's pose, and its velocity."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import spatial
from ..arrays import Array, Floats, Pair, as_array
from ..description.robot import Robot
from ..errors import InputError
from . import textbook
from .chain import Chain, weights
from .lifts import find_lifts
from .plane import Plane


class Linkage:
    """The forward half of `Arm`. Inverse kinematics builds on it.

    Joint angles `q` are (shoulder, elbow) in rad, with the URDF's own signs and zeros. A shape
    written (..., 2) is batched over its leading axes.
    """

    def __init__(self, robot: Robot, chain: Chain) -> None:
        self.robot = robot
        self.chain = chain
        self.plane = Plane(chain)
        self.base_link = chain.base_link
        self.tip_link = chain.tip_link
        self.joint_names = chain.joints[0].name, chain.joints[1].name
        self.lengths = self.plane.lengths
        """Shoulder to elbow and elbow to tip, in the plane, in m."""
        self.limits = np.array([joint.limits for joint in chain.joints], dtype=float)
        """(2, 2): lower and upper for each joint; infinite where there is none."""
        self.velocity_limits = np.array([joint.velocity for joint in chain.joints])
        """(2,) rad/s; infinite where there is none."""
        self.limits.flags.writeable = self.velocity_limits.flags.writeable = False
        self.coupling = chain.coupling
        """The elbow's motor turns as elbow + coupling x shoulder, within the elbow's speed."""
        self.lifts = find_lifts(chain, self.plane)
        """The slides that carry the plane along its normal."""
        self._pose_table = chain.pose_table()
        self._position_table = self._pose_table.reshape(9, 4, 4)[:, :3, 3].copy()
        self._jacobian_table = chain.jacobian_table()
        self._quaternion_table = chain.quaternion_table()

    def fk(self, q: ArrayLike) -> Array:
        """T_base_tip: (..., 2) -> (..., 4, 4).

            T_base_tip = T_base_shoulder Rot(q1) T_shoulder_elbow Rot(q2) T_elbow_tip

        The product was multiplied out once, by `Chain.pose_table`. That leaves nine constant
        matrices to add up, each weighted by sines and cosines of q.
        """
        flat = weights(q).dot(self._pose_table)
        return flat.reshape(4, 4) if flat.ndim == 1 else flat.reshape(*flat.shape[:-1], 4, 4)

    def position(self, q: ArrayLike) -> Array:
        """The tip in the base frame, which is the last column of `fk`: (..., 2) -> (..., 3)."""
        return weights(q).dot(self._position_table)

    def quaternion(self, q: Pair) -> Array:
        """The tip's xyzw in the base frame for one pair of angles; continuous in q."""
        c1, s1 = math.cos(q[0] / 2), math.sin(q[0] / 2)
        c2, s2 = math.cos(q[1] / 2), math.sin(q[1] / 2)
        return np.array((c1 * c2, c1 * s2, s1 * c2, s1 * s2)).dot(self._quaternion_table)

    def skeleton(self, q: ArrayLike) -> Array:
        """Shoulder, elbow and tip in the base frame, for drawing: (2,) -> (3, 3)."""
        q = as_array(q, "The joint angles", (2,))
        elbow = spatial.rot_z(self.plane.signs[0] * q[0]) @ self.plane.elbow
        return np.vstack([self.plane.to_base(np.stack([np.zeros(3), elbow])), self.position(q)])

    def planar_fk(self, q: ArrayLike) -> Array:
        """x, y and heading in the arm's plane: (..., 2) -> (..., 3)."""
        q = as_array(q, "The joint angles", (2,), finite=False)
        if self.plane.flat:
            return textbook.forward(*self.lengths, *self.plane.textbook_angles(q))
        pose = self.plane.from_base(self.position(q))
        pose[..., 2] = self.plane.heading(q[..., 0], q[..., 1])
        return pose

    def jacobian(self, q: ArrayLike) -> Array:
        """The tip's linear, then angular, velocity in base axes: (..., 2) -> (..., 6, 2).

        A joint's column is (z x (p_tip - p_joint), z), for its axis z. Like `fk`, it was
        multiplied out once, by `Chain.jacobian_table`.
        """
        flat = weights(q).dot(self._jacobian_table)
        return flat.reshape(*flat.shape[:-1], 6, 2)

    def planar_jacobian(self, q: ArrayLike) -> Array:
        """The derivative of `planar_fk`: (..., 2) -> (..., 3, 2)."""
        q = as_array(q, "The joint angles", (2,), finite=False)
        plane = self.plane
        if plane.flat:
            return textbook.jacobian(*self.lengths, *plane.textbook_angles(q)) * plane.signs
        J = plane.T_base_plane[:3, :3].T @ self.jacobian(q)[..., :3, :]
        J[..., 2, 0] = plane.signs[0]
        J[..., 2, 1] = plane.heading_rate(q[..., 1])
        return J

    def manipulability(self, q: ArrayLike) -> Floats:
        """sqrt(det(J^T J)) of the position rows, in m^2; zero at a singularity."""
        return dexterity(self.jacobian(q))[0]

    def condition(self, q: ArrayLike) -> Floats:
        """Largest over smallest singular value of the position rows; infinite at a singularity."""
        return dexterity(self.jacobian(q))[1]

    def inverse_velocity(
        self, q: ArrayLike, velocity: ArrayLike, damping: float | None = None
    ) -> Array:
        """Joint rates for a tip velocity in m/s: (..., 2) in the plane, or (..., 3) in base axes.

        Exact while the Jacobian's singular values exceed `damping` (m; default a tenth of the
        shorter link). Below it they are damped, so the rates never exceed speed / damping.
        """
        velocity = as_array(velocity, "The tip velocity", (2,), (3,))
        damping = 0.1 * min(self.lengths) if damping is None else damping
        if not 0 < damping < math.inf:
            raise InputError(f"The damping must be a positive length in m, not {damping}.")
        if velocity.shape[-1] == 3:
            velocity = velocity @ self.plane.T_base_plane[:3, :2]
        J = self.planar_jacobian(as_array(q, "The joint angles", (2,)))[..., :2, :]
        U, sigma, Vt = np.linalg.svd(J)
        gains = sigma / np.maximum(sigma, damping) ** 2
        return np.einsum("...ki,...k,...jk,...j->...i", Vt, gains, U, velocity)  # V gains U^T v

    def branch(self, q: ArrayLike) -> str:
        """Which branch one pair of angles lies on: "elbow-up" or "elbow-down"."""
        bend = self.plane.bend(np.asarray(q)[1])
        return "elbow-up" if math.sin(bend) < 0 else "elbow-down"


def dexterity(J: Array) -> tuple[Floats, Floats]:
    """The manipulability and the condition number of a Jacobian, (..., 6, 2).

    No SVD is needed. The two singular values' product is the area that the columns span, and
    their squares add up to the entries' squares: a quadratic equation.
    """
    ahead, behind = J[..., (1, 2, 0), :], J[..., (2, 0, 1), :]
    cross = ahead[..., 0] * behind[..., 1] - behind[..., 0] * ahead[..., 1]  # np.cross is slower
    product = np.sqrt((cross * cross).sum(axis=-1))
    squares = (J[..., :3, :] ** 2).sum(axis=(-1, -2))
    largest_squared = (squares + np.sqrt(np.maximum(squares**2 - 4 * product**2, 0))) / 2
    with np.errstate(divide="ignore", over="ignore"):
        return product, largest_squared / product
