"""The driver's follow_joint_trajectory action. It needs control_msgs."""

from collections.abc import Callable, Sequence

from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectoryPoint

from ...errors import InputError
from ...hardware import Supervisor
from ...hardware.following import Code, Outcome, Tolerance, TrajectoryGoal
from .. import convert
from ..arm_node import ArmNode
from .waypoints import waypoints

_FEEDBACK = 0.05  # s between messages


class TrajectoryAction:
    """A bad goal is accepted and then aborted, since a rejection cannot carry the reason."""

    def __init__(self, node: ArmNode, supervisor: Supervisor, clock: Callable[[], float]) -> None:
        self._node = node
        self._supervisor = supervisor
        self._clock = clock
        self._running: list[tuple[TrajectoryGoal, ServerGoalHandle, Future]] = []
        self._reported = 0.0
        self._server = ActionServer(
            node,
            FollowJointTrajectory,
            "follow_joint_trajectory",
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    @property
    def busy(self) -> bool:
        return bool(self._running)

    def watch(self, now: float) -> None:
        """Call after each cycle of the supervisor."""
        for goal, handle, done in self._running:
            if handle.is_cancel_requested:
                goal.cancel()
            if outcome := goal.watch(now):
                done.set_result(outcome)
            elif now - self._reported >= _FEEDBACK:
                self._reported = now
                handle.publish_feedback(self._feedback(goal))
        self._running = [entry for entry in self._running if not entry[2].done()]

    def close(self) -> None:
        self._server.destroy()

    async def _execute(self, handle: ServerGoalHandle) -> FollowJointTrajectory.Result:
        try:
            done = Future(executor=self._node.executor)
            self._running.append((self._start(handle.request), handle, done))
            outcome = await done
        except InputError as error:
            outcome = Outcome.of_refusal(error)
        if handle.is_cancel_requested:
            handle.canceled()
        elif outcome.code is Code.SUCCESSFUL:
            handle.succeed()
        else:
            self._node.warn("goal", f"follow_joint_trajectory: {outcome.reason}", period=0.2)
            handle.abort()
        return FollowJointTrajectory.Result(
            error_code=int(outcome.code), error_string=outcome.reason
        )

    def _start(self, request: FollowJointTrajectory.Goal) -> TrajectoryGoal:
        if request.multi_dof_trajectory.points:
            raise InputError("It has a multi_dof_trajectory, and this arm has no such joints.")
        stamp = convert.seconds(request.trajectory.header.stamp)
        return TrajectoryGoal(
            self._supervisor,
            request.trajectory.joint_names,
            waypoints(request.trajectory),
            self._clock(),
            stamp - self._node.ros_seconds() if stamp else 0.0,
            _tolerances(request.path_tolerance),
            _tolerances(request.goal_tolerance),
            convert.seconds(request.goal_time_tolerance),
        )

    def _feedback(self, goal: TrajectoryGoal) -> FollowJointTrajectory.Feedback:
        feedback = FollowJointTrajectory.Feedback(
            joint_names=list(self._supervisor.arm.joint_names)
        )
        feedback.header.stamp = self._node.get_clock().now().to_msg()
        feedback.desired, feedback.actual, feedback.error = (
            JointTrajectoryPoint(positions=state[0].tolist(), velocities=state[1].tolist())
            for state in (goal.desired, goal.actual, goal.desired - goal.actual)
        )
        return feedback


def _tolerances(messages: Sequence[JointTolerance]) -> list[Tolerance]:
    return [Tolerance(message.name, message.position, message.velocity) for message in messages]
