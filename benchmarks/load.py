"""A process that feeds joint states and IK calls to a node, and times the answers."""

import math
import subprocess
import sys
import time
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import psutil
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState

from planar_arm_kin.ros.bringup import plan
from planar_arm_kin.ros.client import Client, connect
from planar_arm_kin.ros.processes import running
from planar_arm_kin_interfaces.srv import SolveIK


@dataclass
class Tally:
    states: int = 0
    calls: int = 0
    pose_times: list[float] = field(default_factory=list)  # s, one for each pose that came back
    call_times: list[float] = field(default_factory=list)


class Load:
    def __init__(self, client: Client, pid: int) -> None:
        self.client, self.process, self._tally = client, psutil.Process(pid), Tally()
        self._states = client.node.create_publisher(JointState, "joint_states", 10)
        client.node.create_subscription(PoseStamped, "end_effector/pose", self._on_pose, 1000)
        self._ik = client.node.create_client(SolveIK, "solve_ik")
        client.expect(self._ik.service_is_ready, "the node")
        self.run(2, 1000, 100)  # discovery, and warming up

    @property
    def megabytes(self) -> float:
        return self.process.memory_info().rss / 1e6

    def run(self, seconds: float, state_rate: float, call_rate: float) -> Tally:
        self._tally = tally = Tally()
        state = JointState(name=["shoulder", "elbow"], velocity=[1.0, 0.0])
        request, began = SolveIK.Request(), time.monotonic()
        request.target.point.x, request.target.point.y = 0.3, 0.2
        while (elapsed := time.monotonic() - began) < seconds:
            # Catch up in short bursts, so that answers are still taken under overload.
            for _ in range(
                min(20, math.floor(elapsed * state_rate) + bool(state_rate) - tally.states)
            ):
                state.position[:] = array("d", (2 * math.sin(elapsed), 1.0))
                stamp = state.header.stamp
                stamp.sec, stamp.nanosec = divmod(time.monotonic_ns(), 10**9)
                self._states.publish(state)
                tally.states += 1
            if tally.calls < elapsed * call_rate:
                sent, tally.calls = time.monotonic(), tally.calls + 1
                self._ik.call_async(request).add_done_callback(
                    lambda _, sent=sent: tally.call_times.append(time.monotonic() - sent)
                )
            due = tally.states / state_rate if state_rate else tally.calls / call_rate
            self.client.executor.spin_once(timeout_sec=max(0.0, began + due - time.monotonic()))
        self.client.wait(lambda: False, 0.5)
        return tally

    def _on_pose(self, pose: PoseStamped) -> None:
        stamp = pose.header.stamp
        self._tally.pose_times.append(time.monotonic() - stamp.sec - stamp.nanosec * 1e-9)


@contextmanager
def kinematics_node() -> Iterator[int]:
    with running(plan(hardware="none", motion=False), quiet=True) as nodes:
        yield nodes[0].pid


@contextmanager
def bare_relay() -> Iterator[int]:
    with subprocess.Popen([sys.executable, "-m", "benchmarks.relay"]) as process:
        try:
            yield process.pid
        finally:
            process.terminate()


@contextmanager
def loaded(start) -> Iterator[Load]:
    with start() as pid, connect(patience=20) as client:
        yield Load(client, pid)
