"""Goals, clicks and jogs in; plans out."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PointStamped, PoseStamped, TwistStamped
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import Executor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from planar_arm_kin_interfaces.action import FollowPath, MoveJoints, MoveTo
from planar_arm_kin_interfaces.srv import SolveIK

from ... import spatial
from ...arrays import Array, Pair
from ...errors import InputError, MotionError, PlanarArmError
from ...goals.goal import Plan, Planner
from ...goals.runner import PRE_EMPTED, Runner
from ...goals.steering import STALE
from ...kinematics import Arm
from ...motion import Limits
from ...motion.jobs import Job, plan_job
from ...motion.paths import TOLERANCE
from .. import convert
from ..arm_node import OK, WARN, ArmNode, Status
from ..frames import Frames
from ..joint_input import JointInput
from ..parameters import MotionSettings
from ..runtime import run
from .controllers import Controllers
from .goal_servers import GoalServers
from .ink import Ink, notice, outline
from .services import Command, halt, pause, resume

BRANCHES = {
    MoveTo.Goal.ELBOW_NEAREST: None,
    MoveTo.Goal.ELBOW_UP: "elbow-up",
    MoveTo.Goal.ELBOW_DOWN: "elbow-down",
}
# Best effort, so that a jog which a network outage swallowed is not delivered later.
JOGS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_TIME_TO_HALT = 4.0  # s, on exit; ros2 launch waits 5 s before it sends another signal
_ENDING = "The motion node is shutting down"


class MotionNode(ArmNode[MotionSettings]):
    def __init__(self) -> None:
        super().__init__("motion", MotionSettings)
        self._runner: Runner | None = None
        self._input = JointInput(self, self._on_state, queued=True)
        self._frames = Frames(self, self.settings.frame_prefix, self.settings.max_tf_age)
        self._controllers = Controllers(self, self._trace)
        self._last_result = OK, "Idle."
        self._warning = ""
        self._planning = ThreadPoolExecutor(1)  # a large job takes seconds
        self._solver = self.create_client(SolveIK, "solve_ik")
        self._notices = self.create_publisher(MarkerArray, "markers", 10)
        self._ink = Ink(self._notices)
        self._goals = GoalServers(self, self._ready, self._on_result)
        self._goals.serve("move_to", MoveTo, self._move_to)
        self._goals.serve("move_joints", MoveJoints, self._move_joints)
        self._goals.serve("follow_path", FollowPath, self._follow_path)
        for command in (pause, resume, halt):
            self._serve(command)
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
        joints = self._input.tracker
        self._frames.set_arm(arm, joints)
        limits = Limits.of(arm)
        for name, given, used in zip(
            arm.joint_names, arm.velocity_limits, limits.velocity, strict=True
        ):
            if given != used:
                self.warn(name, f"'{name}' has no velocity limit; planning for {used:g} rad/s.")
        controllers = self._controllers.for_arm(arm, joints)
        self._runner = Runner(arm, limits, 0.0, joints, time.monotonic, controllers)
        self.on_settings(self.settings)

    def on_settings(self, changed: MotionSettings) -> None:
        if runner := self._runner:
            runner.limits = Limits.of(runner.arm, changed.acceleration)
            runner.tolerance = changed.tolerance_for(runner.arm)
            runner.stray_tolerance = changed.stray_tolerance
            runner.pen_delay = changed.pen_delay

    def on_tick(self) -> None:
        self._frames.tick()
        self._ink.tick()

    def _on_state(self, message: JointState, _: Time, has_ours: bool) -> None:
        if has_ours:
            self._controllers.hear_joint_state(convert.seconds(message.header.stamp))

    def _trace(self, q: Pair | None) -> None:
        self._ink.trace(self._runner.arm.position(q) if self._runner and q else None)

    def _ready(self) -> Runner:
        """The runner, once it has heard all that has been said of the arm."""
        if self.ending:
            raise MotionError(f"{_ENDING}.")
        if not self._runner:
            raise MotionError(self.not_ready)
        self._listen()
        return self._runner

    def _listen(self) -> None:
        self._input.read()
        self._controllers.read_reports()

    def _move_to(self, request: MoveTo.Goal) -> Planner:
        if self._notices.get_subscription_count() and self._solver.service_is_ready():
            # The kinematics node draws both solutions of whatever it was last asked.
            self._solver.call_async(SolveIK.Request(target=request.target, project=request.project))
        self._show("")
        if request.elbow not in BRANCHES or request.path > MoveTo.Goal.PATH_LINE:
            raise InputError(
                f"elbow must be 0, 1 or 2, and path 0 or 1; got {request.elbow} and {request.path}."
            )
        return lambda: self._ready().plan_move(
            self._frames.to_base(request.target.header, request.target.point),
            project=request.project,
            branch=BRANCHES[request.elbow],
            line=request.path == MoveTo.Goal.PATH_LINE,
            speed=request.speed or self.settings.speed,
        )

    def _move_joints(self, request: MoveJoints.Goal) -> Planner:
        speed = request.speed or self.settings.speed
        return lambda: self._ready().plan_joints(request.positions, speed)

    def _follow_path(self, request: FollowPath.Goal) -> Planner:
        if request.elbow not in BRANCHES:
            raise InputError(f"elbow must be 0, 1 or 2; got {request.elbow}.")
        planning: Future[tuple[Job, Array]] | None = None

        def planner() -> Plan | None:
            nonlocal planning
            runner = self._ready()
            planning = planning or self._begin_planning(runner, request)
            if not planning.done():
                return None
            job, picture = planning.result()
            self._show("")
            self._ink.begin(runner.arm, self._frames.base, picture)
            return runner.plan_job(job)

        return planner

    def _begin_planning(
        self, runner: Runner, request: FollowPath.Goal
    ) -> Future[tuple[Job, Array]]:
        seed, arm, limits = runner.resting(), runner.arm, runner.limits
        T = spatial.invert(arm.plane.T_base_plane) @ self._frames.transform(request.header)

        def prepare() -> tuple[Job, Array]:
            job = plan_job(
                arm,
                seed,
                convert.strokes(request, T),
                limits,
                speed=request.speed or self.settings.speed,
                branch=BRANCHES[request.elbow],
                feed=request.feed or None,
                tolerance=request.tolerance or TOLERANCE,
            )
            return job, outline(arm, job.lines)

        return self._planning.submit(prepare)

    def _click(self, header: Header, point: Point) -> None:
        request = MoveTo.Goal(target=PointStamped(header=header, point=point), project=True)
        self._goals.click(self._move_to(request))

    def _jog(self, message: TwistStamped) -> None:
        try:
            runner = self._ready()
            velocity = self._frames.to_base(message.header, message.twist.linear, is_direction=True)
            runner.jog(velocity)
        except PlanarArmError as error:
            self.warn("jog", f"Ignoring jog. {error}", period=2)

    def _serve(self, command: Command) -> None:
        async def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                response.message = await command(self._ready(), self._goals.until)
                response.success = True
            except PlanarArmError as error:
                response.message = str(error)
            return response

        group = ReentrantCallbackGroup()  # so that all else goes on while it waits
        self.create_service(Trigger, command.__name__, answer, callback_group=group)

    def _watch(self) -> None:
        if runner := self._runner:
            self._listen()
            self._goals.watch(runner)
            before, self._warning = self._warning, runner.goal.warning if runner.goal else ""
            if self._warning and self._warning != before:
                self.get_logger().warning(self._warning)
                self._show(self._warning)

    def _on_result(self, success: bool, text: str) -> None:
        self._last_result = OK if success else WARN, text
        if success:
            self.get_logger().info(text)
        else:
            self.get_logger().warning(text)
            self._show("" if text.startswith(PRE_EMPTED) else text)

    def _show(self, text: str) -> None:
        if self._runner:
            self._notices.publish(notice(self._runner.arm, self._frames.base, text))

    def statuses(self) -> list[Status]:
        level, text = self._last_result
        if goal := self._runner and self._runner.goal:
            level = WARN if goal.warning else OK
            text = f"{'Waiting' if goal.paused else 'Moving'}: {goal.progress:.0%}. {goal.warning}"
        fresh = self._input.tracker.age(self.now()) < STALE
        return [("goal", level, text.strip(), {"ready": fresh and self._controllers.connected})]

    def wind_down(self, executor: Executor) -> None:
        """Halt a move, and stay until the arm is at rest and the goal's result has gone out."""
        if self._runner and self._goals.busy:
            self._runner.halt(_ENDING)
            deadline = time.monotonic() + _TIME_TO_HALT
            while time.monotonic() < deadline:
                executor.spin_once(timeout_sec=0.05)
                if not (self._goals.busy and self._controllers.connected):
                    deadline = min(deadline, time.monotonic() + 0.3)

    def close(self) -> None:
        self._planning.shutdown(cancel_futures=True)
        self._goals.close()
        super().close()


def main() -> int:
    return run(MotionNode)
