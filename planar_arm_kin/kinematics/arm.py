"""The two-link arm."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import spatial
from ..arrays import Array, Pair, as_array
from ..errors import InputError
from .chain import Chain, find_chain, weights
from .ik import Solver
from .plane import Plane
from .results import IKBatch, IKResult
from .robot import UNLIMITED, Joint, Robot
from .source import read_description
from .urdf import parse_urdf


class Arm:
    """Two revolute joints with parallel axes, and any fixed joints, from a base to a tip.

    Joint angles `q` are (shoulder, elbow) in rad, with the URDF's own signs and zeros. A shape
    written (..., 2) is batched over its leading axes.
    """

    def __init__(self, robot: Robot, chain: Chain) -> None:
        self.robot, self.chain, self.plane = robot, chain, Plane(chain)
        self.base_link, self.tip_link = chain.base_link, chain.tip_link
        self.joint_names = chain.joints[0].name, chain.joints[1].name
        self.lengths = self.plane.lengths
        """Shoulder to elbow and elbow to tip, in the plane, in m."""
        self.limits = np.array([joint.limits for joint in chain.joints], dtype=float)
        """(2, 2): lower and upper for each joint; infinite where there is none."""
        self.velocity_limits = np.array([joint.velocity for joint in chain.joints])
        """(2,) rad/s; infinite where there is none."""
        self.limits.flags.writeable = self.velocity_limits.flags.writeable = False
        self._pose, self._jacobian = chain.pose_table(), chain.jacobian_table()
        self._position = self._pose[:, [3, 7, 11]].copy()
        self._quaternion = chain.quaternion_table()
        self._solver = Solver(self)

    @classmethod
    def from_urdf(
        cls,
        path: str | os.PathLike[str],
        base_link: str | None = None,
        tip_link: str | None = None,
        tip_offset: ArrayLike | None = None,
        xacro_args: Mapping[str, Any] | None = None,
    ) -> "Arm":
        """Read a .urdf or .xacro file. xacro runs code, so load only xacro that you trust.

        `base_link` defaults to the root. `tip_link` defaults to the only leaf beyond the elbow, or
        the only one with a usual tool name. `tip_offset` is a further xyz in the tip link's frame.
        """
        text = read_description(path, xacro_args)
        return cls.from_urdf_string(text, base_link, tip_link, tip_offset)

    @classmethod
    def from_urdf_string(
        cls,
        xml: str | bytes,
        base_link: str | None = None,
        tip_link: str | None = None,
        tip_offset: ArrayLike | None = None,
    ) -> "Arm":
        """Read URDF text, with the options of `from_urdf`."""
        robot = parse_urdf(xml)
        return cls(robot, find_chain(robot, base_link, tip_link, tip_offset))

    @classmethod
    def from_lengths(cls, upper: float, fore: float) -> "Arm":
        """The textbook arm: unlimited joints about +z, straight along +x at zero. Lengths in m."""
        lengths = as_array([upper, fore], "The link lengths")
        if lengths.shape != (2,) or (lengths <= 0).any():
            raise InputError(f"The link lengths must be positive, not {upper} and {fore}.")
        links = ["base_link", "upper_arm", "forearm", "tool0"]
        origins = spatial.transform(np.eye(3), np.outer([0, *lengths], [1, 0, 0]))
        kinds = {"shoulder": "continuous", "elbow": "continuous", "tool_mount": "fixed"}
        joints = [
            Joint(name, kind, links[i], links[i + 1], origins[i], np.array([0.0, 0.0, 1.0]))
            for i, (name, kind) in enumerate(kinds.items())
        ]
        robot = Robot("planar_2r", links, joints)
        return cls(robot, find_chain(robot, None, None, None))

    def with_limits(self, limits: ArrayLike, velocity_limits: ArrayLike | None = None) -> "Arm":
        """The same arm with other limits: (2, 2) in rad, and (2,) in rad/s."""
        bounds = as_array(limits, "The limits", finite=False)
        speeds = self.velocity_limits if velocity_limits is None else velocity_limits
        speeds = as_array(speeds, "The velocity limits", finite=False)
        if bounds.shape != (2, 2) or not (bounds[:, 0] <= bounds[:, 1]).all():
            raise InputError(f"The limits must be two (lower, upper) pairs, not {limits!r}.")
        if speeds.shape != (2,) or not (speeds > 0).all():
            raise InputError(f"The velocity limits must be two positive numbers, not {speeds}.")
        shoulder, elbow = (
            replace(joint, limits=tuple(bounds[i].tolist()), velocity=float(speeds[i]))
            for i, joint in enumerate(self.chain.joints)
        )
        return Arm(self.robot, replace(self.chain, joints=(shoulder, elbow)))

    @property
    def warnings(self) -> list[str]:
        """What was odd about the description, though not enough to refuse it."""
        warnings = list(self.robot.warnings)
        for joint in self.chain.joints:
            if joint.kind == "revolute" and joint.limits == UNLIMITED:
                warnings.append(
                    f"The limits of revolute {joint} are absent or both zero; taken as unlimited."
                )
        if not self.plane.flat:
            warnings.append(
                f"The joint axes are {self.plane.tilt:.2g} rad from parallel, so the tip leaves "
                f"the plane by up to {self.lengths[1] * self.plane.tilt:.2g} m."
            )
        return warnings

    def fk(self, q: ArrayLike) -> Array:
        """T_base_tip: (..., 2) -> (..., 4, 4)."""
        flat = weights(q).dot(self._pose)
        return flat.reshape(4, 4) if flat.ndim == 1 else flat.reshape(*flat.shape[:-1], 4, 4)

    def position(self, q: ArrayLike) -> Array:
        """The tip in the base frame: (..., 2) -> (..., 3)."""
        return weights(q).dot(self._position)

    def quaternion(self, q: Pair) -> Array:
        """The tip's xyzw in the base frame for one pair of angles; continuous in q."""
        c1, s1, c2, s2 = (
            math.cos(q[0] / 2),
            math.sin(q[0] / 2),
            math.cos(q[1] / 2),
            math.sin(q[1] / 2),
        )
        return np.array((c1 * c2, c1 * s2, s1 * c2, s1 * s2)).dot(self._quaternion)

    def skeleton(self, q: ArrayLike) -> Array:
        """Shoulder, elbow and tip in the base frame, for drawing: (2,) -> (3, 3)."""
        plane, q = self.plane, as_array(q, "The joint angles", (2,))
        elbow = spatial.rot_z(plane.signs[0] * q[0]) @ plane.elbow
        return np.vstack([plane.to_base(np.stack([np.zeros(3), elbow])), self.position(q)])

    def planar_fk(self, q: ArrayLike) -> Array:
        """x, y and heading in the arm's plane: (..., 2) -> (..., 3)."""
        pose = self.plane.from_base(self.position(q))
        q = np.asarray(q, dtype=float)
        pose[..., 2] = self.plane.heading(q[..., 0], q[..., 1])
        return pose

    def jacobian(self, q: ArrayLike) -> Array:
        """The tip's linear, then angular, velocity in base axes: (..., 2) -> (..., 6, 2)."""
        flat = weights(q).dot(self._jacobian)
        return flat.reshape(*flat.shape[:-1], 6, 2)

    def planar_jacobian(self, q: ArrayLike) -> Array:
        """The derivative of `planar_fk`: (..., 2) -> (..., 3, 2)."""
        J = self.plane.T_base_plane[:3, :3].T @ self.jacobian(q)[..., :3, :]
        J[..., 2, 0] = self.plane.signs[0]
        J[..., 2, 1] = self.plane.heading_rate(np.asarray(q, dtype=float)[..., 1])
        return J

    def manipulability(self, q: ArrayLike) -> Any:
        """sqrt(det(J^T J)) of the position rows, in m^2; zero at a singularity."""
        J = self.jacobian(q)
        ahead, behind = J[..., (1, 2, 0), :], J[..., (2, 0, 1), :]
        cross = ahead[..., 0] * behind[..., 1] - behind[..., 0] * ahead[..., 1]
        return np.sqrt((cross * cross).sum(axis=-1))

    def condition(self, q: ArrayLike) -> Any:
        """Largest over smallest singular value of the position rows; infinite at a singularity."""
        product, squares = self.manipulability(q), (self.jacobian(q)[..., :3, :] ** 2).sum((-1, -2))
        largest_squared = (squares + np.sqrt(np.maximum(squares**2 - 4 * product**2, 0))) / 2
        with np.errstate(divide="ignore", over="ignore"):
            return largest_squared / product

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
        return np.einsum("...ki,...k,...jk,...j->...i", Vt, gains, U, velocity)

    def branch(self, q: ArrayLike) -> str:
        """Which branch one pair of angles lies on: "elbow-up" or "elbow-down"."""
        bend = self.plane.bend(np.asarray(q)[1])
        return "elbow-up" if math.sin(bend) < 0 else "elbow-down"

    def ik(
        self, target: ArrayLike, seed: ArrayLike | None = None, project: bool = False
    ) -> IKResult:
        """Both branches for (x, y) in the plane or (x, y, z) in the base frame.

        Each angle is the in-limit turn nearest `seed` (default zeros). A target over 1 mm off the
        plane is refused unless `project` is set. A target out of reach is a result, not an error.
        """
        return self._solver.solve(target, seed, project)

    def ik_batch(
        self, targets: ArrayLike, seed: ArrayLike | None = None, project: bool = False
    ) -> IKBatch:
        """`ik` for (N, 2) or (N, 3) targets, with one seed (2,) or a seed each (N, 2)."""
        points = as_array(targets, "The targets", (2,), (3,), finite=False)
        if points.ndim != 2:
            raise InputError(f"The targets must have shape (N, 2) or (N, 3), not {points.shape}.")
        # Either way the result gets a copy, from which it works out residuals when they are read.
        if points.shape[1] == 2:
            return self._solver.solve_many(points.copy(), seed)
        with np.errstate(invalid="ignore", over="ignore"):
            points = self.plane.from_base(points)
        return self._solver.solve_many(points[:, :2] if project else points, seed)

    def __repr__(self) -> str:
        (d1, d2), (shoulder, elbow) = self.lengths, self.joint_names
        return f"Arm({self.base_link} > {shoulder} > {elbow} > {self.tip_link}; {d1:g} m, {d2:g} m)"
