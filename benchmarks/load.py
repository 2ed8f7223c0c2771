"""A process that feeds joint states and IK calls to a node, and times the answers."""

import math
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import psutil
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState

from planar_arm_kin.bringup.plans import plan
from planar_arm_kin.bringup.processes import running
from planar_arm_kin.ros.runtime import start_ros
from planar_arm_kin_interfaces.srv import SolveIK


@dataclass
class Tally:
    states: int = 0
    calls: int = 0
    pose_times: list[float] = field(default_factory=list)  # s, one for each pose that came back
    call_times: list[float] = field(default_factory=list)

    @property
    def waiting(self) -> bool:
        return len(self.pose_times) < self.states or len(self.call_times) < self.calls


class Load:
    """As light as it can be, since its own time is part of every round trip."""

    def __init__(self, pid: int, namespace: str) -> None:
        self.node = rclpy.create_node(
            f"load_{namespace}", start_parameter_services=False, enable_rosout=False
        )
        self._executor = SingleThreadedExecutor()
        self._process = psutil.Process(pid)
        self._tally = Tally()
        self._executor.add_node(self.node)
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        self._states = self.node.create_publisher(
            JointState, f"{namespace}/joint_states", 10, event_callbacks=quiet
        )
        self.node.create_subscription(
            PoseStamped, f"{namespace}/end_effector/pose", self._on_pose, 1000
        )
        self._ik = self.node.create_client(
            SolveIK, f"{namespace}/solve_ik", qos_profile=QoSProfile(depth=100)
        )
        assert self._ik.wait_for_service(timeout_sec=20)
        self.run(2, 1000, 100)  # discovery, and warming up

    @property
    def megabytes(self) -> float:
        return self._process.memory_info().rss / 1e6

    def run(self, seconds: float, state_rate: float, call_rate: float) -> Tally:
        self._tally = tally = Tally()
        state = JointState(name=["shoulder", "elbow"], position=[0.0, 1.0], velocity=[1.0, 0.0])
        request = SolveIK.Request()
        began = time.monotonic()
        request.target.point.x, request.target.point.y = 0.3, 0.2

        def send() -> None:
            if (elapsed := time.monotonic() - began) > seconds:
                return
            # Catch up in short bursts, so that answers are still taken under overload.
            for _ in range(min(50, round(elapsed * state_rate) - tally.states)):
                state.position[0] = 2 * math.sin(elapsed)
                stamp = state.header.stamp
                stamp.sec, stamp.nanosec = divmod(time.monotonic_ns(), 10**9)
                self._states.publish(state)
                tally.states += 1
            # A service queues ten requests, so like any sound client, keep fewer than that waiting.
            if tally.calls < round(elapsed * call_rate) and tally.calls - len(tally.call_times) < 8:
                sent = time.monotonic()
                tally.calls = tally.calls + 1
                self._ik.call_async(request).add_done_callback(
                    lambda _: tally.call_times.append(time.monotonic() - sent)
                )

        timer = self.node.create_timer(1 / min(state_rate or call_rate, 1000), send)
        while (over := time.monotonic() - began - seconds) < 1 and (over < 0.01 or tally.waiting):
            self._executor.spin_once()
        self.node.destroy_timer(timer)
        return tally

    def _on_pose(self, pose: PoseStamped) -> None:
        stamp = pose.header.stamp
        self._tally.pose_times.append(time.monotonic() - stamp.sec - stamp.nanosec * 1e-9)


@contextmanager
def ros() -> Iterator[None]:
    start_ros([])
    try:
        yield
    finally:
        rclpy.shutdown()


@contextmanager
def kinematics_node() -> Iterator[Load]:
    with running(plan(hardware="none", motion=False, namespace="ours"), "error") as nodes:
        yield Load(nodes[0].pid, "ours")


@contextmanager
def bare_relay() -> Iterator[Load]:
    with subprocess.Popen([sys.executable, "-m", "benchmarks.relay"]) as process:
        try:
            yield Load(process.pid, "relay")
        finally:
            process.terminate()
