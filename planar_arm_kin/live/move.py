"""A move or a drawing that goes on while the program does something else."""

import warnings
from collections.abc import Callable
from typing import Any

from ..errors import MotionError
from ..goals.runner import CANCELLED, PRE_EMPTED, STOPPED
from .replies import check
from .session import POLL, Call, Session

NOT_PARKED = "Drawn, but not parked. "
_AS_ASKED = ("Cancelled", STOPPED, PRE_EMPTED)  # how the news of an orderly end begins


class Job:
    """The goals of one move, as their thread sees them. Other threads only set its fields."""

    def __init__(self, session: Session, work: Callable[["Job"], None], owner: object) -> None:
        self._session = session
        self._goal_began = False
        self.call = Call(session, lambda: work(self), may_drop=False, owner=owner)
        self.began = self.cancelled = self.stopped = False
        self.newer: list[Job] = []
        self.warning = self.arrival = ""

    def send(self, goal: Callable[..., Any]) -> None:
        """Run one goal, given all but its `on_feedback` and `cancel`. Raises unless it succeeds."""
        self._goal_began = False
        result = goal(on_feedback=self._hear, cancel=self._should_end)
        if result.message == CANCELLED:
            raise MotionError(self._overtaken() or CANCELLED)
        self.arrival = check(self._session.client, result).message
        self.began = True  # one with no way to go has no feedback

    def _hear(self, feedback: object) -> None:
        self.warning = getattr(feedback, "warning", "")
        self.began = self._goal_began = True

    def _should_end(self) -> bool:
        return self.cancelled or self._session.closed or bool(self._overtaken())

    def _overtaken(self) -> str:
        """The node orders the goals that it has. One that is still with us must not come after."""
        if self._goal_began:
            return ""
        if self.stopped:
            return f"{STOPPED} before it began."
        return PRE_EMPTED * any(job.began or not job.call.ended.is_set() for job in self.newer)


class Move:
    """What `Robot.move_to`, `move_joints` and `draw` return."""

    def __init__(self, job: Job, way_on: Callable[[], str], wait: bool) -> None:
        """Start the job, and return once it has begun or, with `wait`, ended."""
        self._job = job
        self._way_on = way_on
        self._warned = ""
        self._watch(until=lambda: job.began and not wait, first=job.call.start)

    def __repr__(self) -> str:
        outcome = self._job.call.error or self._job.arrival
        return f"<Move: {outcome if self.done else 'Under way.'}>"

    @property
    def done(self) -> bool:
        """Whether it has ended, well or badly. `wait` tells which."""
        return self._job.call.ended.is_set()

    def wait(self) -> None:
        """Return on arrival, or raise with the reason. Ctrl-C cancels it."""
        self._watch(until=lambda: False)

    def cancel(self) -> None:
        """Brake, and return once the arm has halted; raise if that was not seen.

        A move that has ended is left as it is, and so is any newer one.
        """
        job, was_done = self._job, self.done
        job.cancelled = True
        job.call.await_end()
        error = job.call.error
        orderly = job.stopped or str(error).removeprefix(NOT_PARKED).startswith(_AS_ASKED)
        # Any other kind of error is for a node that went silent, and may still have the goal.
        if error and not (isinstance(error, MotionError) and (was_done or orderly)):
            raise error

    def _watch(self, until: Callable[[], bool], first: Callable[[], None] = lambda: None) -> None:
        try:
            first()
            while not (self._job.call.ended.wait(POLL) or until()):
                self._warn()
            if not self.done:
                return self._warn()
        except BaseException as error:  # a warning, too, may be raised
            self.cancel()
            if isinstance(error, KeyboardInterrupt) and (way_on := self._way_on()):
                raise KeyboardInterrupt(way_on) from None
            raise
        self._job.call.result()

    def _warn(self) -> None:
        if (warning := self._job.warning) not in ("", self._warned):
            warnings.warn(warning, stacklevel=1)
        self._warned = warning
