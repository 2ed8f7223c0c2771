"""The settings that choose an arm from a description. Every node takes them."""

import math
from dataclasses import dataclass

from ..errors import InputError
from ..settings import POSITIVE, Vector, between, setting
from .arm import Arm
from .chain import ROLES


@dataclass(frozen=True, kw_only=True)
class JointLimits:
    lower: float | None = setting("Lower limit in rad. It can only narrow the URDF's.", None)
    upper: float | None = setting("Upper limit in rad. It can only narrow the URDF's.", None)
    max_velocity: float | None = setting("In rad/s. It can only lower the URDF's.", None, POSITIVE)
    coupling: float = setting(
        "For an elbow belted to the base: its motor turns as elbow + coupling x shoulder.",
        0.0,
        between(-10, 10),
    )


@dataclass(frozen=True, kw_only=True)
class ArmSettings:
    robot_description: str = setting("URDF text. If empty, the topic of this name is awaited.", "")
    base_link: str = setting("The link that poses are given in. Empty: the URDF's root.", "")
    tip_link: str = setting("The link at the end of the arm. Empty: found from the tree.", "")
    tip_offset: Vector = setting("A further xyz in m, in the tip link's frame.", (0.0, 0.0, 0.0))
    shoulder: JointLimits
    elbow: JointLimits

    def __post_init__(self) -> None:
        if self.shoulder.coupling:
            raise InputError("Only the elbow's motor can be coupled. Set 'elbow.coupling'.")

    def arm(self, description: str) -> Arm:
        """The chosen arm of some URDF text, with its limits narrowed."""
        arm = Arm.from_urdf_string(description, self.base_link, self.tip_link, self.tip_offset)
        limits = []
        speeds = []
        for role, joint in zip(ROLES, arm.chain.joints, strict=True):
            given: JointLimits = getattr(self, role)
            lower = max(joint.limits[0], -math.inf if given.lower is None else given.lower)
            upper = min(joint.limits[1], math.inf if given.upper is None else given.upper)
            if lower > upper:
                raise InputError(
                    f"'{role}.lower' and '{role}.upper' leave {joint} no range: from {lower:g} to "
                    f"{upper:g} rad. They must overlap the URDF's limits, with lower below upper."
                )
            limits.append((lower, upper))
            speeds.append(min(joint.velocity, given.max_velocity or math.inf))
        return arm.with_limits(limits, speeds).with_coupling(self.elbow.coupling)
