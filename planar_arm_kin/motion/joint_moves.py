"""Moves and halts in joint space. Every plan is a cubic trajectory that ends at rest."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array, format_point
from ..errors import InputError, MotionError
from ..kinematics.chain import ROLES
from ..kinematics.coupling import speeds
from ..kinematics.wording import ANGLE_DECIMALS, looks_like_degrees, number_format
from .limits import Limits
from .loaded_moves import FARTHEST, loaded_halt, loaded_move
from .retiming import BRAKING, PLANNING, load
from .s_curves import SCurves
from .trajectory import Trajectory

IN_DEGREES = " Angles are in rad: were these in degrees?"
_SHORTEST = 0.05  # s


class State(NamedTuple):
    position: ArrayLike
    velocity: ArrayLike = (0.0, 0.0)

    def arrays(self) -> tuple[Array, Array]:
        position = as_array(self.position, "The position", (2,))
        return position, as_array(self.velocity, "The velocity", (2,))


def halt(state: State, limits: Limits) -> Trajectory:
    """Brake to rest. The joints stop together, unless one must stop sooner to keep a limit.

    A joint that is already too fast to stop short of its limit brakes harder than the
    acceleration and effort limits: the position limit matters more.
    """
    q, v = state.arrays()
    limits = limits.checked().including(q)
    braking = _even_halt(q, v, limits, together=(np.abs(v) / limits.acceleration).max())
    efforts = limits.efforts
    if not efforts or not _too_heavy(braking, limits, BRAKING):
        return braking
    if not (loaded := loaded_halt(q, v, efforts, limits.acceleration)):
        return braking
    rest = loaded.positions[-1]
    if ((limits.lower <= rest) & (rest <= limits.upper)).all():
        return loaded
    # Only the joint that would pass its limit need stop short of there.
    return _even_halt(q, v, limits, together=2 * np.abs(rest - q).max() / np.abs(v).max())


def _too_heavy(trajectory: Trajectory, limits: Limits, share: float) -> bool:
    efforts = limits.binding_efforts
    return bool(efforts and load(trajectory, efforts, share) > 1)


def _even_halt(q: Array, v: Array, limits: Limits, together: float) -> Trajectory:
    """At a steady deceleration, for `together` seconds or until a position limit."""
    speed = np.abs(v)
    room = np.where(v > 0, limits.upper - q, q - limits.lower)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        stops = np.where(speed > 0, np.minimum(together, 2 * room / speed), together)
    v = np.where(stops < 1e-5, 0.0, v)
    if not v.any():
        return Trajectory([0.0], [q], [v])
    stops = np.where((v == 0) | (stops > stops.max() - 1e-5), stops[v != 0].max(), stops)
    times = _distinct(np.array([0.0, *stops]))
    t = np.minimum(times[:, None], stops)
    return Trajectory(times, q + v * t * (1 - t / stops / 2), v * (1 - t / stops))


def _distinct(times: Array) -> Array:
    """As `np.unique`, whose first call imports `numpy.ma`: that would make a halt late."""
    return np.array(sorted(set(times.tolist())))


def wait(position: Array, seconds: float) -> Trajectory:
    return Trajectory([0.0, max(seconds, 1e-3)], [position, position], np.zeros((2, 2)))


def move_joints(state: State, goal: ArrayLike, limits: Limits, speed: float = 1.0) -> Trajectory:
    """The quickest move to joint angles that is limited in jerk, with the share `speed` of limits.

    From a moving state it blends in without stopping. It halts first if that would pass a limit,
    or if the arm is much faster than `speed`.
    """
    q, v = state.arrays()
    goal, limits = as_array(goal, "The goal", (2,)), limits.checked()
    if ((goal < limits.lower) | (goal > limits.upper)).any():
        raise MotionError(_outside_limits(goal, limits))
    if np.isinf(limits.velocity).any():
        raise InputError("A joint move needs finite velocity limits. Limits.of(arm) has them.")
    braking = halt(state, limits)
    limits = limits.including(q).scaled(speed)
    stop_first = braking.then(_straight(braking.positions[-1], goal, limits))
    if braking.duration and (blended := _blended(q, v, goal, limits)):
        at_first = speeds(v, limits.coupling)
        gentle = (at_first <= limits.velocity).all() or blended.duration < 2 * stop_first.duration
        limits = replace(limits, velocity=np.maximum(limits.velocity, at_first))
        if gentle and not _too_heavy(blended, limits, PLANNING) and limits.allow(blended):
            return blended
    return stop_first


def _outside_limits(goal: Array, limits: Limits) -> str:
    excess = np.abs(goal - np.clip(goal, limits.lower, limits.upper))
    number = number_format(ANGLE_DECIMALS, excess)
    ranges = [
        f"the {role} turns from {number(lower)} to {number(upper)} rad "
        f"({number(math.degrees(lower))} to {number(math.degrees(upper))} degrees)"
        for role, lower, upper in zip(ROLES, limits.lower, limits.upper, strict=True)
        if math.isfinite(lower) or math.isfinite(upper)
    ]
    hint = IN_DEGREES * looks_like_degrees(goal[excess > 0].tolist())
    return (
        f"The goal ({', '.join(map(number, goal))}) rad is outside the joint limits: "
        f"{', and '.join(ranges)}.{hint}"
    )


def _straight(q: Array, goal: Array, limits: Limits) -> Trajectory:
    """From rest, along a line in joint space."""
    if limits.coupling and (way := goal - q).any():
        alone, coupled = ((speeds(way, k) / limits.velocity).max() for k in (0, limits.coupling))
        limits = replace(limits, velocity=limits.velocity * alone / coupled)
    usual, efforts = _s_curve(q, goal, limits), limits.efforts
    if not efforts or not _too_heavy(usual, limits, PLANNING):
        return usual
    if np.abs(goal - q).max() <= FARTHEST:
        return loaded_move(q, goal, efforts, limits.velocity, limits.acceleration)
    found = usual.extremes()
    worst = efforts.worst_load(found.velocity, found.acceleration)
    return usual.slowed(math.sqrt(worst / PLANNING))


def _s_curve(q: Array, goal: Array, limits: Limits) -> Trajectory:
    """From rest, both joints follow one S-curve, each scaled to its own distance."""
    distance = np.abs(goal - q).max()
    if distance < 1e-12:
        return wait(q, _SHORTEST)
    if distance > 1e6:
        raise MotionError(f"The goal {format_point(goal)} is too many turns away. Is it in rad?")
    heading = (goal - q) / distance
    share = np.maximum(np.abs(heading), 1e-9)
    velocity, acceleration = (limits.velocity / share).min(), (limits.acceleration / share).min()
    times, gone, rates = SCurves(distance, 0.0, velocity, acceleration).knots()
    positions = np.vstack([q + np.outer(gone[:-1], heading), goal])
    return Trajectory(times, positions, np.outer(rates, heading))


def _blended(q: Array, v: Array, goal: Array, limits: Limits) -> Trajectory | None:
    """Each joint follows its own S-curve, and the quicker is slowed to end with the other."""
    curves = [
        SCurves(*joint, whole_ticks=True)
        for joint in zip(goal - q, v, limits.velocity, limits.acceleration, strict=True)
    ]
    duration = max(curve.durations.min() for curve in curves)
    if not duration < 1e6:
        return None
    knots = [curve.knots(duration) for curve in curves]
    times = _distinct(np.concatenate([own for own, _, _ in knots]).round(6))
    joints = [Trajectory(t, np.c_[x, x], np.c_[rate, rate]).sample(times) for t, x, rate in knots]
    gone, rates = np.moveaxis(np.array(joints)[..., 0], 0, -1)
    return Trajectory(times, np.vstack([q + gone[:-1], goal]), np.vstack([rates[:-1], (0, 0)]))
