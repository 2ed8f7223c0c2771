"""The two-link arm."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import spatial
from ..arrays import Array, as_array
from ..description.belts import transmission_advice
from ..description.robot import UNLIMITED, Joint, Robot
from ..description.source import read_description
from ..description.urdf import MAX_LENGTH, parse_urdf
from ..errors import DescriptionError, InputError, suggest
from .bodies import Bodies
from .chain import Chain, chain_of, find_chain
from .efforts import Efforts
from .ik import Solver
from .linkage import Linkage
from .results import IKBatch, IKResult


class Arm(Linkage):
    """Two turning joints with parallel axes, between a base and a tip. Other joints stand still.

    `Linkage` has the forward kinematics, and states the conventions.
    """

    def __init__(self, robot: Robot, chain: Chain) -> None:
        super().__init__(robot, chain)
        self._solver = Solver(self)

    @classmethod
    def from_urdf(
        cls,
        path: str | os.PathLike[str],
        base_link: str | None = None,
        tip_link: str | None = None,
        tip_offset: ArrayLike | None = None,
        xacro_args: Mapping[str, object] | None = None,
    ) -> "Arm":
        """Read a .urdf or .xacro file. xacro runs code, so load only xacro that you trust.

        `base_link` defaults to the root, and the joints and `tip_link` are found from there.
        `tip_offset` is a further xyz in the tip link's frame.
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

    def with_coupling(self, coupling: float) -> "Arm":
        """The same arm with its elbow belted to the base. Only the timing of plans changes."""
        coupling = float(as_array([coupling], "The coupling", (1,))[0])
        if coupling == self.coupling:
            return self
        return Arm(self.robot, replace(self.chain, coupling=coupling))

    @property
    def other_joints(self) -> dict[str, float]:
        """Where the slides and wrists between base and tip stand, in m or rad, by name."""
        return dict(self.chain.other_joints)

    def with_joints(self, positions: Mapping[str, float]) -> "Arm":
        """The same arm with some of `other_joints` moved. Mimics follow their leaders."""
        others = self.other_joints
        values = as_array(list(positions.values()), "The joint positions")
        if values.ndim != 1:
            raise InputError(f"Give one number for each joint, not {positions!r}.")
        if (np.abs(values) > MAX_LENGTH).any():
            raise InputError(f"The joint positions {positions!r} are too far out. Use m and rad.")
        for name in positions:
            moves_others = others.keys() & self.robot.with_mimics({name: 0.0})
            if name in self.joint_names or not moves_others:
                raise InputError(
                    f"'{name}' is none of this arm's other joints. {suggest(name, others)}"
                )
        moved = others | self.robot.with_mimics(dict(zip(positions, values.tolist(), strict=True)))
        if not self.chain.selection or all(moved[name] == others[name] for name in others):
            return self
        chain = chain_of(self.chain.selection, moved)
        try:
            return Arm(self.robot, replace(chain, joints=self.chain.joints, coupling=self.coupling))
        except DescriptionError as error:
            where = " and ".join(f"'{name}' at {moved[name]:g}" for name in others)
            raise InputError(f"With {where} there is no two-link arm. {error}") from None

    @property
    def warnings(self) -> list[str]:
        """What was odd about the description, though not enough to refuse it."""
        warnings = list(self.robot.warnings)
        if len(roots := self.robot.roots) > 1:
            warnings.append(f"The robot has several roots: {', '.join(roots)}. Only one is drawn.")
        if self.chain.selection:
            warnings += self.chain.selection.warnings
        if not self.coupling and (advice := transmission_advice(self.robot, *self.chain.joints)):
            warnings.append(advice)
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
        try:
            Efforts.of(self)
        except DescriptionError as error:
            warnings.append(f"{error} Until then, plans ignore torque.")
        return warnings

    @cached_property
    def bodies(self) -> Bodies:
        return Bodies.of(self)

    @cached_property
    def efforts(self) -> Efforts | None:
        """None if the effort limits or the masses cannot be true, as `warnings` then says."""
        try:
            return Efforts.of(self)
        except DescriptionError:
            return None

    def torque(
        self, q: ArrayLike, rates: ArrayLike = (0.0, 0.0), accelerations: ArrayLike = (0.0, 0.0)
    ) -> Array:
        """Inverse dynamics in N m, with gravity and without friction: (..., 2) each -> (..., 2).

        The masses are the URDF's, so a link with no <inertial> weighs nothing.
        """
        q = as_array(q, "The joint angles", (2,))
        rates = as_array(rates, "The joint rates", (2,))
        accelerations = as_array(accelerations, "The joint accelerations", (2,))
        try:
            np.broadcast_shapes(q.shape, rates.shape, accelerations.shape)
        except ValueError:
            raise InputError(
                f"The angles, rates and accelerations have the shapes {q.shape}, {rates.shape} and "
                f"{accelerations.shape}. Give as many of each, or one pair for all."
            ) from None
        return self.bodies.gravity(q) + self.bodies.inertial(q, rates, accelerations)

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
        d1, d2 = self.lengths
        shoulder, elbow = self.joint_names
        return f"Arm({self.base_link} > {shoulder} > {elbow} > {self.tip_link}; {d1:g} m, {d2:g} m)"
