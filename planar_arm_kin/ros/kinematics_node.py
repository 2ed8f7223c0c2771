"""joint_states in; the tip's pose, twist, Jacobian and TF out; and the IK and FK services."""

import math
import sys

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, TwistStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from planar_arm_kin_interfaces.msg import Jacobian
from planar_arm_kin_interfaces.srv import SolveFK, SolveIK

from ..arrays import Pair, format_point
from ..kinematics import Arm, IKStatus
from ..kinematics.limits import broken_limits
from . import convert
from .arm_node import LATCHED, OK, WARN, ArmNode, Status
from .frames import Frames, UnknownFrameError
from .joint_input import JointInput
from .markers import Scene
from .parameters import KinematicsSettings
from .runtime import run
from .tf_publisher import TFPublisher

NEAR_SINGULAR = 0.1  # rad of bend


class KinematicsNode(ArmNode[KinematicsSettings]):
    follows_description = True

    def __init__(self) -> None:
        super().__init__("kinematics", KinematicsSettings)
        prefix = self.settings.frame_prefix
        self._input = JointInput(self, self._on_state)
        self._frames = Frames(self, prefix)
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
        self.create_service(SolveIK, "solve_ik", self._solve_ik)
        self.create_service(SolveFK, "solve_fk", self._solve_fk)

    def on_arm(self, arm: Arm) -> None:
        self._input.set_arm(arm)
        self._frames.set_arm(arm)
        self._scene.set_arm(arm, self._frames.base)
        self._pose.header.frame_id = self._frames.base
        if self._tf:
            self._tf.set_arm(arm)
            if self.settings.robot_description:  # else it came from the topic, and is there
                latched = self.create_publisher(String, "robot_description", LATCHED)
                latched.publish(String(data=self.description))
        self.get_logger().info(f"Ready: {arm}")

    def on_tick(self) -> None:
        self._scene.tick(self._input.tracker.position)

    def _on_state(self, message: JointState, stamp: Time, has_ours: bool) -> None:
        q = self._input.tracker.position if has_ours else None
        if q and self.arm:
            self._publish_tip(self.arm, q, self._input.tracker.velocity, stamp)
        if self._tf:
            self._tf.publish(message, stamp, q)

    def _publish_tip(self, arm: Arm, q: Pair, rates: Pair | None, stamp: Time) -> None:
        self._pose.header.stamp = stamp
        p = self._pose.pose.position
        o = self._pose.pose.orientation
        p.x, p.y, p.z = tip = arm.position(q).tolist()
        o.x, o.y, o.z, o.w = arm.quaternion(q).tolist()
        self._pose_out.publish(self._pose)
        if rates:
            v, w = self._twist.twist.linear, self._twist.twist.angular
            v.x, v.y, v.z, w.x, w.y, w.z = arm.jacobian(q).dot(rates).tolist()
            self._twist_out.publish(self._twist)
        if self._jacobian_out.get_subscription_count():
            convert.fill_jacobian(self._jacobian, arm, q)
            self._jacobian_out.publish(self._jacobian)
        if self._scene.wants_trail:
            self._scene.extend_trail(tip, stamp)

    def _solve_ik(self, request: SolveIK.Request, response: SolveIK.Response) -> SolveIK.Response:
        if not self.arm:
            return convert.refuse_ik(response, IKStatus.NOT_READY, self.not_ready)
        response.joint_names = list(self.arm.joint_names)
        if len(request.seed) == 1:
            problem = "The seed has one angle. Give both, or none."
            return convert.refuse_ik(response, IKStatus.INVALID_REQUEST, problem)
        try:
            target = self._frames.to_base(request.target.header, request.target.point)
        except UnknownFrameError as error:
            return convert.refuse_ik(response, IKStatus.UNKNOWN_FRAME, str(error))
        result = self.arm.ik(target, request.seed or self._input.tracker.position, request.project)
        convert.fill_ik(response, result)
        self._scene.request = target, result
        return response

    def _solve_fk(self, request: SolveFK.Request, response: SolveFK.Response) -> SolveFK.Response:
        q = tuple(request.position.tolist())
        if not self.arm:
            response.message = self.not_ready
        elif not all(map(math.isfinite, q)):
            response.message = f"The joint angles must be finite, not {q}."
        else:
            broken = broken_limits(self.arm, q)
            response.success = True
            response.message = broken and f"This pose {broken}."
            response.pose.header.frame_id = self._frames.base
            response.pose.header.stamp = self.get_clock().now().to_msg()
            response.pose.pose = convert.pose(self.arm.fk(q))
            response.jacobian.header = response.pose.header
            convert.fill_jacobian(response.jacobian, self.arm, q)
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
        peer = "robot_state_publisher", self.get_namespace()
        if self._tf and peer in self.get_node_names_and_namespaces():
            text = "robot_state_publisher publishes these frames too. Set publish_tf:=false."
            self.warn("tf", text, period=60)
            statuses.append(("tf", WARN, text, {}))
        return statuses


def main() -> int:
    return run(KinematicsNode)


if __name__ == "__main__":
    sys.exit(main())
