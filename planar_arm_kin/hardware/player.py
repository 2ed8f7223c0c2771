"""A plan that the driver has accepted, played on the driver's own clock.

The arm and the pen are both moved from here, one after the other, so no delay elsewhere can put
them out of step.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from ..arrays import Pair
from ..motion import State, Trajectory, halt
from ..motion.joint_moves import wait
from ..motion.pacing import brake_along, braking_time, set_off
from ..motion.routes import approach, is_at
from .handover import Phase, Progress, Terms, Wish
from .judging import LAG, RESTLESS, SETTLE, STARVED, Stillness, distance_to, ended_short, strayed
from .pen import Pen


class _Step(Enum):
    APPROACH = auto()  # to where the next leg starts
    LEG = auto()
    SETTLE = auto()  # braking, or waiting for the pen: it runs to its end, whatever is wished


@dataclass
class _Leg:
    pen: bool
    remaining: Trajectory
    duration: float  # as planned


class Player:
    """`in_touch` says whether the planner has been heard from lately.

    `braking` is what the plan before this one must still do. `show_pen` hears of each change.
    """

    def __init__(
        self,
        terms: Terms,
        pen: Pen,
        braking: Trajectory | None,
        in_touch: Callable[[], bool],
        show_pen: Callable[[bool], None],
    ) -> None:
        self.terms = terms
        self.phase = Phase.RUNNING
        self.complete = False
        """Whether the last piece has come."""
        self.end = State(terms.start)
        """Where the pieces so far end."""
        self._pen = pen
        self._in_touch = in_touch
        self._show_pen = show_pen
        self._reserve = braking_time(terms.limits)
        self._legs: deque[_Leg] = deque()
        self._motion, self._step, self._time = braking, _Step.SETTLE, 0.0
        self._state = State(terms.start)
        self._measured: Pair | None = None
        self._fresh = self._inking = self._paused = self._going = False
        self._outcome: Phase | None = None  # to be reported once the arm is at rest
        self._reason = ""
        self._legs_done = 0
        self._now = self._rested = self._approached = self._stray = 0.0
        self._stillness = Stillness()
        self._trail: deque[tuple[float, Pair]] = deque()  # where the pen was lately told to be
        if terms.draws:
            self._set_pen(False)
        braking_for = braking.duration if braking else 0.0
        self._not_before = max(terms.wait, pen.rising) + braking_for

    @property
    def progress(self) -> Progress:
        elapsed = self._legs[0].duration - self._left_of(self._legs[0]) if self._legs else 0.0
        return Progress(
            phase=self.phase,
            reason=self._reason,
            position=self._measured,
            approach=self._approached,
            leg=self._legs_done,
            elapsed=max(0.0, elapsed),
            pen=self._inking,
            stray=self._stray,
        )

    def extend(self, pen: bool, piece: Trajectory) -> None:
        self.end = State(piece.positions[-1], piece.derivatives[1][-1])
        if not self._legs or self._legs[-1].pen != pen:
            return self._legs.append(_Leg(pen, piece, piece.duration))
        leg = self._legs[-1]
        if leg.remaining is self._motion:
            self._motion = leg.remaining = leg.remaining.after(self._time).then(piece)
            self._time = 0.0
        else:
            leg.remaining = leg.remaining.then(piece)
        leg.duration += piece.duration

    def want(self, wish: Wish) -> None:
        if wish is Wish.CANCEL:
            self.give_up(Phase.HALTED, "")
        elif wish is Wish.PAUSE:
            self._pause(self._reason)
        elif self._paused and not self._outcome:
            self._paused = self._going = False
            self.phase, self._reason = Phase.RUNNING, ""

    def give_up(self, outcome: Phase, reason: str) -> None:
        """Lift the pen and brake. The plan ends once the arm is at rest."""
        if not self._outcome:
            self._outcome, self._reason, self.phase = outcome, reason, Phase.RUNNING
            self._stillness.reset()
            self._rested = self._now
            self._lift()
            self._brake()

    def abandon(self, reason: str) -> Trajectory | None:
        """End at once. While the pen may still mark, returns the way to rest along its stroke."""
        if self.phase.final:
            return None
        self.give_up(Phase.FAILED, reason)
        self.phase, self._reason = Phase.FAILED, reason
        return self._motion.after(self._time) if self._motion and self._pen.rising else None

    def advance(self, seconds: float, command: State, measured: Pair | None) -> State:
        """The next command. `measured` is None in a cycle with no fresh reading."""
        self._now += seconds
        self._state = command
        self._fresh = measured is not None
        self._measured = measured or self._measured
        if self._going and not self._paused and self._lacks_plan(self._reserve):
            self._pause(STARVED)
        inking = self._inking
        # What one step leaves of a cycle goes to the next, or a job of many strokes would run late.
        while seconds > 0 and (self._motion or self._next_step()):
            seconds = self._play(seconds)
            if self._inking != inking:  # the device must hear of the pen before any later move
                break
        if self._inking and (inking or not self._pen.queued):
            self._judge_stroke()
        return self._state

    def _play(self, seconds: float) -> float:
        motion = self._motion
        assert motion is not None
        self._time += seconds
        self._state = State(*motion.sample(self._time))
        if self._step is _Step.APPROACH:
            self._approached = min(1.0, self._time / max(motion.duration, 1e-9))
        if self._time >= motion.duration:
            if self._step is _Step.LEG:
                self._legs.popleft()
                self._legs_done += 1
            self._motion, self._rested = None, self._now
            self._stillness.reset()
        return self._time - motion.duration

    def _next_step(self) -> bool:
        """Begin whatever comes next. False if that is to wait."""
        terms, leg = self.terms, self._legs[0] if self._legs else None
        filling = not self._going and self._lacks_plan(2 * self._reserve)
        if self._outcome or self._paused or filling:
            return self._come_to_rest()
        self._going = True
        start = leg.remaining.positions[0] if leg else self.end.arrays()[0]
        if (delay := self._not_before - self._now) > 1e-3 or not is_at(self._state, start):
            way = approach(self._state, start, terms.limits, terms.speed, delay)
            return self._begin(_Step.APPROACH, way)
        if bool(leg and leg.pen) != self._inking:
            return self._may_move_pen() and self._move_pen(not self._inking)
        if leg:
            leg.remaining = set_off(leg.remaining, terms.limits)
            return self._begin(_Step.LEG, leg.remaining)
        if self._fresh and self._error() <= terms.goal_tolerance:
            self.phase = Phase.ARRIVED
        elif self._fresh and self._now > self._rested + SETTLE:
            self.phase = Phase.FAILED
            self._reason = ended_short(self._error(), terms.goal_tolerance)
        return False

    def _begin(self, step: _Step, motion: Trajectory) -> bool:
        self._step, self._motion, self._time = step, motion, 0.0
        return True

    def _pause(self, reason: str) -> None:
        """The pen stays down until the arm is at rest, so that the line will have no gap."""
        if not self._outcome:
            self._paused, self._reason = True, reason
            self._brake()

    def _brake(self) -> None:
        if self._motion and self._step is not _Step.SETTLE:
            braking, reached = brake_along(self._motion, self._time, self.terms.limits)
            if self._step is _Step.LEG:
                self._legs[0].remaining = self._motion.after(reached)
            self._begin(_Step.SETTLE, braking)

    def _come_to_rest(self) -> bool:
        if self._state.arrays()[1].any():
            return self._begin(_Step.SETTLE, halt(self._state, self.terms.limits))
        if self._inking:
            return self._may_move_pen() and self._move_pen(False)
        if self._fresh and self._measured:
            tip = self.terms.geometry.tip(self._measured)
            still = self._stillness.at_rest(self._now, tip, self.terms.goal_tolerance)
            overdue = self._now > self._rested + SETTLE
            if self._outcome and still:
                self.phase = self._outcome
            elif self._outcome and overdue:
                self.phase, self._reason = Phase.FAILED, self._reason or RESTLESS
            elif self._paused and not self._outcome and (still or overdue):
                self.phase = Phase.PAUSED
        return False

    def _lacks_plan(self, seconds: float) -> bool:
        short = not self.complete and sum(map(self._left_of, self._legs)) < seconds
        return short or not self._in_touch()

    def _left_of(self, leg: _Leg) -> float:
        return leg.remaining.duration - self._time * (leg.remaining is self._motion)

    def _may_move_pen(self) -> bool:
        """Once the arm has caught up, or has had time to: a corner may be a little off."""
        if not self._fresh:
            return False
        error, waited = self._error(), self._now - self._rested
        if error > self.terms.stray_tolerance:
            if waited > SETTLE:
                self.give_up(Phase.FAILED, strayed(error, self.terms.stray_tolerance))
            return False
        return error <= self.terms.goal_tolerance or waited > LAG

    def _move_pen(self, down: bool) -> bool:
        self._set_pen(down)
        self._trail.clear()
        return self._begin(_Step.SETTLE, wait(self._state.arrays()[0], self.terms.pen_delay))

    def _lift(self) -> None:
        if self._inking:
            self._set_pen(False)

    def _set_pen(self, down: bool) -> None:
        self._inking = down
        self._pen.set(down)
        self._show_pen(down)

    def _error(self) -> float:
        assert self._measured is not None
        tip = self.terms.geometry.tip
        return math.dist(tip(self._measured), tip(self._state.arrays()[0]))

    def _judge_stroke(self) -> None:
        """An arm that only trails its command is still on the stroke."""
        geometry, trail = self.terms.geometry, self._trail
        trail.append((self._now, geometry.tip(self._state.arrays()[0])))
        while trail[0][0] < self._now - LAG:
            trail.popleft()
        if self._fresh and self._measured:
            stray = distance_to(geometry.tip(self._measured), [tip for _, tip in trail])
            self._stray = max(self._stray, stray)
            if stray > self.terms.stray_tolerance:
                self.give_up(Phase.FAILED, strayed(stray, self.terms.stray_tolerance))
