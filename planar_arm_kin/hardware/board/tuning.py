"""The experiments of `planar-arm tune`: pulses to measure each motor, and a step to check gains."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import HardwareError
from ...motion import Limits, State, move_joints
from ..backend import ROLES
from . import protocol
from .motor_model import Gains, MotorModel, Pulse, fit_model
from .session import PERIOD, Session
from .settings import MotorJoint

MOST_TRAVEL = math.radians(30)
STEP = 0.2  # rad
_SWING = 0.1  # rad of one pulse with its run-on, beyond which they get no stronger
# Duty times seconds of a pulse to a joint that has not yet counted. With a dead encoder, this is
# all that bounds its travel. The elbow, being lighter, gets less.
_BLIND = 0.02, 0.009
_STILL = 8  # reports running


class StepResponse(NamedTuple):
    times: Array
    commands: Array  # (N, 2) rad
    angles: Array
    errors: Array  # (2,) ticks, at the worse end
    overshoots: Array  # (2,) as a share of the step

    @property
    def good(self) -> Array:
        return (self.errors <= 2) & (self.overshoots < 0.05)


class Tuner:
    def __init__(self, session: Session) -> None:
        session.link.require_newest("Tuning")
        self._session = session

    @property
    def joints(self) -> tuple[MotorJoint, MotorJoint]:
        return self._session.link.settings.shoulder, self._session.link.settings.elbow

    def change(self, index: int, **values: float) -> None:
        link = self._session.link
        joint = replace(self.joints[index], **values)  # type: ignore[arg-type]
        link.reconfigure(replace(link.settings, **{ROLES[index]: joint}))  # type: ignore[arg-type]
        for _ in range(3):
            self._session.release()

    def find_motor_direction(self, index: int) -> float:
        """Set it, by ever stronger pulses. Returns the first duty that moved the joint, or zero."""
        tick = self._session.ticks[index]
        for duty in (
            d for d in (0.05, 0.08, 0.12, 0.2, 0.3, 0.45) if d <= self.joints[index].max_duty
        ):
            for sign in (1, -1):  # so that a joint which moves unseen comes back
                pulse = self._pulse(index, sign * duty, min(0.1, _BLIND[index] / duty))
                if abs(moved := pulse.angles[-1] - pulse.angles[0]) > max(3 * tick, 0.015):
                    if sign * moved < 0:
                        self.change(index, motor_direction=-self.joints[index].motor_direction)
                    return duty
        return 0.0

    def measure(self, index: int, duty: float) -> MotorModel:
        """Pulses to and fro, from a duty that moves the joint up to a swing that is still safe."""
        pulses: list[Pulse] = []
        seconds = 0.06
        large = 0
        while large < 4 and len(pulses) < 24:
            before = self._session.angles
            pulses.append(self._pulse(index, -math.copysign(duty, before[index]), seconds))
            if np.abs(self._session.angles - before).max() > _SWING:
                large += 1
            elif large == 0 and (seconds < 0.15 or duty >= self.joints[index].max_duty):
                seconds = min(1.3 * seconds, 0.3)
            elif large == 0:
                duty = min(1.2 * duty, self.joints[index].max_duty)
        return fit_model(pulses[-8:])

    def step(self, gains: Sequence[Gains], acceleration: float) -> StepResponse:
        """Both joints out and back, about where they began, as quickly as the motion node would."""
        session = self._session
        for index, own in enumerate(gains):
            self.change(index, **own._asdict())
        speeds = np.array([joint.max_velocity or 1.0 for joint in self.joints])
        limits = Limits(np.full(2, -np.inf), np.full(2, np.inf), speeds, np.full(2, acceleration))
        start = session.angles
        turn = -np.copysign(STEP, start)
        rows, errors, overshoots = [], [], []
        session.begin()
        for begin, end in ((start, start + turn), (start + turn, start)):
            plan = move_joints(State(begin), end, limits, speed=0.5)
            times = np.arange(0, plan.duration + 1.0, PERIOD)
            for command, rates in zip(*plan.sample(times), strict=True):
                session.follow(command, rates)
                rows.append((command, self._angles()))
            seen = np.array([angles for _, angles in rows[-len(times) :]])
            errors.append(np.abs(seen[-10:] - end).max(axis=0) / session.ticks)
            overshoots.append(((seen - end) / (end - begin)).max(axis=0))
        session.release()
        commands, angles = np.moveaxis(np.array(rows), 1, 0)
        times = PERIOD * np.arange(len(rows))
        worst = np.round(np.max(errors, axis=0), 1), np.max(overshoots, axis=0).clip(0)
        return StepResponse(times, commands, angles, *worst)

    def _pulse(self, index: int, duty: float, seconds: float) -> Pulse:
        session = self._session
        duties = [duty * (joint == index) for joint in (0, 1)]
        clocks, angles = [session.state.clock], [session.angles]
        flags = [0]
        session.begin()
        while len(angles) < 500:
            session.pulse(duties, seconds, np.full(2, 2 * _SWING))
            clocks.append(session.state.clock)
            angles.append(self._angles())
            flags.append(session.state.flags if session.state.epoch == session.link.epoch else 0)
            braked = sum(bool(flag & protocol.BRAKING) for flag in flags)
            if braked > _STILL and np.ptp(angles[-_STILL:], axis=0).max() == 0:
                break
        # The pulse began somewhere between two reports, so halfway is the best guess.
        first = next(
            i for i, flag in enumerate(flags) if flag & protocol.PULSING or i == len(flags) - 1
        )
        times = np.array([(clock - clocks[first]) % 2**16 for clock in clocks[first:]]) / 1000
        moved = np.array(angles)[first - 1 :, index]
        return Pulse(duty, seconds, np.r_[0.0, times + PERIOD / 2], moved)

    def _angles(self) -> Array:
        angles = self._session.angles
        if np.abs(angles).max() > 0.85 * MOST_TRAVEL:
            raise HardwareError(
                f"The {ROLES[int(np.abs(angles).argmax())]} strayed too far. Lay the arm level, so "
                "that it stays where it is put."
            )
        return angles


def tune_gains(
    tuner: Tuner, models: Sequence[MotorModel], most: float | None
) -> tuple[StepResponse, float]:
    """Leave the best gains that were tried in force. Returns their step, and its acceleration."""
    for index, (model, joint) in enumerate(zip(models, tuner.joints, strict=True)):
        tuner.change(index, stall_duty=max(joint.stall_duty, min(round(3 * model.dead_band, 2), 1)))
    scales = np.ones(2)
    tried = []
    for next_scale in (0.75, 1.2, 0.55, 0.4):
        parts = zip(models, tuner.joints, scales, strict=True)
        gains = [model.gains(abs(joint.tick), scale) for model, joint, scale in parts]
        limits = zip(models, gains, tuner.joints, strict=True)
        acceleration = min(most or 6.0, *(m.acceleration(g, j.max_duty) for m, g, j in limits))
        step = tuner.step(gains, acceleration)
        tried.append((np.max([step.errors / 2, step.overshoots / 0.05]), step, gains, acceleration))
        if step.good.all():
            break
        scales[~step.good] = next_scale
    _, step, gains, acceleration = min(tried, key=lambda attempt: attempt[0])
    for index, own in enumerate(gains):
        tuner.change(index, **own._asdict())
    return step, acceleration
