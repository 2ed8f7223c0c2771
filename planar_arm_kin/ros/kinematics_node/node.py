"""joint_states in; the tip's pose, twist, Jacobian and TF out; and the IK and FK services."""

import math
from contextlib import suppress

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, TwistStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from planar_arm_kin_interfaces.msg import Jacobian
from planar_arm_kin_interfaces.srv import SolveFK, SolveIK

from ...arrays import Array, Pair, format_point
from ...description.repair import repaired, with_prefixed_links
from ...errors import InputError
from ...kinematics import Arm, IKStatus
from ...kinematics.limits import broken_limits
from ...kinematics.whole_chain import WholeChain
from .. import convert
from ..arm_node import LATCHED, OK, WARN, ArmNode, Status
from ..frames import Frames, UnknownFrameError
from ..joint_input import JointInput
from ..parameters import PREFIXED_DESCRIPTION, KinematicsSettings, needs_renaming
from ..quaternions import quaternion_of
from ..runtime import run
from .markers import Scene
from .tf_publisher import TFPublisher

NEAR_SINGULAR = 0.1  # rad of bend


class KinematicsNode(ArmNode[KinematicsSettings]):
    follows_description = True

    def __init__(self) -> None:
        super().__init__("kinematics", KinematicsSettings)
        prefix = self.settings.frame_prefix
        self._input = JointInput(self, self._on_state)
        self._frames = Frames(self, prefix, self.settings.max_tf_age)
        self._scene = Scene(self)
        self._tf = TFPublisher(self, prefix) if self.settings.publish_tf else None
        # The messages are made once and refilled: making one costs more than the kinematics.
        self._pose = PoseStamped()
        self._twist = TwistStamped()
        self._jacobian = Jacobian()
        self._twist.header = self._jacobian.header = self._pose.header
        self._pose_out = self.create_publisher(PoseStamped, "end_effector/pose", 10)
        self._twist_out = self.create_publisher(TwistStamped, "end_effector/twist", 10)
        self._jacobian_out = self.create_publisher(Jacobian, "end_effector/jacobian", 10)
        self._prefixed_out = None
        if needs_renaming(prefix):
            self._prefixed_out = self.create_publisher(String, PREFIXED_DESCRIPTION, LATCHED)
        self.create_service(SolveIK, "solve_ik", self._solve_ik)
        self.create_service(SolveFK, "solve_fk", self._solve_fk)

    def on_arm(self, arm: Arm) -> None:
        self._input.set_arm(arm)
        self._frames.set_arm(arm, self._input.tracker)
        selection = arm.chain.selection
        self._whole = WholeChain(arm.robot, selection) if selection and arm.other_joints else None
        self._scene.set_arm(arm, self._frames.base)
        self._pose.header.frame_id = self._frames.base
        drawable = repaired(self.description, arm.robot, arm.base_link)
        if self._tf:
            self._tf.set_arm(arm)
            if self.settings.robot_description:  # else it came from the topic, and is there
                latched = self.create_publisher(String, "robot_description", LATCHED)
                latched.publish(String(data=drawable))
        if self._prefixed_out:
            text = with_prefixed_links(drawable, self.settings.frame_prefix)
            self._prefixed_out.publish(String(data=text))
        self.get_logger().info(f"Ready: {arm}")

    def on_tick(self) -> None:
        self._frames.tick()
        with suppress(InputError):  # the services say why
            self._scene.follow(self._present_arm())
        self._scene.tick(self._input.tracker.position)

    def _present_arm(self) -> Arm:
        """The arm with its other joints where they now stand, or an `InputError` saying why not."""
        if not self.arm:
            raise InputError(self.not_ready)
        self.arm = self._input.tracker.follow(self.arm)
        return self.arm

    def _on_state(self, message: JointState, stamp: Time, has_ours: bool) -> None:
        tracker = self._input.tracker
        q = tracker.position
        if q and self.arm:
            if self._whole is None:
                if has_ours:
                    self._publish_arm(self.arm, q, stamp)
            elif has_ours or not tracker.news.isdisjoint(self._whole.names):
                self._publish_whole_chain(self._whole, self.arm.joint_names, q, stamp)
        if self._tf:
            self._tf.publish(message, stamp, q if has_ours else None)

    def _publish_arm(self, arm: Arm, q: Pair, stamp: Time) -> None:
        self._publish_pose(arm.position(q).tolist(), arm.quaternion(q).tolist(), stamp)
        J, rates = arm.jacobian(q), self._input.tracker.velocity
        self._publish_velocity(J, J.dot(rates) if rates else None)

    def _publish_whole_chain(
        self, whole: WholeChain, ours: tuple[str, str], q: Pair, stamp: Time
    ) -> None:
        tracker = self._input.tracker
        T, J = whole.pose_and_jacobian(tracker.others | dict(zip(ours, q, strict=True)))
        self._publish_pose(T[:3, 3].tolist(), quaternion_of(T), stamp)
        own = dict(zip(ours, tracker.velocity or (math.nan, math.nan), strict=True))
        rates = [own[n] if n in own else tracker.other_rate(n, self.now()) for n in whole.names]
        twist = J.dot(rates) if all(map(math.isfinite, rates)) else None
        self._publish_velocity(J[:, [whole.names.index(name) for name in ours]], twist)

    def _publish_pose(self, tip: list[float], quaternion: list[float], stamp: Time) -> None:
        self._pose.header.stamp = stamp
        p, o = self._pose.pose.position, self._pose.pose.orientation
        p.x, p.y, p.z = tip
        o.x, o.y, o.z, o.w = quaternion
        self._pose_out.publish(self._pose)
        if self._scene.wants_trail:
            self._scene.extend_trail(tip, stamp)

    def _publish_velocity(self, J: Array, twist: Array | None) -> None:
        if twist is not None:
            v, w = self._twist.twist.linear, self._twist.twist.angular
            v.x, v.y, v.z, w.x, w.y, w.z = twist.tolist()
            self._twist_out.publish(self._twist)
        if self._jacobian_out.get_subscription_count():
            convert.fill_jacobian_matrix(self._jacobian, J)
            self._jacobian_out.publish(self._jacobian)

    def _solve_ik(self, request: SolveIK.Request, response: SolveIK.Response) -> SolveIK.Response:
        try:
            arm = self._present_arm()
        except InputError as error:
            return convert.refuse_ik(response, IKStatus.NOT_READY, str(error))
        response.joint_names = list(arm.joint_names)
        if len(request.seed) == 1:
            problem = "The seed has one angle. Give both, or none."
            return convert.refuse_ik(response, IKStatus.INVALID_REQUEST, problem)
        try:
            target = self._frames.to_base(request.target.header, request.target.point)
        except UnknownFrameError as error:
            return convert.refuse_ik(response, IKStatus.UNKNOWN_FRAME, str(error))
        result = arm.ik(target, request.seed or self._input.tracker.position, request.project)
        convert.fill_ik(response, result)
        if request.project:  # show it where it was solved
            with np.errstate(all="ignore"):
                target = tuple(
                    arm.plane.to_base(arm.plane.from_base(np.array(target))[:2]).tolist()
                )
        self._scene.show_request(target, result)
        return response

    def _solve_fk(self, request: SolveFK.Request, response: SolveFK.Response) -> SolveFK.Response:
        q = tuple(request.position.tolist())
        try:
            arm = self._present_arm()
        except InputError as error:
            response.message = str(error)
            return response
        if not all(map(math.isfinite, q)):
            response.message = f"The joint angles must be finite, not {q}."
        else:
            broken = broken_limits(arm, q)
            response.success = True
            response.message = broken and f"This pose {broken}."
            response.pose.header.frame_id = self._frames.base
            response.pose.header.stamp = self.get_clock().now().to_msg()
            response.pose.pose = convert.pose(arm.fk(q))
            response.jacobian.header = response.pose.header
            convert.fill_jacobian(response.jacobian, arm, q)
        return response

    def statuses(self) -> list[Status]:
        statuses = [self._input.status()]
        arm = self.arm
        q = self._input.tracker.position
        if arm and q:
            margin = abs(math.remainder(arm.plane.bend(q[1]), math.pi))
            values = {
                "joints (rad)": format_point(q),
                "tip (m)": format_point(arm.position(q)),
                "from singularity (rad)": f"{margin:.3f}",
                "manipulability": f"{arm.manipulability(q):.4g}",
                "condition": f"{arm.condition(q):.4g}",
            }
            near = margin < NEAR_SINGULAR
            text = (
                "Near a singularity: the arm is stretched or folded."
                if near
                else "Clear of singularities."
            )
            statuses.append(("singularity", WARN if near else OK, text, values))
        if self._input.tracker.others:
            statuses.append(self._input.others_status())
        peer = "robot_state_publisher", self.get_namespace()
        if self._tf and peer in self.get_node_names_and_namespaces():
            text = "robot_state_publisher publishes these frames too. Set publish_tf:=false."
            self.warn("tf", text, period=60)
            statuses.append(("tf", WARN, text, {}))
        return statuses


def main() -> int:
    return run(KinematicsNode)
