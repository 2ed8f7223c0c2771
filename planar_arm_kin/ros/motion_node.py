"""Goals, clicks and jogs in; joint trajectories out."""

import math
import sys
import time
from collections import deque

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PointStamped, PoseStamped, TwistStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import Executor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import MarkerArray

from planar_arm_kin_interfaces.action import MoveTo
from planar_arm_kin_interfaces.srv import SolveIK

from ..errors import InputError, MotionError, PlanarArmError
from ..kinematics import Arm
from ..motion import Limits, Trajectory
from ..motion.mover import PRE_EMPTED, STALE, Goal, Mover
from . import convert
from .arm_node import OK, WARN, ArmNode, Status
from .driver_watch import DriverWatch
from .frames import Frames
from .joint_input import JointInput
from .markers import notice
from .parameters import MotionSettings
from .runtime import run

BRANCHES = {
    MoveTo.Goal.ELBOW_NEAREST: None,
    MoveTo.Goal.ELBOW_UP: "elbow-up",
    MoveTo.Goal.ELBOW_DOWN: "elbow-down",
}
# Best effort, so that a jog which a network outage swallowed is not delivered later.
JOGS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_NEWS = 0.1  # s that news of the driver may trail a goal which was sent after it


def _tolerance(settings: MotionSettings, arm: Arm) -> float:
    return settings.goal_tolerance or 0.002 * arm.plane.reach[1]


class MotionNode(ArmNode[MotionSettings]):
    def __init__(self) -> None:
        super().__init__("motion", MotionSettings)
        self._mover: Mover | None = None
        self._input = JointInput(self, self._on_state)
        self._frames = Frames(self, self.settings.frame_prefix, self.settings.max_tf_age)
        self._offsets: deque[float] = deque(maxlen=20)  # joint states' stamps less our own time
        self._out = self.create_publisher(JointTrajectory, "joint_trajectory", 1)
        self._running: list[tuple[Goal, ServerGoalHandle | None, Future | None]] = []
        self._last = OK, "Idle."
        self._driver = DriverWatch(self)
        self._waiting: list[tuple[float, Future]] = []  # goals, for news of the driver
        self._solver = self.create_client(SolveIK, "solve_ik")
        self._notices = self.create_publisher(MarkerArray, "markers", 10)
        self._server = ActionServer(
            self,
            MoveTo,
            "move_to",
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )
        if self.settings.clicks:
            self.create_subscription(
                PointStamped, "clicked_point", lambda m: self._click(m.header, m.point), 1
            )
            self.create_subscription(
                PoseStamped, "goal_pose", lambda m: self._click(m.header, m.pose.position), 1
            )
        self.create_subscription(TwistStamped, "jog", self._jog, JOGS)
        self.every(0.02, self._watch)

    def on_arm(self, arm: Arm) -> None:
        self._input.set_arm(arm)
        self._frames.set_arm(arm, self._input.tracker)
        limits = Limits.of(arm, self.settings.acceleration)
        for name, given, used in zip(
            arm.joint_names, arm.velocity_limits, limits.velocity, strict=True
        ):
            if given != used:
                self.warn(name, f"'{name}' has no velocity limit; planning for {used:g} rad/s.")

        def send(trajectory: Trajectory, began: float) -> None:
            # Stamped by the robot's clock, as its joint states show it. So the hosts' clocks need
            # not agree, and the controller drops a trajectory that an outage has held back.
            start = max(0.0, began + max(self._offsets)) if self._offsets else 0.0
            self._out.publish(convert.joint_trajectory(arm, trajectory, start))

        self._mover = Mover(
            arm, limits, _tolerance(self.settings, arm), self._input.tracker, self.now, send
        )

    def on_settings(self, changed: MotionSettings) -> None:
        if mover := self._mover:
            mover.limits = Limits.of(mover.arm, changed.acceleration)
            mover.tolerance = _tolerance(changed, mover.arm)

    def on_tick(self) -> None:
        self._frames.tick()

    def _on_state(self, message: JointState, _: Time, has_ours: bool) -> None:
        if has_ours and (stamp := convert.seconds(message.header.stamp)):
            self._offsets.append(stamp - self.now())

    def _ready(self) -> Mover:
        if not self._mover:
            raise MotionError(self.not_ready)
        if refusal := self._driver.refusal:
            raise MotionError(refusal)
        if not self._out.get_subscription_count():
            raise MotionError(
                f"Nothing listens on {self._out.topic_name}. Start the driver, or point that topic "
                "at your controller's."
            )
        return self._mover

    def _start(self, request: MoveTo.Goal) -> Goal:
        if self._notices.get_subscription_count() and self._solver.service_is_ready():
            # The kinematics node draws both solutions of whatever it was last asked.
            self._solver.call_async(SolveIK.Request(target=request.target, project=request.project))
            self._show("")
        mover = self._ready()
        mover.own_driver = self._driver.present
        if request.elbow not in BRANCHES or request.path > MoveTo.Goal.PATH_LINE:
            raise InputError(
                f"elbow must be 0, 1 or 2, and path 0 or 1; got {request.elbow} and {request.path}."
            )
        target = self._frames.to_base(request.target.header, request.target.point)
        line = request.path == MoveTo.Goal.PATH_LINE
        speed = request.speed or self.settings.speed
        return mover.move(target, request.project, BRANCHES[request.elbow], line, speed)

    async def _execute(self, handle: ServerGoalHandle) -> MoveTo.Result:
        if self._driver.refusal:  # it may have been enabled just now
            news = Future(executor=self.executor)
            self._waiting.append((time.monotonic() + _NEWS, news))
            await news
        try:
            goal = self._start(handle.request)
        except PlanarArmError as error:
            self._tell(False, str(error))
            handle.abort()
            return MoveTo.Result(message=str(error), error=math.nan)
        done = Future(executor=self.executor)
        self._running.append((goal, handle, done))
        await done
        if goal.success:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return MoveTo.Result(success=bool(goal.success), message=goal.message, error=goal.error)

    def _click(self, header: Header, point: Point) -> None:
        try:
            request = MoveTo.Goal(target=PointStamped(header=header, point=point), project=True)
            self._running.append((self._start(request), None, None))
        except PlanarArmError as error:
            self._tell(False, str(error))

    def _jog(self, message: TwistStamped) -> None:
        try:
            mover = self._ready()
            mover.jog(self._frames.to_base(message.header, message.twist.linear, is_direction=True))
        except PlanarArmError as error:
            self.warn("jog", f"Ignoring jog. {error}", period=2)

    def _watch(self) -> None:
        while self._waiting and (
            self._waiting[0][0] < time.monotonic() or not self._driver.refusal
        ):
            self._waiting.pop(0)[1].set_result(None)
        if not self._mover or not self._running:
            return
        if refusal := self._driver.refusal:
            self._mover.abort(refusal, halt_first=False)
        for goal, handle, _ in self._running:
            if handle and handle.is_cancel_requested and goal is self._mover.goal:
                self._mover.cancel()
        self._mover.watch()
        for goal, handle, done in self._running:
            if goal.success is not None:
                self._tell(goal.success, goal.message)
                if done is not None:
                    done.set_result(None)
            elif handle and goal.tip is not None:
                feedback = MoveTo.Feedback(progress=goal.progress, position=convert.point(goal.tip))
                handle.publish_feedback(feedback)
        self._running = [entry for entry in self._running if entry[0].success is None]

    def _tell(self, success: bool, text: str) -> None:
        self._last = OK if success else WARN, text
        if success:
            self.get_logger().info(text)
        else:
            self.get_logger().warning(text)
            self._show("" if text == PRE_EMPTED else text)

    def _show(self, text: str) -> None:
        if self._mover:
            self._notices.publish(notice(self._mover.arm, self._frames.base, text))

    def statuses(self) -> list[Status]:
        goal = self._mover.goal if self._mover else None
        level, text = (OK, f"Moving: {goal.progress:.0%}.") if goal else self._last
        ready = self._out.get_subscription_count() and self._input.tracker.age(self.now()) < STALE
        return [("goal", level, text, {"ready": bool(ready)})]

    def wind_down(self, executor: Executor) -> None:
        """Halt a move, and stay long enough for that and the goal's result to go out."""
        if self._mover and self._mover.goal:
            self._mover.abort("The motion node is shutting down.")
            self._watch()
            self._mover = None
            self.not_ready = "The motion node is shutting down."
            deadline = time.monotonic() + 0.3
            while time.monotonic() < deadline:
                executor.spin_once(timeout_sec=0.05)

    def close(self) -> None:
        self._server.destroy()
        super().close()


def main() -> int:
    return run(MotionNode)


if __name__ == "__main__":
    sys.exit(main())
