"""Bringing points and directions from other frames into the arm's base frame."""

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import Header

from .. import spatial
from ..arrays import Array
from ..errors import InputError, suggest
from ..goals.tracker import JointTracker
from ..kinematics import Arm
from . import convert
from .arm_node import ArmNode
from .parameters import PLANE_FRAME, FrameSettings

try:
    from .tf_input import TFInput
except ImportError:  # tf2_ros is not installed
    TFInput = None  # type: ignore[assignment, misc]


class UnknownFrameError(InputError):
    """A frame that neither the URDF nor TF relates to the base."""


class Frames:
    """The robot's own frames come from its URDF and joint states; any other from TF."""

    def __init__(
        self, node: ArmNode, prefix: str, max_age: float = FrameSettings.max_tf_age
    ) -> None:
        self._prefix = prefix
        self.base = ""
        self._fixed: dict[str, Array] = {}
        self._tf = None if TFInput is None else TFInput(node, max_age)

    def tick(self) -> None:
        if self._tf:
            self._tf.drain()

    def set_arm(self, arm: Arm, joints: JointTracker | None = None) -> None:
        self._arm = arm
        self._joints = joints or JointTracker(arm, warn=lambda *_: None)
        self._links = {self._prefix + link: link for link in arm.robot.links}
        if self._tf:
            self._tf.set_own_frame(self._prefix + arm.chain.joints[0].child)
        self.base = self._prefix + arm.base_link
        fixed = arm.robot.frames_fixed_to(arm.base_link)
        self._fixed = {self._prefix + link: T for link, T in fixed.items()}

    def to_base(
        self, header: Header, value: Point | Vector3, is_direction: bool = False
    ) -> tuple[float, ...]:
        """A Point or Vector3, in the base frame. An empty frame is the base's."""
        x, y, z = convert.xyz(value)
        if header.frame_id in ("", self.base):
            return x, y, z
        rows = self.transform(header)[:3].tolist()
        return tuple(a * x + b * y + c * z + (0 if is_direction else d) for a, b, c, d in rows)

    def transform(self, header: Header) -> Array:
        """T_base_frame."""
        if header.frame_id in ("", self.base):
            return np.eye(4)
        frame = header.frame_id.lstrip("/")
        if frame == PLANE_FRAME:
            self._arm = self._joints.follow(self._arm)
            return self._arm.plane.T_base_plane
        if frame in self._fixed:
            return self._fixed[frame]
        sources = [self._from_joints, self._from_tf]
        if convert.seconds(header.stamp):  # only TF remembers where a frame was at an earlier time
            sources.reverse()
        reasons = []
        for source in sources:
            try:
                return source(frame, header)
            except InputError as error:
                reasons.append(str(error))
        offer = "" if frame in self._links else f" {suggest(frame, self._links)}"
        why = ", and ".join(reasons)
        raise UnknownFrameError(f"Cannot relate frame '{frame}' to '{self.base}': {why}.{offer}")

    def _from_joints(self, frame: str, _: Header) -> Array:
        if frame not in self._links:
            raise UnknownFrameError("it is no link of the robot")
        arm, link = self._arm, self._links[frame]
        to_base, to_link = arm.robot.ancestry(arm.base_link), arm.robot.ancestry(link)
        positions = dict(self._joints.others)
        if q := self._joints.position:
            positions |= zip(arm.joint_names, q, strict=True)
        poses = arm.robot.poses(arm.robot.root_of(arm.base_link), positions)
        if link not in poses:
            raise UnknownFrameError("the URDF does not join them")
        for joint in set(to_base) ^ set(to_link):
            if joint.kind == "floating" or (joint.has_position and joint.name not in positions):
                raise UnknownFrameError(f"joint_states has not said where '{joint.name}' is")
        return spatial.invert(poses[arm.base_link]) @ poses[link]

    def _from_tf(self, frame: str, header: Header) -> Array:
        if self._tf is None:
            raise UnknownFrameError("tf2_ros, which other frames need, is not installed")
        return self._tf.look_up(self.base, frame, header)
