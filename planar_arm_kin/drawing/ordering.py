"""Joining and ordering strokes, to cut the lifts of the pen and the travel between them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..motion.paths import TOLERANCE
from ..motion.polylines import Polylines, distances
from .doubles import undoubled
from .neighbours import Grid

_LIFT = 0.05  # m of travel that take about as long as lifting and lowering the pen


def ordered(strokes: Sequence[ArrayLike]) -> list[Array]:
    """The same picture, to within the plan's tolerance, with no line drawn twice.

    Strokes are reordered and reversed, and joined where their ends meet. If the given order is
    quicker, it stays.
    """
    lines = undoubled(Polylines.of(strokes))
    given, ends = lines.split(), lines.points[lines.ends.ravel()]
    tour = [given[end // 2][:: -1 if end % 2 else 1] for end in _tour(ends)]
    return min(_joined(lines), _joined(Polylines.of(tour)), key=_waste).split()


def _joined(lines: Polylines) -> Polylines:
    gaps = distances(lines.points) * ~lines.drawn
    return Polylines(lines.points, np.cumsum(np.r_[0, gaps > TOLERANCE]))


def _waste(lines: Polylines) -> float:
    return lines.length(drawn=False) + _LIFT * float(lines.stroke[-1])


def _tour(ends: Array) -> list[int]:
    """The end by which to enter each stroke, in turn. Stroke n has the ends 2n and 2n + 1.

    The nearest two ends are linked first, unless that would close a loop, until one chain is left.
    """
    link = [-1] * len(ends)
    far_end = [end ^ 1 for end in range(len(ends))]  # of the chain that a free end belongs to
    free, radius = np.arange(len(ends)), TOLERANCE
    while len(free) > 2:
        for a, b in _pairs_within(ends, free, radius):
            if link[a] < 0 and link[b] < 0 and far_end[a] != b:
                link[a], link[b] = b, a
                first, last = far_end[a], far_end[b]
                far_end[first], far_end[last] = last, first
        free, radius = free[[link[end] < 0 for end in free]], 2 * radius
    tour = [int(free[0])]
    while (end := link[tour[-1] ^ 1]) >= 0:
        tour.append(end)
    return tour


def _pairs_within(ends: Array, free: Array, radius: float) -> list[list[int]]:
    """Of the `free` ends, the nearest first."""
    found = []
    for index, other in Grid(ends[free], free, radius).earlier(ends[free], below=free):
        pairs = np.stack([free[index], other], axis=-1)
        gaps = np.hypot(*(ends[free[index]] - ends[other]).T)
        found.append((pairs[gaps <= radius], gaps[gaps <= radius]))
    pairs, gaps = map(np.concatenate, zip(*found, strict=True))
    return list(pairs[np.argsort(gaps, kind="stable")].tolist())
