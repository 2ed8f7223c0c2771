"""Jogging: each tip velocity command becomes a short trajectory that ends at rest.

The halt travels with the command, so the arm stops by itself if the sender, the planner or the
network between them dies.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import MotionError
from ..kinematics import Arm
from ..kinematics.coupling import speeds
from ..kinematics.efforts import Efforts
from .joint_moves import State, halt
from .limits import Limits
from .retiming import PLANNING
from .trajectory import Trajectory

STEP = 0.022  # s
DRIVE_STEPS = 5  # so that a command is followed for just over a 10 Hz sender's period
BRAKE = 0.09  # s; with the above, 0.2 s in all, which leaves 0.05 s for delays
MARGIN = 0.02  # rad kept from the joint limits and the singularities
_NEAR = 0.25  # |sin bend| below which the arm needs help to leave a singularity


def jog(arm: Arm, state: State, velocity: ArrayLike, limits: Limits) -> Trajectory:
    """Follow a tip velocity, (2,) in the plane, in m/s. Joint rates are scaled down together."""
    q, v = state.arrays()
    limits = limits.checked()
    wanted = as_array(velocity, "The tip velocity", (2,))
    wanted = wanted / max(1.0, np.abs(wanted).max() / 1e3)
    fastest = np.minimum(limits.velocity, limits.acceleration * BRAKE)
    if (np.abs(v) > fastest * 1.01).any():
        raise MotionError("The arm is moving too fast to jog. Let it halt first.")
    side = _side(arm, q, v, limits)
    # The elbow stays between the singularities on either side of it, so a jog never flips it.
    middle = q[1] + arm.plane.signs[1] * math.remainder(
        side * math.pi / 2 - arm.plane.bend(q[1]), math.tau
    )
    branch = middle - math.pi / 2 + MARGIN, middle + math.pi / 2 - MARGIN

    efforts = replace(limits, velocity=fastest).binding_efforts
    braking = _sure_braking(q, limits.including(q), efforts)

    positions = [q]
    velocities = [v]
    for _ in range(DRIVE_STEPS):
        rates = _rates(arm, q, wanted, side)
        room = (branch[1] - q[1]) if rates[1] > 0 else (q[1] - branch[0])
        if abs(rates[1]) > (safe := _stoppable_speed(room, braking.acceleration[1] / 2)):
            rates = _with_elbow_rate(arm, q, wanted, math.copysign(safe, rates[1]))
        rooms = np.where(rates > 0, limits.upper - q, q - limits.lower) - MARGIN
        caps = np.minimum(fastest, _stoppable_speed(rooms, braking.acceleration / 2))
        over = np.abs(rates) > caps
        rates = rates * (caps[over] / np.abs(rates[over])).min(initial=1.0)
        rates /= max(1.0, *speeds(rates, limits.coupling) / limits.velocity)
        if efforts:
            rates *= _bearable_share(efforts, q, rates, -rates / BRAKE, BRAKE / 2 + STEP)
        change = rates - v
        change /= max(1.0, *np.abs(change) / (limits.acceleration * STEP))
        if efforts:
            change *= _bearable_share(efforts, q, v, change / STEP, STEP)
        if not _can_stop(q + (v + change / 2) * STEP, v + change, braking):
            break
        q, v = q + (v + change / 2) * STEP, v + change
        positions.append(q)
        velocities.append(v)
    ending = halt(State(q, v), limits)
    velocities[-1] = ending.derivatives[1][0]  # a halt takes the merest creep for rest
    return Trajectory(STEP * np.arange(len(positions)), positions, velocities).then(ending)


def _sure_braking(q: Array, limits: Limits, efforts: Efforts | None) -> Limits:
    """With the accelerations that the motors can give in any direction, near this pose."""
    if not efforts:
        return limits
    corners = limits.acceleration * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    torques = efforts.bodies.inertial(q, np.zeros(2), corners)
    share = min(1.0, efforts.room(q, PLANNING).times(torques).min())
    return replace(limits, acceleration=share * limits.acceleration)


def _bearable_share(
    efforts: Efforts, q: Array, v: Array, acceleration: Array, seconds: float
) -> float:
    """The share of an acceleration that the effort limits allow, here and some time ahead."""
    poses, none = np.stack([q, q + v * seconds]), np.zeros(2)
    room = efforts.room(poses, PLANNING).beside(none, efforts.bodies.inertial(poses, v, none))
    share = room.times(efforts.bodies.inertial(poses, none, acceleration)).min()
    return float(min(max(share, 0.0), 1.0))


def _side(arm: Arm, q: Array, v: Array, limits: Limits) -> float:
    """The sign of the bend. At a singularity: the way it is going, or has room to go, or up."""
    bend = arm.plane.bend(q[1])
    sign = arm.plane.signs[1]
    if abs(math.sin(bend)) > MARGIN / 2:
        return math.copysign(1, math.sin(bend))
    up = -sign * math.copysign(1, math.cos(bend))  # the way that q2 turns to go elbow-up
    if abs(v[1]) > 1e-3:
        return -1.0 if v[1] * up > 0 else 1.0
    return -1.0 if limits.lower[1] < q[1] + up * _NEAR < limits.upper[1] else 1.0


def _rates(arm: Arm, q: Array, wanted: Array, side: float) -> Array:
    rates = arm.inverse_velocity(q, wanted)
    bend = arm.plane.bend(q[1])
    d1, d2 = arm.lengths
    outward = arm.planar_fk(q)[:2] @ wanted  # r r' = -d1 d2 sin(bend) bend'
    if abs(math.sin(bend)) < _NEAR and outward * math.cos(bend) < 0:
        # Damping alone gives no motion out of a singularity: bend as if already a little bent.
        elbow = -arm.plane.signs[1] * outward / (d1 * d2 * side * _NEAR)
        return _with_elbow_rate(arm, q, wanted, elbow)
    return rates


def _with_elbow_rate(arm: Arm, q: Array, wanted: Array, elbow: float) -> Array:
    """Both rates, with the shoulder doing what it can of the rest."""
    by_shoulder, by_elbow = arm.planar_jacobian(q)[:2].T
    size = max(by_shoulder @ by_shoulder, (0.1 * min(arm.lengths)) ** 2)
    return np.array([by_shoulder @ (wanted - by_elbow * elbow) / size, elbow])


def _stoppable_speed(room: ArrayLike, deceleration: ArrayLike) -> Array:
    """The speed from which a joint stops within `room`, after running on for a step."""
    lag = np.multiply(deceleration, STEP)
    return np.sqrt(lag**2 + 2 * np.multiply(deceleration, np.maximum(room, 0))) - lag


def _can_stop(q: Array, v: Array, limits: Limits) -> bool:
    rest = q + v * np.abs(v) / (2 * limits.acceleration)
    return bool(
        ((limits.lower <= np.minimum(q, rest)) & (np.maximum(q, rest) <= limits.upper)).all()
    )
