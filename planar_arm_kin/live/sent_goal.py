"""One goal, from sending it until its result, through any pause of either side."""

import math
import secrets
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from ..errors import InputError, MotionError
from ..goals.runner import CANCELLED
from ..ros.handover import AWAITED
from .connection import Connection

_QUIET = 2.0  # s without feedback, after which the result is asked for again
_LEASE = 20.0  # s of silence, after which Fast DDS declares a node dead
_UNKNOWN = "The motion node was restarted, and has lost the goal. Send it again."
_LOST = (
    "The motion node has gone. If it is only held up, it keeps the goal: see planar-arm status, "
    "and then resume or stop."
)


class SentGoal:
    """The node starts it only once its result is asked for. Until then, giving up is safe."""

    def __init__(
        self,
        connection: Connection,
        name: str,
        action: ActionClient,
        goal: Any,
        result_type: Any,
        on_feedback: Callable[[Any], None],
    ) -> None:
        self._connection = connection
        self._name = f"the {name} action"
        self._action = action
        self._goal = goal
        self._result_type = result_type
        self._on_feedback = on_feedback
        self._feedbacks = 0
        self._confirmed = False
        self._answers: list[Future] = []
        self.id = AWAITED + secrets.token_bytes(16 - len(AWAITED))

    def run(self, cancel: Callable[[], object], await_halt: bool, reading_time: float = 0.0) -> Any:
        """Send it, and return its result. The node gets `reading_time` s longer to accept it."""
        connection = self._connection
        connection.expect(lambda: self._action.server_is_ready() or cancel(), self._name)
        connection.expect(lambda: cancel() or connection.is_known_to("motion"), self._name)
        if cancel():
            return self._result_type(message=CANCELLED)
        accepted = self._action.send_goal_async(self._goal, self._hear, UUID(uuid=list(self.id)))
        try:
            connection.wait(lambda: accepted.done() or cancel(), reading_time)
            connection.expect(lambda: accepted.done() or cancel(), self._name)
            if result := accepted.done() and self._await_result(accepted.result(), cancel):
                return result
        finally:  # Ctrl-C, above all, must not leave the arm moving
            if may_be_running := bool(self._answers) and not self._answer():
                self._cancel(accepted.result(), await_halt)
            elif not self._confirmed:  # spare the node the wait for it
                accepted.add_done_callback(lambda _: accepted.result().cancel_goal_async())
        if not (may_be_running and await_halt):
            return self._result_type(message="Cancelled." if may_be_running else CANCELLED)
        return self._await_result(accepted.result(), lambda: False)

    def _await_result(self, handle: ClientGoalHandle, give_up: Callable[[], object]) -> Any:
        """None once `give_up()`. It waits until the node has gone, or its feedback has ceased."""
        absent = silent = 0.0
        heard = self._feedbacks
        while not self._answer() and not give_up():
            if heard == self._feedbacks:  # the answer may be lost, or the node may be a new one
                self._answers.append(handle.get_result_async())
                self._confirmed = True
            heard = self._feedbacks
            self._connection.wait(lambda: self._answer() or give_up(), _QUIET)
            absent = 0.0 if self._action.server_is_ready() else absent + _QUIET
            # A goal that has begun gives feedback until it ends, even while it is paused.
            silent = silent + _QUIET if 0 < heard == self._feedbacks else 0.0
            if max(absent, silent - _LEASE) > self._connection.patience and not self._answer():
                self._answers.clear()
                raise InputError(_LOST)
        if not (answer := self._answer()):
            return None
        known = answer.status != GoalStatus.STATUS_UNKNOWN
        return answer.result if known else self._result_type(message=_UNKNOWN, error=math.nan)

    def _cancel(self, handle: ClientGoalHandle, await_halt: bool) -> None:
        connection, cancelling = self._connection, handle.cancel_goal_async()
        unanswered = await_halt and not connection.wait(cancelling.done, connection.patience / 4)
        if unanswered and connection.can_call("stop"):
            reply = connection.call("stop")
            raise MotionError(
                f"The motion node did not answer, so the driver was told to stop. {reply.message}"
            )

    def _answer(self) -> Any:
        return next((answer.result() for answer in self._answers if answer.done()), None)

    def _hear(self, message: Any) -> None:
        self._feedbacks += 1
        self._on_feedback(message.feedback)
