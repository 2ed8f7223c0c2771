"""The parameters of the kinematics and motion nodes. The driver's belong to its back ends."""

from dataclasses import dataclass

from ..hardware.arm_settings import ArmSettings
from ..settings import POSITIVE, between, setting

PLANE_FRAME = "@plane"  # as a target's frame: the arm's plane, wherever other joints have put it


@dataclass(frozen=True, kw_only=True)
class FrameSettings(ArmSettings):
    frame_prefix: str = setting("Put before every link's name to make its TF frame.", "")


@dataclass(frozen=True, kw_only=True)
class KinematicsSettings(FrameSettings):
    publish_tf: bool = setting("Publish /tf, /tf_static and robot_description.", True)


@dataclass(frozen=True, kw_only=True)
class MotionSettings(FrameSettings):
    speed: float = setting("Share of the limits for a goal that names none.", 0.5, between(0.01, 1))
    acceleration: float | None = setting(
        "In rad/s^2. Unset: four times the velocity limit, at most 10.", None, POSITIVE
    )
    goal_tolerance: float | None = setting(
        "How near, in m, the measured tip must end. Unset: 0.2 % of the reach.", None, POSITIVE
    )
