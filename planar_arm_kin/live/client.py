"""Talking to running nodes, for `Robot`, the command line and the browser view."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from planar_arm_kin_interfaces.action import FollowPath, MoveJoints, MoveTo
from planar_arm_kin_interfaces.msg import Stroke
from planar_arm_kin_interfaces.srv import SolveIK

from ..arrays import Array, Pair, as_array
from ..clock import CappedClock
from ..config import NODES
from ..errors import InputError, MotionError
from ..goals.goal import Tally
from ..goals.runner import CANCELLED
from ..goals.tracker import JointTracker
from ..kinematics import Arm
from ..kinematics.settings import ArmSettings
from ..motion.polylines import Polylines
from ..ros import convert
from ..ros.arm_node import LATCHED, OK
from ..ros.joint_input import STATES
from ..ros.namespaces import checked_namespace
from ..ros.parameters import PLANE_FRAME
from ..ros.runtime import start_ros
from ..ros.tally import TALLY, read_tally
from ..settings import choice, load, names_of
from ..settings import convert as convert_setting
from .sent_goal import SentGoal
from .stopping import stop_arm

_ACTIONS: dict[str, Any] = {"move_to": MoveTo, "move_joints": MoveJoints, "follow_path": FollowPath}
_OF_DRIVER = {"enable": SetBool, "stop": Trigger, "home": Trigger}
_SERVICES = {"solve_ik": SolveIK, "pause": Trigger, "resume": Trigger, "halt": Trigger} | _OF_DRIVER
_ELBOWS = {
    "nearest": MoveTo.Goal.ELBOW_NEAREST,
    "up": MoveTo.Goal.ELBOW_UP,
    "down": MoveTo.Goal.ELBOW_DOWN,
}


class Client:
    """Each call spins until it is answered, so use it from one thread."""

    def __init__(
        self, namespace: str, patience: float, context: rclpy.Context | None = None
    ) -> None:
        self._namespace = namespace
        self._patience = patience
        name = f"planar_arm_{os.getpid()}"
        self.node = rclpy.create_node(name, namespace=f"/{namespace}", context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self._services = {
            name: self.node.create_client(kind, name) for name, kind in _SERVICES.items()
        }
        self._actions = {
            name: ActionClient(self.node, kind, name) for name, kind in _ACTIONS.items()
        }
        self._arm: Arm | None = None
        self.statuses: dict[str, DiagnosticStatus] = {}
        """The latest diagnostics of this namespace's nodes, by name."""
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, STATES)
        self._goal_id = b""
        self._on_tally: Callable[[Tally], None] = lambda _: None
        self.node.create_subscription(DiagnosticStatus, TALLY, self._hear_tally, 1)

    def wait(self, done: Callable[[], object], timeout: float) -> bool:
        waited = CappedClock(time.monotonic, longest_step=0.5)  # being suspended is not waiting
        while not done():
            if waited() > timeout:
                return False
            self.executor.spin_once(timeout_sec=0.02)
        return True

    def expect(self, done: Callable[[], object], what: str) -> None:
        if not self.wait(done, self._patience):
            raise InputError(
                f"No answer from {what} in namespace '/{self._namespace}'. Start the nodes "
                "(planar-arm up), and check --namespace and ROS_DOMAIN_ID."
            )

    def neighbours(self) -> list[str]:
        """The names of the nodes in this namespace."""
        here = self.node.get_namespace()
        return [name for name, space in self.node.get_node_names_and_namespaces() if space == here]

    def can_call(self, service: str) -> bool:
        return bool(self._services[service].service_is_ready())

    def call(self, service: str, timeout: float = 0.0, **fields: object) -> Any:
        """`timeout` extends the wait for a slow service, for as long as its node lives."""
        client = self._services[service]
        owner = " (of this package's driver; ros2_control has none)" * (service in _OF_DRIVER)
        self.expect(client.service_is_ready, f"the {service} service{owner}")
        answer = client.call_async(client.srv_type.Request(**fields))
        self.wait(lambda: answer.done() or not client.service_is_ready(), timeout)
        self.expect(answer.done, f"the {service} service")
        return answer.result()

    def send(self, service: str, tell: Callable[[str], object] = lambda _: None) -> bool:
        """Trigger a service from any thread, if it is there. `tell` gets the answer's text."""
        if found := self.can_call(service):
            answer = self._services[service].call_async(Trigger.Request())
            answer.add_done_callback(lambda _: tell(answer.result().message))
        return found

    def stop(self) -> Trigger.Response:
        """Stop our driver and end every goal. The answer says what could not be done."""
        reply = stop_arm(self._services["stop"], self._services["halt"], self.wait, self._patience)
        if not isinstance(reply, str):
            return reply
        raise InputError(
            f"NOT STOPPED: no answer from {reply} in namespace '/{self._namespace}'. Cut the "
            "power if you must. Check the nodes (planar-arm status), --namespace and ROS_DOMAIN_ID."
        )

    def solve_ik(
        self, target: ArrayLike, project: bool = False, seed: Sequence[float] = (), frame: str = ""
    ) -> SolveIK.Response:
        stamped = SolveIK.Request().target
        stamped.header.frame_id = frame
        stamped.point = convert.point(target)
        return self.call("solve_ik", target=stamped, project=project, seed=list(seed))

    def arm(self) -> tuple[Arm, str]:
        """The running kinematics node's arm, and its frame prefix."""
        names = ["frame_prefix", *names_of(ArmSettings)]
        client = self.node.create_client(GetParameters, "kinematics/get_parameters")
        self.expect(client.service_is_ready, "the kinematics node")
        answer = client.call_async(GetParameters.Request(names=names))
        self.expect(answer.done, "the kinematics node")
        given = zip(names, answer.result().values, strict=True)
        values = {name: parameter_value_to_python(value) for name, value in given if value.type}
        prefix = values.pop("frame_prefix")
        settings = load(ArmSettings, values)
        if not (description := settings.robot_description):
            heard: list[String] = []
            self.node.create_subscription(String, "robot_description", heard.append, LATCHED)
            self.expect(lambda: heard, "the robot_description topic")
            description = heard[-1].data
        return settings.arm(description), prefix

    def present(self) -> tuple[Arm, Array]:
        """The arm, with its other joints where they are, and its angles: both as of now."""
        arm, seen = self._listen(0.0)
        return arm, np.array(seen[-1])

    def resting_angles(self) -> Pair:
        """The joint angles, averaged over a moment in which the arm must be still."""
        angles = np.unwrap(self._listen(0.3)[1], axis=0)
        # An encoder on the edge of a tick flickers between two values, however far apart.
        if any(np.ptp(joint) > 0.01 and len(set(joint)) > 2 for joint in angles.T):
            raise MotionError("The arm is moving. Hold it still on the point, and try again.")
        q1, q2 = angles.mean(axis=0).tolist()
        return q1, q2

    def _listen(self, seconds: float) -> tuple[Arm, list[Pair]]:
        """Subscribes only meanwhile, so that nothing it reads has waited in a queue."""
        arm = self._arm = self._arm or self.arm()[0]
        joints = JointTracker(arm, warn=lambda *_: None)
        seen: list[Pair] = []

        def take(message: JointState) -> None:
            joints.update(message.name, message.position, (), None, time.monotonic())
            seen.extend(filter(None, [joints.position]))

        subscription = self.node.create_subscription(JointState, "joint_states", take, STATES)
        try:
            self.expect(lambda: seen, "joint_states (is the arm homed?)")
            # Other joints may have a publisher of their own.
            self.wait(lambda: False, max(seconds, 0.2 * bool(arm.other_joints)))
        finally:
            self.node.destroy_subscription(subscription)
        return joints.follow(arm), seen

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
        goal = MoveTo.Goal(elbow=_elbow(elbow), path=int(bool(line)), project=project)
        goal.target.header.frame_id = frame
        goal.target.point = convert.point(target)
        return self._act("move_to", goal, speed, on_feedback, cancel, await_halt)

    def move_joints(
        self,
        angles: ArrayLike,
        speed: float = 0.0,
        on_feedback: Callable[[MoveJoints.Feedback], None] = lambda _: None,
        cancel: Callable[[], object] = lambda: False,
        await_halt: bool = True,
    ) -> MoveJoints.Result:
        if (positions := as_array(angles, "The angles")).shape != (2,):
            raise InputError(f"Give two angles, in rad, not an array of shape {positions.shape}.")
        goal = MoveJoints.Goal(positions=positions.tolist())
        return self._act("move_joints", goal, speed, on_feedback, cancel, await_halt)

    def follow(
        self,
        strokes: Sequence[ArrayLike],
        elbow: str = "nearest",
        speed: float = 0.0,
        feed: float | None = None,
        on_feedback: Callable[[FollowPath.Feedback], None] = lambda _: None,
        on_warning: Callable[[str], object] = lambda _: None,
        cancel: Callable[[], object] = lambda: False,
        await_halt: bool = True,
        on_tally: Callable[[Tally], None] = lambda _: None,
    ) -> FollowPath.Result:
        """Follow strokes in the arm's plane."""
        lines = Polylines.of(strokes).simplified(1e-6)
        goal = FollowPath.Goal(elbow=_elbow(elbow), project=True)
        goal.feed = convert_setting("feed", feed or 0.0, float)
        goal.header.frame_id = PLANE_FRAME
        for stroke in np.split(lines.points, lines.firsts[1:]):
            goal.strokes.append(Stroke(points=[Point(x=x, y=y) for x, y in stroke.tolist()]))
        warned, self._on_tally = "", on_tally

        def feedback(message: FollowPath.Feedback) -> None:
            nonlocal warned
            if message.warning not in ("", warned):
                on_warning(message.warning)
            warned = message.warning
            on_feedback(message)

        planning = len(lines.points) / 5000  # s, generously
        return self._act("follow_path", goal, speed, feedback, cancel, await_halt, planning)

    def _act(
        self,
        name: str,
        goal: Any,
        speed: float,
        on_feedback: Callable[[Any], None],
        cancel: Callable[[], object],
        await_halt: bool,
        planning: float = 0.0,
    ) -> Any:
        action, what = self._actions[name], f"the {name} action"
        goal.speed = convert_setting("speed", speed, float)
        kind = _ACTIONS[name].Result
        self.expect(action.server_is_ready, what)
        if cancel():
            return kind(message=CANCELLED)
        sent = SentGoal(action, goal, self.wait, on_feedback)
        self._goal_id = sent.id
        try:
            self.wait(lambda: sent.accepted.done() or cancel(), planning)
            self.expect(lambda: sent.accepted.done() or cancel(), what)
            if result := sent.accepted.done() and sent.await_result(kind, cancel, self._patience):
                return result
        finally:  # Ctrl-C, above all, must not leave the arm moving
            if began := sent.may_be_running:
                self._cancel(sent, await_halt)
            else:
                sent.withdraw()
        if not (began and await_halt):
            return kind(message="Cancelled." if began else CANCELLED)
        return sent.await_result(kind, lambda: False, self._patience)

    def _cancel(self, sent: SentGoal, await_halt: bool) -> None:
        cancelling = sent.cancel()
        if (
            await_halt
            and not self.wait(cancelling.done, self._patience / 4)
            and self.can_call("stop")
        ):
            reply = self.call("stop")
            raise MotionError(
                f"The motion node did not answer, so the driver was told to stop. {reply.message}"
            )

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
        for action in self._actions.values():
            action.destroy()
        self.node.destroy_node()
        self.executor.shutdown()

    def _hear_tally(self, message: DiagnosticStatus) -> None:
        if message.name == self._goal_id.hex():
            self._on_tally(read_tally(message))

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            space, _, node = status.name.partition(":")[0].rpartition("/")
            if f"/{space}" == self.node.get_namespace() and node in NODES:
                self.statuses[node + status.name[status.name.find(":") :]] = status


def _elbow(word: str) -> int:
    if (name := choice(word).removeprefix("elbow-")) not in _ELBOWS:
        raise InputError(f"The elbow is 'up', 'down' or 'nearest', not {word!r}.")
    return _ELBOWS[name]


@contextmanager
def connect(
    namespace: str = "", patience: float = 7.0, context: rclpy.Context | None = None
) -> Iterator[Client]:
    namespace = checked_namespace(namespace)
    start_ros(["--ros-args", "-r", f"__ns:=/{namespace}"], context)
    client = Client(namespace, patience, context)
    try:
        yield client
    finally:
        client.close()
        rclpy.try_shutdown(context=context)
