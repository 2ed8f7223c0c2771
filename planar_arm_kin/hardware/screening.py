"""Checking a whole trajectory before any of it moves the arm."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Pair
from ..errors import InputError
from ..kinematics import Arm
from ..kinematics.turns import wrap
from ..motion import State, Trajectory
from ..motion.ramps import ramped
from ..motion.trajectory import MAX_POINTS

_AT_ONCE = 0.02  # s: a first point due sooner than this is a starting point, not a goal
_TOO_FAST = 20.0  # rad/s, for a joint with no velocity limit


class WrongJointsError(InputError):
    """A trajectory that names other joints than the arm's."""


class TooLateError(InputError):
    """A trajectory whose stamp is so old that it has ended."""


class Waypoint(NamedTuple):
    time: float
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    accelerations: Sequence[float] = ()


def screen(
    arm: Arm,
    names: Sequence[str],
    points: Sequence[Waypoint],
    delay: float,
    present: State,
    measured: Pair,
    start_tolerance: float,
) -> Trajectory:
    """The trajectory to follow, with now as its time zero; or an `InputError` saying why not.

    `delay` runs from now to the message's stamp. As in joint_trajectory_controller, the arm blends
    from its present state into a first point that lies in the future.
    """
    given = _read(arm, names, points)
    times = given.times + delay
    derivatives = given.derivatives
    if times[-1] < 0:
        raise TooLateError(
            f"It ended {-times[-1]:.3g} s ago. Leave its stamp at zero, or set the clocks alike."
        )
    q, v = present.arrays()
    derivatives = [
        derivatives[0] + _turns_away(arm, given.positions[0], times[0], q),
        *derivatives[1:],
    ]
    if times[0] > _AT_ONCE:
        times = np.r_[0.0, times]
        derivatives = [
            np.vstack([now, d]) for now, d in zip((q, v, 0 * v), derivatives, strict=False)
        ]
    trajectory = Trajectory(times, *derivatives)

    start = trajectory.sample(0.0)[0]
    for i, name in enumerate(arm.joint_names):
        # A sender that reads joint_states knows only where the arm is, which lags its command.
        nearest = sorted([start[i], q[i], measured[i]])[1]
        if abs(start[i] - nearest) > start_tolerance:
            raise InputError(
                f"It starts with '{name}' at {start[i]:.4g} rad, but that is at {nearest:.4g}. "
                "Start from the present position, or give the first point time to be reached."
            )
    try:
        check_limits(arm, trajectory, start)
    except InputError:
        # A lone point asks for our curve. More are samples of the sender's, which may cruise at a
        # limit: then it is only our polynomial that overshoots, where the cruise begins or ends.
        if len(points) > 1 and len(derivatives) > 1:
            check_limits(arm, Trajectory(times, derivatives[0]), start)
            with suppress(InputError):
                by_ramps = ramped(trajectory, arm.velocity_limits, arm.coupling)
                check_limits(arm, by_ramps, start)
                return by_ramps
        raise
    return trajectory


def check_names(arm: Arm, names: Sequence[str], in_order: bool = False) -> None:
    if sorted(names) != sorted(arm.joint_names) or (in_order and names[0] != arm.joint_names[0]):
        raise WrongJointsError(
            f"It names {list(names)}; it must name just {list(arm.joint_names)}."
        )


def check_limits(arm: Arm, trajectory: Trajectory, start: Array) -> None:
    found = trajectory.extremes()
    for i, name in enumerate(arm.joint_names):
        for reached, limit, sign in (
            (found.lowest[i], arm.limits[i, 0], -1),
            (found.highest[i], arm.limits[i, 1], 1),
        ):  # an arm that is outside a limit may come back, but go no further
            if sign * reached > max(sign * limit, sign * start[i]) + 1e-6:
                raise InputError(
                    f"It takes '{name}' to {reached:.6g} rad, past its limit of {limit:.6g}."
                )
        if found.velocity[i] > arm.velocity_limits[i] * 1.001:
            raise InputError(
                f"It moves '{name}' at {found.velocity[i]:.4g} rad/s, over its limit of "
                f"{arm.velocity_limits[i]:.4g}. Allow more time."
            )
    if arm.coupling and (speed := trajectory.top_speeds(arm.coupling)[1]) > 1.001 * (
        limit := arm.velocity_limits[1]
    ):
        raise InputError(
            f"It turns the coupled motor of '{arm.joint_names[1]}' at {speed:.4g} rad/s, over "
            f"its limit of {limit:.4g}. Allow more time."
        )


def _turns_away(arm: Arm, first: Array, due: float, q: Array) -> Array:
    """What to add to the positions of a sender that counts a continuous joint's turns differently.

    A first point that there is time to reach is taken at its word, however many turns away.
    """
    fastest = np.where(np.isinf(arm.velocity_limits), _TOO_FAST, arm.velocity_limits)
    out_of_reach = (due <= _AT_ONCE) | (np.abs(first - q) > fastest * due)
    wraps = [joint.wraps for joint in arm.chain.joints]
    return np.where(out_of_reach & wraps, wrap(first, q) - first, 0.0)


def _read(arm: Arm, names: Sequence[str], points: Sequence[Waypoint]) -> Trajectory:
    check_names(arm, names)
    if not points:
        raise InputError("It has no points. To halt the arm, call the stop service.")
    if len(points) > MAX_POINTS:
        raise InputError(f"It has {len(points)} points. Send at most {MAX_POINTS} at a time.")
    order = [names.index(name) for name in arm.joint_names]
    columns = []
    for kind in ("positions", "velocities", "accelerations"):
        rows = [getattr(point, kind) for point in points]
        for index, row in enumerate(rows):
            if len(row) != 2 and (len(row) or kind == "positions"):
                raise InputError(f"Point {index} has {len(row)} {kind}; it needs 2.")
            if not all(-1e9 < value < 1e9 for value in row):
                raise InputError(f"Point {index} has {kind} {list(row)}; each must be finite.")
        columns.append(np.array(rows)[:, order] if all(map(len, rows)) else None)
    if any(abs(rate) > 1e-6 for rate in points[-1].velocities):
        raise InputError("Its last point has a velocity. End at rest.")
    positions, velocities, accelerations = columns
    assert positions is not None
    return Trajectory([point.time for point in points], positions, velocities, accelerations)
