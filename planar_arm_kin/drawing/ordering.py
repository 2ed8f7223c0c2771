"""Ordering strokes to cut the travel between them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..motion.polylines import Polylines

_BLOCK = 2000  # strokes that are ordered together, which keeps the time linear
_TOUCHING = 1e-7  # m


def ordered(strokes: Sequence[ArrayLike]) -> list[Array]:
    """The same ink: each stroke is followed by the one with the nearest end, reversed if need be.

    Strokes that touch are joined. If the given order travels less, it stays.
    """
    lines = Polylines.of(strokes)
    given = np.split(lines.points, lines.firsts[1:])
    ends = np.stack([lines.points[lines.firsts], lines.points[lines.lasts]], axis=1) @ (1, 1j)
    tour, here = [], ends[0, 0]
    for block in _blocks(np.arange(len(ends)), ends.mean(axis=1)):
        left = ends[block]
        for _ in block:
            index, end = divmod(int(np.abs(left - here).argmin()), 2)
            tour.append(given[block[index]][:: -1 if end else 1])
            here, left[index] = left[index, 1 - end], np.inf
    if Polylines.of(tour).length(drawn=False) > lines.length(drawn=False):
        tour = given
    lines = Polylines.of(tour)
    gaps = np.hypot(*np.diff(lines.points, axis=0).T) * ~lines.drawn
    return np.split(lines.points, np.flatnonzero(gaps > _TOUCHING) + 1)


def _blocks(indices: Array, places: Array) -> Iterator[Array]:
    """Halve the strokes across the longer side of their box, until few are left in each part."""
    if len(indices) <= _BLOCK:
        yield indices
        return
    along = max(places[indices].real, places[indices].imag, key=np.ptp)
    for half in np.array_split(indices[np.argsort(along)], 2):
        yield from _blocks(half, places)
