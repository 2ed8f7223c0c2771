"""Judging a FollowJointTrajectory goal, by the rules of joint_trajectory_controller."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, suggest
from ..motion.geometry import Geometry
from .handover import UNMEASURED
from .judging import RESTLESS, SETTLE, Stillness
from .screening import TooLateError, Waypoint, WrongJointsError
from .supervisor import Mode, Supervisor

GOAL_POSITION = 0.02  # rad, unless a goal says otherwise. It has no other tolerance by default.
GOAL_TIME = 2.0  # s


class Code(IntEnum):
    SUCCESSFUL = 0
    INVALID_GOAL = -1
    INVALID_JOINTS = -2
    OLD_HEADER_TIMESTAMP = -3
    PATH_TOLERANCE_VIOLATED = -4
    GOAL_TOLERANCE_VIOLATED = -5


class Outcome(NamedTuple):
    code: Code
    reason: str

    @classmethod
    def of_refusal(cls, error: InputError) -> "Outcome":
        codes = {WrongJointsError: Code.INVALID_JOINTS, TooLateError: Code.OLD_HEADER_TIMESTAMP}
        return cls(codes.get(type(error), Code.INVALID_GOAL), f"Refused. {error}")


class Tolerance(NamedTuple):
    """In rad and rad/s. Zero keeps the default, and -1 means none."""

    name: str
    position: float = 0.0
    velocity: float = 0.0


class TrajectoryGoal:
    """Making one starts it. One that is refused raises `InputError`, and changes nothing."""

    def __init__(
        self,
        supervisor: Supervisor,
        names: Sequence[str],
        points: Sequence[Waypoint],
        now: float,
        delay: float = 0.0,
        path_tolerances: Sequence[Tolerance] = (),
        goal_tolerances: Sequence[Tolerance] = (),
        goal_time: float = 0.0,
    ) -> None:
        self._supervisor = supervisor
        self._names = supervisor.arm.joint_names
        self._on_path = self._table(path_tolerances, math.inf)
        self._at_goal = self._table(goal_tolerances, GOAL_POSITION)
        self._goal_time = _resolve(goal_time, GOAL_TIME, "goal_time_tolerance")
        supervisor.follow(names, points, now, delay)
        self._number = supervisor.commands
        self._ended = math.inf
        self._cancelled = False
        self._stillness = Stillness()
        self.desired = self.actual = np.zeros((2, 2))
        """Positions, then velocities, as of the last `watch`."""

    def cancel(self) -> None:
        """Brake. The goal ends once the arm has halted."""
        if not self._cancelled and self._supervisor.commands == self._number:
            self._supervisor.halt()
            self._number = self._supervisor.commands
            self._cancelled = True
            self._ended = math.inf

    def watch(self, now: float) -> Outcome | None:
        """Call after each cycle of the supervisor, until there is an outcome."""
        supervisor = self._supervisor
        if supervisor.mode is not Mode.ENABLED or not supervisor.command or not supervisor.reading:
            reason = supervisor.fault or f"The driver was {supervisor.mode.value}."
            return Outcome(Code.PATH_TOLERANCE_VIOLATED, reason)
        if supervisor.commands != self._number:
            return Outcome(Code.INVALID_GOAL, "Pre-empted by a newer command.")
        self.desired = np.array(supervisor.command.arrays())
        self.actual = np.array([supervisor.reading.position, supervisor.reading.velocity])
        if self._cancelled:
            return None if supervisor.moving else self._halted(now)
        if supervisor.moving:
            excess = self._excess(self._on_path)
            return (
                self._fail(Code.PATH_TOLERANCE_VIOLATED, f"On the way, {excess}.")
                if excess
                else None
            )
        self._ended = min(self._ended, now)
        if not (excess := self._excess(self._at_goal)):
            return self._succeed("Arrived.")
        if now - self._ended > self._goal_time:
            reason = f"{self._goal_time:g} s after the end, {excess}."
            return self._fail(Code.GOAL_TOLERANCE_VIOLATED, reason)
        return None

    def _halted(self, now: float) -> Outcome | None:
        arm = self._supervisor.arm
        self._ended = min(self._ended, now)
        tip = Geometry.of(arm).tip(self.actual[0])
        if self._stillness.at_rest(now, tip, GOAL_POSITION / 2 * arm.plane.reach[1]):
            return self._succeed("Cancelled; halted.")
        overdue = now > self._ended + SETTLE
        return Outcome(Code.GOAL_TOLERANCE_VIOLATED, RESTLESS) if overdue else None

    def _succeed(self, reason: str) -> Outcome:
        note = "" if self._supervisor.backend.measures else f" The angles are {UNMEASURED}."
        return Outcome(Code.SUCCESSFUL, reason + note)

    def _fail(self, code: Code, reason: str) -> Outcome:
        self._supervisor.halt()
        return Outcome(code, reason)

    def _excess(self, allowed: Array) -> str:
        errors = np.abs(self.desired - self.actual)
        for kind, joint in np.argwhere(errors > allowed):
            unit = ("rad", "rad/s")[kind]
            return (
                f"'{self._names[joint]}' was {errors[kind, joint]:.3g} {unit} off, and its "
                f"tolerance is {allowed[kind, joint]:.3g}"
            )
        return ""

    def _table(self, tolerances: Sequence[Tolerance], position: float) -> Array:
        """(position or velocity, joint)."""
        table = np.array([[position] * 2, [math.inf] * 2])
        for name, *values in tolerances:
            if name not in self._names:
                raise WrongJointsError(f"A tolerance names '{name}'. {suggest(name, self._names)}")
            joint = self._names.index(name)
            for kind, value in enumerate(values):
                table[kind, joint] = _resolve(value, table[kind, joint], f"A tolerance of '{name}'")
        return table


def _resolve(value: float, default: float, name: str) -> float:
    if not (value >= 0 or value == -1):
        raise InputError(
            f"{name} is {value:g}. Give a positive one, 0 for the default or -1 for none."
        )
    return math.inf if value == -1 else value or default
