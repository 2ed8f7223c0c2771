"""One goal, from sending it until its result, through any pause of either side."""

import math
import secrets
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from ..errors import InputError
from ..ros.handover import AWAITED

Wait = Callable[[Callable[[], object], float], bool]
_QUIET = 2.0  # s without feedback, after which the result is asked for again
_UNKNOWN = "The motion node was restarted, and has lost the goal. Send it again."
_LOST = (
    "The motion node has gone. If it is only held up, it keeps the goal: see planar-arm status, "
    "and then resume or stop."
)


class SentGoal:
    """The node starts it only after `await_result`. Until then, giving up is safe."""

    def __init__(
        self, action: ActionClient, goal: Any, wait: Wait, on_feedback: Callable[[Any], None]
    ) -> None:
        self._action = action
        self._wait = wait
        self._on_feedback = on_feedback
        self._feedbacks = 0
        self._confirmed = False
        self._answers: list[Future] = []
        self.id = AWAITED + secrets.token_bytes(16 - len(AWAITED))
        self.accepted = action.send_goal_async(goal, self._hear, UUID(uuid=list(self.id)))

    @property
    def may_be_running(self) -> bool:
        return bool(self._answers) and not self._answer()

    def await_result(self, kind: Any, give_up: Callable[[], object], patience: float) -> Any:
        """A `kind` of result, or None once `give_up()`. It waits for as long as the node lives."""
        absent = 0.0
        heard = self._feedbacks
        while not self._answer() and not give_up():
            if heard == self._feedbacks:  # the answer may be lost, or the node may be a new one
                self._answers.append(self.accepted.result().get_result_async())
                self._confirmed = True
            heard = self._feedbacks
            self._wait(lambda: self._answer() or give_up(), _QUIET)
            absent = 0.0 if self._action.server_is_ready() else absent + _QUIET
            if absent > patience and not self._answer():
                self._answers.clear()
                raise InputError(_LOST)
        if not (answer := self._answer()):
            return None
        known = answer.status != GoalStatus.STATUS_UNKNOWN
        return answer.result if known else kind(message=_UNKNOWN, error=math.nan)

    def cancel(self) -> Future:
        return self.accepted.result().cancel_goal_async()

    def withdraw(self) -> None:
        """Spare the node the wait for a goal that will never be confirmed."""
        if not self._confirmed:
            self.accepted.add_done_callback(lambda _: self.cancel())

    def _answer(self) -> Any:
        return next((answer.result() for answer in self._answers if answer.done()), None)

    def _hear(self, message: Any) -> None:
        self._feedbacks += 1
        self._on_feedback(message.feedback)
