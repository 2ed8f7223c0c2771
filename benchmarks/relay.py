"""The least that rclpy can do: the same three messages out, with no maths; and an empty service."""

from contextlib import suppress

import rclpy
from geometry_msgs.msg import PoseStamped, TransformStamped, TwistStamped
from rclpy.executors import ExternalShutdownException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage

from planar_arm_kin.ros.namespaces import confined
from planar_arm_kin_interfaces.srv import SolveIK


def main() -> None:
    rclpy.init(args=confined(["--ros-args", "-r", "__ns:=/relay"]))
    node = rclpy.create_node("relay")
    pose = PoseStamped()
    twist = TwistStamped()
    tf = TFMessage(transforms=[TransformStamped(), TransformStamped()])
    twist.header = tf.transforms[0].header = tf.transforms[1].header = pose.header
    outputs = [
        (node.create_publisher(PoseStamped, "end_effector/pose", 10), pose),
        (node.create_publisher(TwistStamped, "end_effector/twist", 10), twist),
        (node.create_publisher(TFMessage, "/tf", 100), tf),
    ]

    def relay(state: JointState) -> None:
        pose.header.stamp = state.header.stamp
        for publisher, message in outputs:
            publisher.publish(message)

    qos = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(JointState, "joint_states", relay, qos)
    node.create_service(SolveIK, "solve_ik", lambda _, response: response)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        executor = rclpy.executors.SingleThreadedExecutor()
        executor.add_node(node)
        executor.spin()


if __name__ == "__main__":
    main()
