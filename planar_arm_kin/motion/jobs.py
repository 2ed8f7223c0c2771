"""A job: strokes with the pen down, and moves between them with it up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import MotionError
from ..kinematics import Arm
from .limits import Limits
from .paths import TOLERANCE
from .polylines import Polylines, distances
from .routes import Route
from .timing import timed
from .tracing import BlockedError, Trace, trace

PEN_DELAY = 0.1  # s to wait after each change of the pen, unless the driver has one of its own
_FAST = 1.0  # m/s, for a pen
_LIKE_G_CODE = 200.0  # a feed that may be in mm/min


class Job(NamedTuple):
    branch: str
    lines: Polylines
    motion: Route
    speed: float
    warning: str = ""

    def duration(self, pen_delay: float) -> float:
        """From the pen's first lowering until it is up for the last time."""
        return self.motion.time_until(self.motion.legs, pen_delay) + pen_delay


def plan_job(
    arm: Arm,
    seed: Array,
    strokes: Sequence[ArrayLike],
    limits: Limits,
    speed: float = 1.0,
    branch: str | None = None,
    feed: float | None = None,
    tolerance: float = TOLERANCE,
) -> Job:
    """Check and time every stroke, on one elbow. With no `branch`, that of the `seed` if it can."""
    scaled = limits.checked().scaled(speed)
    branch, path = trace_on_either(arm, Polylines.of(strokes), seed, tolerance, branch)
    motion = timed(arm, path, scaled, feed, tolerance)
    return Job(branch, path.lines, motion, speed, _feed_warning(feed, arm, limits, motion))


def _feed_warning(feed: float | None, arm: Arm, limits: Limits, motion: Route) -> str:
    """A feed that is very high and never reached was probably meant in another unit."""
    top_speed = float(limits.velocity @ (sum(arm.lengths), arm.lengths[1]))
    if not feed or feed < min(top_speed, _FAST):
        return ""
    speeds = distances(arm.planar_fk(motion.positions)[:, :2]) / np.diff(motion.times)
    on_stroke = np.searchsorted(motion.rests, np.arange(len(speeds)), side="right") % 2 == 1
    if (fastest := speeds[on_stroke].max(initial=0)) > 0.95 * feed:
        return ""
    per_minute = f"; for {feed:g} mm/min, {feed / 60_000:.3g}" * (feed >= _LIKE_G_CODE)
    return (
        f"The feed is in m/s, and {feed:g} is no limit at all: the pen reaches only {fastest:.2g} "
        f"m/s here. For {feed:g} mm/s, give {feed / 1000:g}{per_minute}."
    )


def trace_on_either(
    arm: Arm, lines: Polylines, seed: Array, tolerance: float, branch: str | None = None
) -> tuple[str, Trace]:
    either = sorted(("elbow-up", "elbow-down"), key=lambda label: label != arm.branch(seed))
    refusals = []
    for label in [branch] if branch else either:
        try:
            return label, trace(arm, lines, label, np.asarray(seed), tolerance)
        except BlockedError as refusal:
            refusals.append(str(refusal))
    raise MotionError(" ".join(dict.fromkeys(refusals)) + " Move it, or shrink it.")
