"""Any controller that takes `joint_trajectory` and `tool`, judged from `joint_states`."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..hardware.handover import OUT_OF_TOUCH, Phase, Progress, Terms, Wish
from ..hardware.judging import (
    LAG,
    RESTLESS,
    SETTLE,
    STARVED,
    Stillness,
    distance_to,
    ended_short,
    strayed,
)
from ..hardware.pen import Pen
from ..kinematics import Arm
from ..motion import State, Trajectory
from ..motion.joint_moves import wait
from ..motion.pacing import braking_time, set_off
from ..motion.routes import Route, approach
from .steering import NOISE, STALE, Course, Steering, Topics
from .tracker import JointTracker
from .waking import Waking

STALL = 1.0  # s over which progress is judged
_ASTRAY = 0.1  # rad from the plan that is too far to have arrived
_TO_HALT = 3.0  # s, beyond braking, in which a halt must be seen to have worked
_ABANDONED = 2.0  # s at the end of a leg, after which the next would come as a surprise
_SILENT = "Check the node that publishes joint_states, and its link to the arm."


class OtherController:
    """Each leg is sent once the arm has ended the last and the pen has been told to move."""

    present = True
    epoch = 0
    pen_delay = None

    def __init__(
        self, arm: Arm, joints: JointTracker, clock: Callable[[], float], topics: Topics
    ) -> None:
        self.progress = Progress(Phase.HALTED)
        self.steering = Steering(arm, joints, clock, topics)
        self.pen = Pen(topics.tool, clock)
        self._pen_is_known = False  # a node before this one may have died in mid-stroke
        self._names = arm.joint_names
        self._joints = joints
        self._clock = clock
        self._topics = topics
        self._waking = Waking(clock, gap=0.25, every_time=False)
        self._stillness = Stillness()
        self._history: deque[tuple[float, Array, Array]] = deque()
        self._readings = 0

    @property
    def refusal(self) -> str:
        stale = self._joints.position is None or self._joints.age(self._clock()) > STALE
        names = " and ".join(self._names)
        return (
            self._topics.refusal()
            or stale * f"There are no fresh joint states for {names}. {_SILENT}"
        )

    def interruption_since(self, epoch: int | None) -> str:
        return ""  # it tells us of none

    def state(self) -> State:
        return self.steering.state(self._clock())

    def start(self, route: Route, terms: Terms, wish: Wish) -> None:
        self._route, self._terms, self._wish = route, terms, Wish.RUN
        self._remaining = route.leg(0) if route.legs else None  # of the leg that is next, or begun
        self._on_leg = self._resuming = False
        self.progress = Progress(Phase.RUNNING)
        self._prepare(terms)
        if terms.draws:
            self.pen.set(False)
        if wish is Wish.RUN:
            self._approach(terms.wait, near=None)
        else:
            self.want(wish)

    def want(self, wish: Wish) -> None:
        if self.progress.phase.final or self._wish is Wish.CANCEL:
            return
        self._resuming = wish is Wish.RUN and self._wish is Wish.PAUSE  # once it is at rest
        if wish is not Wish.RUN and wish is not self._wish:
            self._halt(wish)
        elif self._resuming and self.progress.phase is Phase.PAUSED:
            self._await_rest()
            self._note(phase=Phase.RUNNING)

    def jog(self, velocity: Array, terms: Terms) -> None:
        self._prepare(terms)
        if not self.pen.rising:
            now = self._clock()
            state = self.steering.state(now)
            self.steering.follow(terms.geometry.jog(state, velocity, terms.limits), now)

    def fail(self, reason: str) -> None:
        """Halt where the arm is, and end without waiting to see that."""
        self._lift()
        self.steering.halt(trust_plan=False)
        self._note(phase=Phase.FAILED, reason=reason)

    def update(self) -> None:
        now, steering = self._clock(), self.steering
        running = not self.progress.phase.final and self._wish is Wish.RUN
        if running and self._waking.ran_backwards():
            return self.fail("Time ran backwards. Send the goal again.")
        in_time = steering.top_up(now)
        if self._waking.tick():  # until then, old joint states say nothing about the arm
            return self._history.clear()
        steering.check_halt(now)
        if self.progress.phase.final or not steering.course:
            return
        if not running:
            self._see_halt_through(now)
        elif (age := self._joints.age(now)) > STALE:
            self._go_blind(f"Joint states went stale {age:.1f} s ago. A halt was sent. {_SILENT}")
        elif not in_time:
            self._halt(Wish.PAUSE, STARVED)
        else:
            self._judge(steering.course, now, age)

    def _prepare(self, terms: Terms) -> None:
        self.steering.limits, self.pen.delay = terms.limits, terms.pen_delay
        if self.pen.down or (not self._pen_is_known and self._topics.has_pen()):
            self.pen.set(False)
            self._pen_is_known = True

    def _next_start(self) -> Array:
        return self._remaining.positions[0] if self._remaining else self._route.positions[-1]

    def _approach(self, delay: float, near: Array | None) -> None:
        terms = self._terms
        line = None if terms.draws else self._remaining  # which has no pen to wait for

        def planner(state: State) -> Trajectory:
            pause = max(delay, self.pen.rising)
            way = approach(state, self._next_start(), terms.limits, terms.speed, pause)
            return way.then(set_off(line, terms.limits)) if line else way

        self.steering.take_over(planner, keep_to_path=bool(self.pen.rising), near=near)
        self._on_leg = bool(line)
        self._history.clear()

    def _next_leg(self, q: Array) -> None:
        route, leg = self._route, self.progress.leg + self._on_leg
        if self._on_leg:
            self._remaining = route.leg(leg) if leg < route.legs else None
        self._on_leg = bool(self._remaining)
        self.pen.set(self._on_leg and route.is_stroke(leg))
        plan = wait(q, self.pen.delay)
        if self._remaining:
            plan = plan.then(set_off(self._remaining, self._terms.limits))
        self._note(leg=leg, elapsed=0.0, pen=self.pen.down)
        self.steering.follow(plan)

    def _judge(self, course: Course, now: float, age: float) -> None:
        terms, tip = self._terms, self._terms.geometry.tip
        planned = course.at(now)[0]
        measured = self.steering.measured(planned)
        measured_at = min(now, self._topics.measured_at() or now - age)
        self._note_place(course, now)
        self._history.append((now, planned, measured))
        if self.pen.down:
            times = np.arange(max(measured_at, now - 2 * SETTLE) - LAG, now + 0.01, 0.01)
            stray = distance_to(tip(measured), [tip(q) for q in course.at(times)[0]])
            self._note(stray=max(self.progress.stray, stray))
            if stray > terms.stray_tolerance:
                return self.fail(strayed(stray, terms.stray_tolerance))
        overdue = now - course.ends
        error = math.dist(tip(measured), tip(planned))
        # Joint error counts too: the other elbow puts the tip in the same place.
        near = np.abs(measured - planned).max() < _ASTRAY
        ended = measured_at >= course.ends or overdue > SETTLE
        arrived = ended and near and error <= terms.goal_tolerance
        if terms.draws and self._remaining:
            # A drawing is not given up for a corner that is a little off.
            if arrived or (ended and near and overdue > LAG and error <= terms.stray_tolerance):
                if overdue > _ABANDONED:
                    return self._halt(Wish.PAUSE, STARVED)
                return self._next_leg(planned)
        elif arrived:
            return self._note(phase=Phase.ARRIVED)
        if overdue > SETTLE:
            self.fail(ended_short(error, terms.goal_tolerance))
        elif age < STALE / 5 and (stalled := self._stalled()):  # else it may only be silent
            self.fail(
                f"The arm stopped following: '{stalled}' is not moving as planned. Check that the "
                "controller is active, and that the arm is free."
            )

    def _note_place(self, course: Course, now: float) -> None:
        self._note(position=self._joints.position)
        route, leg, left = self._route, self.progress.leg, max(0.0, course.ends - now)
        if self._on_leg:
            duration = route.time_until(leg + 1, 0.0) - route.time_until(leg, 0.0)
            self._note(elapsed=max(0.0, duration - left))
        else:
            self._note(approach=max(0.0, 1 - left / max(course.plan.duration, 1e-9)))

    def _stalled(self) -> str:
        """The name of a joint that has covered under a fifth of its planned range lately."""
        history = self._history
        now, planned, measured = history[-1]
        if now - history[0][0] < STALL:
            return ""
        due, made = np.ptp([entry[1:] for entry in history], axis=0)
        while now - history[0][0] >= STALL:
            history.popleft()
        # A coarse encoder shows no headway for a while, so what is tolerated is no stall.
        upper, fore = self._terms.geometry.lengths
        slack = np.maximum(NOISE, 2 * self._terms.goal_tolerance / np.array([upper + fore, fore]))
        stalled = (np.abs(planned - measured) > slack) & (due > slack) & (made < due / 5)
        return self._names[int(stalled.argmax())] if stalled.any() else ""

    def _go_blind(self, reason: str) -> None:
        self._note(position=None)
        if not self._terms.draws:
            return self.fail(reason)
        self._halt(Wish.PAUSE, reason)
        self._lift()

    def _halt(self, wish: Wish, reason: str = "") -> None:
        """For a pause the pen stays down until the arm is at rest, so that the line has no gap."""
        course = self.steering.course
        if wish is Wish.CANCEL:
            self._lift()
        done = self.steering.halt(trust_plan=True)
        if course and self._on_leg:
            self._remaining = course.plan.after(done)
        self._wish, self._on_leg = wish, False
        self._await_rest()
        self._note(phase=Phase.RUNNING, reason=reason)

    def _await_rest(self) -> None:
        self._halt_due = self._clock() + braking_time(self._terms.limits) + _TO_HALT
        self._stillness.reset()

    def _see_halt_through(self, now: float) -> None:
        if self.progress.phase is Phase.PAUSED:
            return
        age, position = self._joints.age(now), self._joints.position
        if age > STALE or position is None:
            self._stillness.reset()
            self._lift()
            if now > self._halt_due + OUT_OF_TOUCH * (self._wish is Wish.PAUSE):
                reason = f"A halt was sent, but stale joint states cannot bear it out. {_SILENT}"
                self._note(phase=Phase.FAILED, reason=reason, position=None)
            return
        if self._readings == self._joints.updates:
            return
        self._readings = self._joints.updates
        self._note(position=position)
        tip = self._terms.geometry.tip(position)
        still = self._stillness.at_rest(now, tip, self._terms.goal_tolerance)
        if still and not self.steering.halting:
            self._lift()
            if self._wish is Wish.CANCEL:
                self._note(phase=Phase.HALTED)
            elif self._resuming:
                self._wish, self._resuming = Wish.RUN, False
                self._note(reason="")
                self._approach(0.0, near=self._next_start())
            elif not self.pen.rising:
                self._note(phase=Phase.PAUSED)
        elif not self.steering.halting and self._stillness.has_watched:
            if now > self._halt_due:
                return self.fail(RESTLESS)
            self.steering.halt(trust_plan=False)

    def _lift(self) -> None:
        self.pen.lift()
        self._note(pen=False)

    def _note(self, **fields: Any) -> None:
        self.progress = self.progress._replace(**fields)
