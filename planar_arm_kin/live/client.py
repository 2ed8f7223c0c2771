"""Reading and moving the running arm, for `Robot`, the command line and the browser view."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from rclpy.action import ActionClient

from planar_arm_kin_interfaces.action import FollowPath, MoveJoints, MoveTo
from planar_arm_kin_interfaces.msg import Stroke
from planar_arm_kin_interfaces.srv import SolveIK

from ..arrays import Array, Pair, as_array
from ..errors import InputError, MotionError
from ..goals.goal import Tally
from ..kinematics import Arm
from ..motion.polylines import Polylines
from ..ros import convert
from ..ros.namespaces import checked_namespace
from ..ros.parameters import PLANE_FRAME
from ..ros.runtime import start_ros
from ..ros.tally import TALLY, read_tally
from ..settings import choice
from ..settings import convert as convert_setting
from .arm_reader import ArmReader
from .connection import Connection
from .sent_goal import SentGoal

_ACTIONS: dict[str, Any] = {"move_to": MoveTo, "move_joints": MoveJoints, "follow_path": FollowPath}
_ELBOWS = {
    "nearest": MoveTo.Goal.ELBOW_NEAREST,
    "up": MoveTo.Goal.ELBOW_UP,
    "down": MoveTo.Goal.ELBOW_DOWN,
}


class Client(Connection):
    """A goal is cancelled once its `cancel()` is true. With `await_halt`, the result says so."""

    def __init__(
        self, namespace: str, patience: float, context: rclpy.Context | None = None
    ) -> None:
        super().__init__(namespace, patience, context)
        self._reader = ArmReader(self)
        self._actions = {
            name: ActionClient(self.node, kind, name) for name, kind in _ACTIONS.items()
        }
        # By goal. A drawing's last tally may come after its result, and after the next goal.
        self._tally_listeners: deque[tuple[str, Callable[[Tally], None]]] = deque(maxlen=10)
        self.node.create_subscription(DiagnosticStatus, TALLY, self._hear_tally, 10)

    def solve_ik(
        self, target: ArrayLike, project: bool = False, seed: Sequence[float] = (), frame: str = ""
    ) -> SolveIK.Response:
        stamped = SolveIK.Request().target
        stamped.header.frame_id = frame
        stamped.point = convert.point(target)
        return self.call("solve_ik", target=stamped, project=project, seed=list(seed))

    def arm(self) -> tuple[Arm, str]:
        """The running kinematics node's arm, and its frame prefix."""
        return self._reader.arm()

    def present(self) -> tuple[Arm, Array]:
        """The arm, with its other joints where they are, and its angles: both as of now."""
        arm, seen = self._reader.listen(0.0)
        return arm, np.array(seen[-1])

    def resting_angles(self) -> Pair:
        """The joint angles, averaged over a moment in which the arm must be still."""
        angles = np.unwrap(self._reader.listen(0.3)[1], axis=0)
        # An encoder on the edge of a tick flickers between two values, however far apart.
        if any(np.ptp(joint) > 0.01 and len(set(joint)) > 2 for joint in angles.T):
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
        """Move the tip to a point of `frame`, or of the base."""
        goal = MoveTo.Goal(elbow=_elbow(elbow), path=int(bool(line)), project=project)
        goal.target.header.frame_id = frame
        goal.target.point = convert.point(target)
        return self._goal("move_to", goal, speed, on_feedback).run(cancel, await_halt)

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
        return self._goal("move_joints", goal, speed, on_feedback).run(cancel, await_halt)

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
        goal = FollowPath.Goal(elbow=_elbow(elbow), project=True)
        goal.feed = convert_setting("feed", feed or 0.0, float)
        goal.header.frame_id = PLANE_FRAME
        with self.aside():  # this can take seconds, for which a stop must not wait
            lines = Polylines.of(strokes).simplified(1e-6)
            for stroke in np.split(lines.points, lines.firsts[1:]):
                goal.strokes.append(Stroke(points=[Point(x=x, y=y) for x, y in stroke.tolist()]))
        warned = ""

        def feedback(message: FollowPath.Feedback) -> None:
            nonlocal warned
            if message.warning not in ("", warned):
                on_warning(message.warning)
            warned = message.warning
            on_feedback(message)

        sent = self._goal("follow_path", goal, speed, feedback)
        self._tally_listeners.append((sent.id.hex(), on_tally))
        return sent.run(cancel, await_halt, reading_time=len(lines.points) / 5000)  # generously

    def close(self) -> None:
        for action in self._actions.values():
            action.destroy()
        super().close()

    def _goal(
        self, name: str, goal: Any, speed: float, on_feedback: Callable[[Any], None]
    ) -> SentGoal:
        goal.speed = convert_setting("speed", speed, float)
        return SentGoal(self, name, self._actions[name], goal, _ACTIONS[name].Result, on_feedback)

    def _hear_tally(self, message: DiagnosticStatus) -> None:
        for goal_id, listener in self._tally_listeners:
            if goal_id == message.name:
                listener(read_tally(message))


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
