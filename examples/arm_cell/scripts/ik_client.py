#!/usr/bin/env python3
"""Asks for both IK solutions: ros2 run arm_cell ik_client.py --ros-args -r __ns:=/cell/left"""

import sys

import rclpy

from planar_arm_kin_interfaces.srv import SolveIK


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("ik_client")
    client = node.create_client(SolveIK, "solve_ik")
    if not client.wait_for_service(timeout_sec=30):
        sys.exit("No solve_ik service here. Start the nodes, and check the namespace.")

    request = SolveIK.Request()
    request.target.point.x, request.target.point.y = 0.3, 0.2
    future = client.call_async(request)
    rclpy.spin_until_future_complete(node, future)
    answer = future.result()
    rclpy.shutdown()

    if answer.status != answer.OK:
        sys.exit(answer.message)
    for label, branch in (("elbow-up", answer.elbow_up), ("elbow-down", answer.elbow_down)):
        angles = branch.position.round(3) + 0  # adding 0 turns -0.0 into 0.0
        print(label, angles, "" if branch.valid else "is past a limit")


if __name__ == "__main__":
    main()
