"""The motion node's actions: each submits a goal, reports on it, and answers when it has ended."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from ...errors import PlanarArmError
from ...goals.goal import Goal, Planner
from ...goals.runner import Runner
from .. import convert
from ..handover import AWAITED
from ..tally import TALLY, tally_message

_KEEP_RESULTS = 900  # s, for a client that was suspended


class _Server(ActionServer):
    """Tells when a goal's result is asked for, which shows that its sender is still there.

    rclpy has no public hook for that. If this one should go, goals start without that sign.
    """

    can_confirm = hasattr(ActionServer, "_execute_get_result_request")
    on_confirm: Callable[[bytes], None]

    async def _execute_get_result_request(self, header_and_request: tuple[Any, Any]) -> None:
        self.on_confirm(bytes(header_and_request[1].goal_id.uuid))
        await super()._execute_get_result_request(header_and_request)


class _Served(NamedTuple):
    goal: Goal
    handle: ServerGoalHandle
    feedback: Any


class GoalServers:
    """`runner` raises while there is none. `on_result` hears how each goal ended."""

    def __init__(
        self, node: Node, runner: Callable[[], Runner], on_result: Callable[[bool, str], None]
    ) -> None:
        self._node = node
        self._runner = runner
        self._on_result = on_result
        self._servers: list[ActionServer] = []
        self._served: dict[bytes, _Served] = {}
        self._clicked: list[Goal] = []
        self._waiting: list[tuple[Callable[[], object], Future]] = []
        self._tallies = node.create_publisher(DiagnosticStatus, TALLY, 10)

    @property
    def busy(self) -> bool:
        return bool(self._served or self._clicked)

    def serve(self, name: str, action: Any, planner_for: Callable[[Any], Planner]) -> None:
        server = _Server(
            self._node,
            action,
            name,
            partial(self._execute, action),
            handle_accepted_callback=partial(self._submit, action, planner_for),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
            result_timeout=_KEEP_RESULTS,
        )
        server.on_confirm = self._confirm
        self._servers.append(server)

    def click(self, planner: Planner) -> None:
        """Run a goal that no action sent."""
        try:
            self._clicked.append(self._runner().submit(planner))
        except PlanarArmError as error:
            self._on_result(False, str(error))

    async def until(self, done: Callable[[], object]) -> None:
        if not done():
            future = Future(executor=self._node.executor)
            self._waiting.append((done, future))
            await future

    def watch(self, runner: Runner) -> None:
        for goal, handle, _ in self._served.values():
            if handle.is_cancel_requested and not goal.cancelled:
                runner.cancel_goal(goal)
        before = {uuid: (goal.tally, goal.ended) for uuid, (goal, *_) in self._served.items()}
        runner.watch()
        for uuid, (goal, handle, feedback) in self._served.items():
            if goal.tally and (goal.tally, goal.ended) != before[uuid]:
                self._tallies.publish(
                    tally_message(uuid, goal.tally._replace(ended=int(goal.ended)))
                )
            if not goal.ended and (goal.tip is not None or goal.warning):
                feedback.progress = goal.progress
                feedback.position = convert.point([math.nan] * 3 if goal.tip is None else goal.tip)
                if hasattr(feedback, "warning"):
                    feedback.warning = goal.warning
                handle.publish_feedback(feedback)
        for goal in [goal for goal in self._clicked if goal.ended]:
            self._clicked.remove(goal)
            self._on_result(bool(goal.success), goal.message)
        for done, future in [(done, future) for done, future in self._waiting if done()]:
            self._waiting.remove((done, future))
            future.set_result(None)

    def close(self) -> None:
        for server in self._servers:
            server.destroy()

    def _submit(
        self, action: Any, planner_for: Callable[[Any], Planner], handle: ServerGoalHandle
    ) -> None:
        uuid = bytes(handle.goal_id.uuid)
        try:
            runner = self._runner()
            doubtful = _Server.can_confirm and (uuid.startswith(AWAITED) or runner.catching_up)
            goal = runner.submit(planner_for(handle.request), confirmed=not doubtful)
        except PlanarArmError as error:
            goal = Goal(success=False, message=str(error))
        self._served[uuid] = _Served(goal, handle, action.Feedback())
        handle.execute()

    def _confirm(self, uuid: bytes) -> None:
        if served := self._served.get(uuid):
            served.goal.confirmed = True

    async def _execute(self, action: Any, handle: ServerGoalHandle) -> Any:
        uuid = bytes(handle.goal_id.uuid)
        goal = self._served[uuid].goal
        await self.until(lambda: goal.ended)
        del self._served[uuid]
        tally = None if goal.success else goal.tally
        reached = f" (at stroke {tally.stroke:,} of {tally.strokes:,})" if tally else ""
        self._on_result(bool(goal.success), goal.message + reached)
        if goal.success:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return action.Result(success=bool(goal.success), message=goal.message, error=goal.error)
