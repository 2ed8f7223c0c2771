"""Talking to running nodes, for the command line and the browser view."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from numpy.typing import ArrayLike
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from planar_arm_kin_interfaces.action import MoveTo
from planar_arm_kin_interfaces.srv import SolveIK

from ..arrays import Pair
from ..config import NODES
from ..errors import InputError, MotionError
from ..kinematics import Arm
from ..motion.tracker import JointTracker
from . import convert
from .arm_node import LATCHED, OK
from .joint_input import STATES
from .namespaces import checked_namespace
from .runtime import start_ros

_SERVICES = {"solve_ik": SolveIK, "enable": SetBool, "stop": Trigger, "home": Trigger}
_ELBOWS = {
    "nearest": MoveTo.Goal.ELBOW_NEAREST,
    "up": MoveTo.Goal.ELBOW_UP,
    "down": MoveTo.Goal.ELBOW_DOWN,
}


class Client:
    """Each call spins until it is answered, so use it from one thread."""

    def __init__(self, namespace: str, patience: float) -> None:
        self._namespace = namespace
        self._patience = patience
        self.node = rclpy.create_node(f"planar_arm_{os.getpid()}", namespace=f"/{namespace}")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self._services = {
            name: self.node.create_client(kind, name) for name, kind in _SERVICES.items()
        }
        self._action = ActionClient(self.node, MoveTo, "move_to")
        self.statuses: dict[str, DiagnosticStatus] = {}
        """The latest diagnostics of this namespace's nodes, by name."""
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, STATES)

    def wait(self, done: Callable[[], object], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not done():
            if time.monotonic() > deadline:
                return False
            self.executor.spin_once(timeout_sec=0.02)
        return True

    def expect(self, done: Callable[[], object], what: str) -> None:
        if not self.wait(done, self._patience):
            raise InputError(
                f"No answer from {what} in namespace '/{self._namespace}'. Start the nodes "
                "(planar-arm up), and check --namespace and ROS_DOMAIN_ID."
            )

    def can_call(self, service: str) -> bool:
        return bool(self._services[service].service_is_ready())

    def call(self, service: str, timeout: float = 0.0, **fields: object) -> Any:
        """`timeout` extends the wait for a slow service, for as long as its node lives."""
        client = self._services[service]
        owner = (
            "" if service == "solve_ik" else " (of this package's driver; ros2_control has none)"
        )
        self.expect(client.service_is_ready, f"the {service} service{owner}")
        answer = client.call_async(client.srv_type.Request(**fields))
        self.wait(lambda: answer.done() or not client.service_is_ready(), timeout)
        self.expect(answer.done, f"the {service} service")
        return answer.result()

    def send_stop(self) -> bool:
        """Ask the driver to stop, from any thread and without awaiting its answer."""
        client = self._services["stop"]
        if found := bool(client.wait_for_service(self._patience)):
            client.call_async(Trigger.Request())
        return found

    def solve_ik(
        self, target: ArrayLike, project: bool = False, seed: Sequence[float] = (), frame: str = ""
    ) -> SolveIK.Response:
        stamped = SolveIK.Request().target
        stamped.header.frame_id = frame
        stamped.point = convert.point(target)
        return self.call("solve_ik", target=stamped, project=project, seed=list(seed))

    def arm(self) -> tuple[Arm, str]:
        """The running kinematics node's arm, and its frame prefix."""
        names = ["robot_description", "base_link", "tip_link", "frame_prefix", "tip_offset"]
        client = self.node.create_client(GetParameters, "kinematics/get_parameters")
        self.expect(client.service_is_ready, "the kinematics node")
        answer = client.call_async(GetParameters.Request(names=names))
        self.expect(answer.done, "the kinematics node")
        *texts, offset = answer.result().values
        description, base_link, tip_link, prefix = (value.string_value for value in texts)
        if not description:
            heard: list[String] = []
            self.node.create_subscription(String, "robot_description", heard.append, LATCHED)
            self.expect(lambda: heard, "the robot_description topic")
            description = heard[-1].data
        arm = Arm.from_urdf_string(description, base_link, tip_link, offset.double_array_value)
        return arm, prefix

    def resting_angles(self) -> Pair:
        """The joint angles, averaged over a moment in which the arm must be still."""
        arm, _ = self.arm()
        joints = JointTracker(arm, warn=lambda *_: None)
        seen: list[Pair] = []

        def take(message: JointState) -> None:
            joints.update(message.name, message.position, (), None, time.monotonic())
            seen.extend(filter(None, [joints.position]))

        subscription = self.node.create_subscription(JointState, "joint_states", take, STATES)
        self.expect(lambda: seen, "joint_states (is the arm homed?)")
        self.wait(lambda: False, 0.3)
        self.node.destroy_subscription(subscription)
        angles = np.unwrap(seen, axis=0)
        if np.ptp(angles, axis=0).max() > 0.01:
            raise MotionError("The arm is moving. Hold it still on the point, and try again.")
        q1, q2 = angles.mean(axis=0).tolist()
        return q1, q2

    def move(
        self,
        target: ArrayLike,
        elbow: str = "nearest",
        line: bool = False,
        speed: float = 0.0,
        project: bool = False,
        on_feedback: Callable[[MoveTo.Feedback], None] = lambda _: None,
        cancel: Callable[[], object] = lambda: False,
        await_halt: bool = True,
        frame: str = "",
    ) -> MoveTo.Result:
        """Move the tip to a point of `frame`, or of the base. Cancel once `cancel()` is true."""
        goal = MoveTo.Goal(elbow=_ELBOWS[elbow], path=int(line), speed=speed, project=project)
        goal.target.header.frame_id = frame
        goal.target.point = convert.point(target)
        heard = [time.monotonic()]

        def feedback(message: MoveTo.Impl.FeedbackMessage) -> None:
            heard[0] = time.monotonic()
            on_feedback(message.feedback)

        def silent() -> bool:
            return time.monotonic() - heard[0] > self._patience

        self.expect(self._action.server_is_ready, "the move_to action")
        if cancel():
            return MoveTo.Result(message="Cancelled before it began.")
        accepted = self._action.send_goal_async(goal, feedback_callback=feedback)
        self.expect(accepted.done, "the move_to action")
        heard[0] = time.monotonic()
        result = accepted.result().get_result_async()
        self.wait(lambda: result.done() or cancel() or silent(), math.inf)
        if not result.done():
            accepted.result().cancel_goal_async()
            if not await_halt:
                return MoveTo.Result(message="Cancelled.")
            self.expect(result.done, "the move_to action")
        return result.result().result

    def await_reports(self, *nodes: str) -> None:
        """Give nodes time to report, if they exist: discovery can take 3 s, and a report 1 s."""

        def reported() -> bool:
            return {name.partition(":")[0] for name in self.statuses} >= set(nodes)

        self.wait(reported, 0.65 * self._patience)

    def ready_to_move(self) -> bool:
        """Whether the motion node has fresh joint states, and someone to send to."""
        status = self.statuses.get("motion: goal")
        return (
            any(v.key == "ready" and v.value == "True" for v in status.values) if status else False
        )

    def driver_complaint(self) -> str:
        """A line to add to a failure, if the driver reports trouble."""
        if not self.can_call("stop"):  # the controller is someone else's
            return ""
        self.await_reports("driver")
        status = self.statuses.get("driver: hardware")
        return f"\nThe driver says: {status.message}" if status and status.level != OK else ""

    def close(self) -> None:
        self._action.destroy()
        self.node.destroy_node()
        self.executor.shutdown()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            space, _, node = status.name.partition(":")[0].rpartition("/")
            if f"/{space}" == self.node.get_namespace() and node in NODES:
                self.statuses[node + status.name[status.name.find(":") :]] = status


@contextmanager
def connect(namespace: str = "", patience: float = 7.0) -> Iterator[Client]:
    namespace = checked_namespace(namespace)
    start_ros(["--ros-args", "-r", f"__ns:=/{namespace}"])
    client = Client(namespace, patience)
    try:
        yield client
    finally:
        client.close()
        rclpy.try_shutdown()
