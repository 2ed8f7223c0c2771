"""Which goal is current: goals wait here until they may start, and get their results here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import InputError, MotionError, PlanarArmError
from ..hardware.handover import OUT_OF_TOUCH, Phase, Progress, Terms, Wish
from ..kinematics import Arm
from ..motion import Limits, State, halt, move_joints
from ..motion.choosing import plan_move
from ..motion.geometry import Geometry
from ..motion.jobs import PEN_DELAY, Job
from ..motion.routes import Route
from .controller import Controller
from .goal import Goal, Plan, Planner, Tally
from .tracker import JointTracker
from .waking import Waking

PRE_EMPTED = "Pre-empted by a newer goal."
CANCELLED = "Cancelled before it began."
STOPPED = "Stopped"
_REPORT_LAG = 0.2  # s that a report on the arm may trail a goal which was sent after it
_REACTION = 0.12  # s in which a new plan takes a moving arm over, and eases into braking
_TIME_TO_CANCEL = 3.0  # s
_BEGUN = 1e-6  # s into a leg that are more than rounding
_NO_PEN = (
    "No pen is configured, so nothing lifts it between the strokes. Set 'pen' in the driver's "
    "config."
)
_SOON = f"The arm starts in {_TIME_TO_CANCEL:g} s, unless you cancel."


@dataclass
class _Waiting:
    goal: Goal
    planner: Planner
    arrived: float
    halts: int
    epochs: dict[Controller, int | None]  # as they were when it was asked for


@dataclass
class _Running:
    goal: Goal
    plan: Plan
    controller: Controller
    other_joints: dict[str, float]  # as they were when it began
    pen_delay: float
    wish: Wish
    cause: str = "Cancelled"
    replaced: list[Goal] = field(default_factory=list)  # not told until they surely cannot start


class Runner:
    """The first of the `controllers` that is present is used. `clock` is real time."""

    def __init__(
        self,
        arm: Arm,
        limits: Limits,
        tolerance: float,
        joints: JointTracker,
        clock: Callable[[], float],
        controllers: Sequence[Controller],
    ) -> None:
        self.arm = arm
        self.limits = limits
        self.tolerance = tolerance
        self.stray_tolerance: float | None = None
        self.pen_delay = PEN_DELAY
        self.joints = joints
        self._clock = clock
        self._controllers = controllers
        self._waking = Waking(clock, gap=0.5, every_time=True)
        self._waiting: list[_Waiting] = []
        self._running: _Running | None = None
        self._halts = 0
        self._last_counts = self._counts()

    @property
    def controller(self) -> Controller:
        if self._running:
            return self._running.controller
        return next(controller for controller in self._controllers if controller.present)

    @property
    def goal(self) -> Goal | None:
        """The one that has the arm."""
        return self._running.goal if self._running else None

    @property
    def wish(self) -> Wish | None:
        """What was last asked of it."""
        return self._running.wish if self._running else None

    @property
    def catching_up(self) -> bool:
        """Whether this process was paused, so that what arrives now may have been sent long ago."""
        return self._waking.catching_up

    def submit(self, planner: Planner, confirmed: bool = True) -> Goal:
        """Take a goal as it arrives. One that is not `confirmed` waits until its field says so."""
        goal = Goal(confirmed=confirmed)
        halts, epochs = self._last_counts if self.catching_up else self._counts()
        self._waiting.append(_Waiting(goal, planner, self._clock(), halts, epochs))
        return goal

    def cancel_goal(self, goal: Goal) -> None:
        """A running one brakes, and ends once the arm has halted."""
        if goal is self.goal:
            self._want(Wish.CANCEL)
        elif any(goal is waiting.goal for waiting in self._waiting):
            goal.cancelled = True
            goal.end(False, CANCELLED)

    def halt(self, cause: str = STOPPED) -> Goal:
        """End every goal, and brake whatever is moving. The goal returned ends with the outcome."""
        self._halts += 1
        for waiting in self._waiting:
            waiting.goal.end(False, f"{cause} before it began.")
        goal = self.goal or Goal()
        if self._running:
            self._want(Wish.CANCEL)
        elif refusal := self.controller.refusal:
            goal.end(False, refusal)
        else:
            self._start(goal, Plan(Route.to(self.resting()), "", 1.0), Wish.CANCEL)
        if self._running:
            self._running.cause = cause
        return goal

    def pause(self) -> Goal | None:
        """Returns the goal to watch until it is paused, if one is running. Others start paused."""
        self._set_paused(True, "There is no goal to pause. To halt the arm, run: planar-arm stop")
        self._want(Wish.PAUSE)
        return self.goal

    def resume(self) -> Goal | None:
        if self._running and (refusal := self.controller.refusal):
            raise MotionError(refusal)
        self._set_paused(False, "There is no goal to resume. Send it again.")
        self._want(Wish.RUN)
        return self.goal

    def jog(self, velocity: ArrayLike) -> None:
        """Follow a tip velocity, (3,) in base axes, for a moment."""
        if self.goal and not self.goal.paused:
            raise MotionError("A move is under way. Pause or cancel it before jogging.")
        if self.catching_up:
            raise MotionError("It may have been sent long ago, since this node was held up.")
        route = Route.to(self.resting())
        in_base = as_array(velocity, "The tip velocity", (3,))
        in_plane = in_base @ self.arm.plane.T_base_plane[:3, :2]
        self.controller.jog(in_plane, self._terms(Plan(route, "", 1.0)))

    def resting(self) -> Array:
        """The joint angles at which the arm could be at rest soonest. Plans start from there."""
        if refusal := self.controller.refusal:
            raise MotionError(refusal)
        self.arm = self.joints.follow(self.arm)
        q, v = self.controller.state().arrays()
        limits = self.limits.including(q)
        later = np.clip(q + v * _REACTION, limits.lower, limits.upper)
        return halt(State(later, v), limits).positions[-1]

    def plan_move(
        self, target: ArrayLike, project: bool, branch: str | None, line: bool, speed: float
    ) -> Plan:
        rest = State(self.resting())
        path, branch = plan_move(self.arm, rest, target, self.limits, project, branch, line, speed)
        route = Route.along(path) if line else Route.to(path.positions[-1])
        return Plan(route, branch, speed, project)

    def plan_joints(self, angles: ArrayLike, speed: float) -> Plan:
        end = move_joints(State(self.resting()), angles, self.limits, speed).positions[-1]
        return Plan(Route.to(end), self.arm.branch(end), speed)

    def plan_job(self, job: Job) -> Plan:
        plan = Plan(job.motion, job.branch, job.speed)
        penless = self.controller.pen_delay == 0 and job.motion.strokes > 1
        if warning := f"{_NO_PEN * penless} {job.warning}".strip():
            return plan._replace(wait=_TIME_TO_CANCEL, warning=f"{warning} {_SOON}")
        return plan

    def watch(self) -> None:
        """Call this every 20 ms or so."""
        catching_up = self._waking.tick()
        for controller in self._controllers:
            controller.update()
        if self._running:
            self._follow(self._running, self._running.controller.progress)
        if not catching_up:  # else a cancel or a stop may still be unread
            self._last_counts = self._counts()
            self._start_newest()

    def _counts(self) -> tuple[int, dict[Controller, int | None]]:
        return self._halts, {controller: controller.epoch for controller in self._controllers}

    def _start_newest(self) -> None:
        """An older goal that is waiting gets its turn only if every newer one comes to nothing."""
        while self._waiting:
            waiting = self._waiting[-1]
            try:
                plan = None if waiting.goal.ended else self._plan(waiting)
            except PlanarArmError as error:
                waiting.goal.end(False, str(error))
            except Exception as error:  # it would be raised again at every watch
                waiting.goal.end(False, f"Internal error: {error!r}. Please report it.")
            if waiting.goal.ended:
                self._waiting.pop()
            elif plan is None:
                return
            else:
                for older in self._waiting[:-1]:
                    older.goal.end(False, PRE_EMPTED)
                self._waiting.clear()
                self._start(waiting.goal, plan, Wish.PAUSE if waiting.goal.paused else Wish.RUN)

    def _plan(self, waiting: _Waiting) -> Plan | None:
        controller, age = self.controller, self._clock() - waiting.arrived
        if waiting.halts != self._halts:
            raise MotionError(f"{STOPPED} before it began.")
        if refusal := controller.refusal:
            if age < _REPORT_LAG:
                return None
            raise MotionError(refusal)
        if interruption := controller.interruption_since(waiting.epochs[controller]):
            raise MotionError(f"It never began. {interruption}")
        if not waiting.goal.confirmed and age > OUT_OF_TOUCH:
            raise MotionError("It never began, since its sender did not wait for it.")
        return waiting.planner() if waiting.goal.confirmed else None

    def _start(self, goal: Goal, plan: Plan, wish: Wish) -> None:
        terms, old = self._terms(plan), self._running
        goal.target = self.arm.position(plan.route.positions[-1])
        goal.branch, goal.warning, goal.paused = plan.branch, plan.warning, False
        self._running = _Running(
            goal=goal,
            plan=plan,
            controller=self.controller,
            other_joints=self.arm.other_joints,
            pen_delay=terms.pen_delay,
            wish=wish,
            replaced=[*old.replaced, old.goal] if old else [],
        )
        self._running.controller.start(plan.route, terms, wish)

    def _terms(self, plan: Plan) -> Terms:
        return Terms(
            joint_names=self.arm.joint_names,
            geometry=Geometry.of(self.arm),
            limits=self.limits,
            start=plan.route.positions[0],
            wait=plan.wait,
            speed=plan.speed,
            draws=plan.route.draws,
            pen_delay=self.controller.pen_delay or self.pen_delay,
            goal_tolerance=self.tolerance,
            stray_tolerance=self.stray_tolerance or 5 * self.tolerance,
        )

    def _set_paused(self, paused: bool, refusal: str) -> None:
        goals = [waiting.goal for waiting in self._waiting if not waiting.goal.ended]
        if not (goals or self._running):
            raise MotionError(refusal)
        for goal in goals:
            goal.paused = paused

    def _want(self, wish: Wish) -> None:
        if (running := self._running) and running.wish is not Wish.CANCEL:
            running.wish = wish
            running.goal.paused = False
            running.goal.cancelled = wish is Wish.CANCEL
            running.controller.want(wish)

    def _follow(self, running: _Running, progress: Progress) -> None:
        goal, phase = running.goal, progress.phase
        if phase is not Phase.PENDING:
            for replaced in running.replaced:
                replaced.end(False, PRE_EMPTED)
            running.replaced.clear()
        try:
            self.arm = self.joints.follow(self.arm)
        except InputError as error:
            running.cause = str(error).rstrip(".")
            self._want(Wish.CANCEL)
        self._measure(running, progress)
        goal.paused = phase is Phase.PAUSED
        goal.halted = phase is Phase.HALTED
        resume = "Paused. To go on, run: planar-arm resume" * goal.paused
        if phase is Phase.ARRIVED:
            arrived, message = self._arrival(running, progress)
            goal.end(arrived, f"{message} {progress.reason}".strip())
        elif phase.final:
            halted = f"{running.cause}; the arm has halted." * goal.halted
            goal.end(False, f"{halted} {progress.reason}".strip())
        else:
            goal.warning = f"{progress.reason} {resume}".strip() or running.plan.warning
        if goal.ended:
            self._running = None

    def _measure(self, running: _Running, progress: Progress) -> None:
        goal, route = running.goal, running.plan.route
        goal.error = math.nan
        if progress.position is not None:
            goal.tip = self.arm.position(progress.position)
            offset = (goal.tip - goal.target) @ self.arm.plane.T_base_plane[:3, :3]
            flat = running.plan.projected and running.other_joints
            goal.error = math.hypot(*(offset[:2] if flat else offset))
        done = route.time_until(progress.leg, running.pen_delay) + progress.elapsed
        whole = route.time_until(route.legs, running.pen_delay)
        goal.progress = max(goal.progress, min(1.0, done / whole) if whole else progress.approach)
        if route.draws:
            # A stroke is finished only once the travel after it has begun: the arm may trail.
            stroke = 1 + (progress.leg + (progress.elapsed > _BEGUN)) // 2
            goal.tally = Tally(
                stroke=max(stroke, goal.tally.stroke if goal.tally else 1),
                strokes=route.strokes,
                seconds_left=math.ceil(whole * (1 - goal.progress)),
                elbow_up=int(goal.branch == "elbow-up"),
            )

    def _arrival(self, running: _Running, progress: Progress) -> tuple[bool, str]:
        goal, others = running.goal, self.arm.other_joints
        moved = [f"'{n}'" for n, was in running.other_joints.items() if abs(others[n] - was) > 1e-3]
        if moved and goal.error > self.tolerance:
            return False, (
                f"The tip ended {goal.error * 1e3:.1f} mm from the target. Meanwhile "
                f"{' and '.join(moved)} moved. Send the goal again."
            )
        if running.plan.route.draws:
            stray = progress.stray * 1e3
            return True, f"Drawn, {goal.branch}, within {stray:.2f} mm of the strokes."
        return True, f"Arrived {goal.branch}, {goal.error * 1e3:.2f} mm from the target."
