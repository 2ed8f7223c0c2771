"""The parameters of the kinematics and motion nodes. The driver's belong to its back ends."""

from dataclasses import dataclass

from ..kinematics import Arm
from ..kinematics.settings import ArmSettings
from ..motion.jobs import PEN_DELAY
from ..settings import POSITIVE, between, setting

PLANE_FRAME = "@plane"  # as a target's frame: the arm's plane, wherever other joints have put it
PREFIXED_DESCRIPTION = "prefixed_description"


def needs_renaming(frame_prefix: str) -> bool:
    """RViz puts a slash after its TF Prefix, so any other prefix must be in the links' names."""
    return bool(frame_prefix) and not frame_prefix.endswith("/")


@dataclass(frozen=True, kw_only=True)
class FrameSettings(ArmSettings):
    frame_prefix: str = setting("Put before every link's name to make its TF frame.", "")
    max_tf_age: float = setting("In s: the oldest transform that a target may use.", 5.0, POSITIVE)


@dataclass(frozen=True, kw_only=True)
class KinematicsSettings(FrameSettings):
    publish_tf: bool = setting("Publish /tf, /tf_static and robot_description.", True)


@dataclass(frozen=True, kw_only=True)
class TargetSettings(FrameSettings):
    clicks: bool = setting("Follow clicked_point and goal_pose. Nav2 uses the second too.", True)


@dataclass(frozen=True, kw_only=True)
class MotionSettings(TargetSettings):
    speed: float = setting(
        "Share of the limits for a goal that names none.", 0.5, between(0.01, 1), live=True
    )
    acceleration: float | None = setting(
        "In rad/s^2. Unset: four times the velocity limit, at most 10.", None, POSITIVE, live=True
    )
    goal_tolerance: float | None = setting(
        "How near, in m, the measured tip must end. Unset: 0.2 % of the reach.",
        None,
        POSITIVE,
        live=True,
    )
    stray_tolerance: float | None = setting(
        "How far, in m, the measured tip may leave a stroke. Unset: five times goal_tolerance.",
        None,
        POSITIVE,
        live=True,
    )
    pen_delay: float = setting(
        "In s, after each change of the pen, unless the driver has a pen.", PEN_DELAY, between(0, 5)
    )

    def tolerance_for(self, arm: Arm) -> float:
        return self.goal_tolerance or 0.002 * arm.plane.reach[1]
