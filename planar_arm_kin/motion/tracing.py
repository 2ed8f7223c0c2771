"""From polylines in the plane to polylines of the joints; or where and why the arm cannot."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, format_point
from ..errors import InputError, MotionError
from ..kinematics import Arm
from ..kinematics.limits import broken_limits
from ..kinematics.turns import wrap
from .polylines import Polylines, distances, nearest_share

FINEST = 1e-6  # m of tolerance
_MOST_POINTS = 3_000_000
_THROUGH_SHOULDER = "it passes through the shoulder"


class BlockedError(MotionError):
    """A polyline that the arm cannot follow."""

    def __init__(self, lines: Polylines, index: int, onwards: float, cause: str) -> None:
        """The place is `onwards` of the way from point `index` to the next."""
        self.stroke = int(lines.stroke[index])
        own = lines.points[lines.stroke == self.stroke]
        place = index - lines.firsts[self.stroke] + onwards
        arc = np.r_[0, np.cumsum(distances(own))]
        x, y, gone = (np.interp(place, np.arange(len(own)), v) for v in (*own.T, arc))
        self.where = (
            f"blocked at {format_point((x, y), 3)} in the plane, "
            f"{gone / (arc[-1] or 1):.0%} of the way: {cause}"
        )
        super().__init__(f"Stroke {self.stroke + 1} of {lines.stroke[-1] + 1} is {self.where}.")


class Trace(NamedTuple):
    lines: Polylines
    angles: Array  # (N, 2), at each of their points


def trace(
    arm: Arm, lines: Polylines, branch: str, seed: Array, tolerance: float, anchored: bool = False
) -> Trace:
    """Joint polylines that keep the tip within 3/8 of the tolerance.

    Each stroke takes a turn of the joints that suits it, unless it is `anchored` to the seed's.
    """
    if not FINEST <= tolerance < math.inf:
        raise InputError(f"The tolerance must be at least {FINEST:g} m, not {tolerance:g}.")
    if branch not in ("elbow-up", "elbow-down"):
        raise InputError(f"The branch is 'elbow-up' or 'elbow-down', not {branch!r}.")
    free = arm.with_limits([(-math.inf, math.inf)] * 2)
    far = 1e6 * arm.plane.reach[1]  # beyond this, squares might overflow
    lines = Polylines(lines.points.clip(-far, far), lines.stroke).simplified(tolerance / 4)
    _check_reach(free, lines)
    # A straight step h of the joints bows the tip's path by at most h^2 (d1 + 2 d2) / 8.
    step = min(math.sqrt(tolerance / (arm.lengths[0] + 2 * arm.lengths[1])), 0.02)
    for _ in range(12):
        batch = free.ik_batch(lines.points, seed=seed)
        angles = (batch.elbow_up if branch == "elbow-up" else batch.elbow_down).position
        if (missed := np.isnan(angles).any(axis=-1)).any():
            raise BlockedError(lines, int(missed.argmax()), 0, "it leaves the workspace")
        angles = np.unwrap(angles, axis=0)
        steps = distances(angles) * lines.drawn
        if not (steps > step).any():
            break
        pieces = np.where(steps > step, np.ceil(1.2 * steps / step), 1).astype(int)
        if pieces.sum() > _MOST_POINTS:
            raise InputError("The path is too long to plan at once. Split it, or allow more error.")
        coarse = BlockedError(lines, int(steps.argmax()), 0, _THROUGH_SHOULDER)
        lines = lines.divided(pieces)
    else:
        raise coarse
    angles += wrap(angles[0], seed) - angles[0]
    if not anchored:
        angles += _turns(arm, lines, angles)[lines.stroke]
    inside = np.clip(angles, *arm.limits.T)
    excess = np.abs(angles - inside).max(axis=-1)
    if excess.max() > 1e-7:
        first = int((excess > 1e-7).argmax())
        worst = angles[(excess * (lines.stroke == lines.stroke[first])).argmax()]
        raise BlockedError(lines, first, 0, f"{branch} {broken_limits(arm, worst)}")
    moves = np.r_[True, ~lines.drawn | (steps > 1e-12)]
    return Trace(Polylines(lines.points[moves], lines.stroke[moves]), inside[moves])


def _turns(arm: Arm, lines: Polylines, angles: Array) -> Array:
    """For each stroke, the fewest whole turns that bring it, or else its start, within limits."""

    def fitting(lowest: Array, highest: Array) -> tuple[Array, Array]:
        least = np.ceil((arm.limits[:, 0] - lowest - 1e-7) / math.tau)
        most = np.floor((arm.limits[:, 1] - highest + 1e-7) / math.tau)
        return math.tau * np.clip(0, least, most), least <= most

    firsts = lines.firsts
    whole, fits = fitting(np.minimum.reduceat(angles, firsts), np.maximum.reduceat(angles, firsts))
    start, starts = fitting(angles[firsts], angles[firsts])
    middles = np.clip(arm.limits, -1e9, 1e9).mean(axis=1)
    nearest = wrap(angles[firsts], middles) - angles[firsts]
    return np.where(fits, whole, np.where(starts, start, nearest))


def _check_reach(free: Arm, lines: Polylines) -> None:
    """The outer circle is convex, so its test needs only the points; the hole needs the edges."""
    r_min, r_max = free.plane.reach
    starts = lines.points
    spans = np.vstack([np.diff(starts, axis=0) * lines.drawn[:, None], (0, 0)])
    closest = nearest_share(-starts, spans)
    nearest = starts + closest.clip(0, 1)[:, None] * spans
    distance = np.hypot(*nearest.T)
    beyond = (free.ik_batch(starts).status != 0) & (np.hypot(*starts.T) > (r_min + r_max) / 2)
    leaves = beyond | np.r_[beyond[1:] & lines.drawn, False]
    enters = (free.ik_batch(nearest).status != 0) & (distance < (r_min + r_max) / 2)
    through = (distance < 1e-9 * r_max) & (np.abs(closest - 0.5) < 0.5)
    if not (blocked := leaves | enters | through).any():
        return
    i = int(blocked.argmax())
    miss = math.hypot(*(starts[i] + closest[i] * spans[i]))

    def half_chord(radius: float) -> float:
        return math.sqrt(max(radius**2 - miss**2, 0)) / (math.hypot(*spans[i]) or math.inf)

    if leaves[i]:
        share = 0 if beyond[i] else closest[i] + half_chord(r_max)
        cause = f"it leaves the workspace, {r_max:.4g} m from the shoulder"
    elif enters[i]:
        share = closest[i] - half_chord(r_min)
        cause = f"it crosses the hole within {r_min:.4g} m of the shoulder"
    else:
        share, cause = closest[i], _THROUGH_SHOULDER
    raise BlockedError(lines, i, min(max(share, 0), 1), cause)
