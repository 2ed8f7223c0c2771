"""Areas of the page, which know their edges and which points they hold."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...motion.polylines import spread
from .affine import Box
from .limits import Budget

_CALL = 300  # steps of a budget: what it costs to ask NumPy anything


class Probes:
    """Points, sorted so that those in a box are found quickly."""

    def __init__(self, points: Array, budget: Budget) -> None:
        self.points = points
        self.budget = budget
        self._order = np.argsort(points.real)
        self._x, self._y = points.real[self._order], points.imag[self._order]

    def within(self, box: Box) -> Array:
        """Their indices."""
        low, high = box.corner, box.corner + box.size
        first, last = self._x.searchsorted((low.real, high.real))
        self.budget.spend(_CALL / 3 + (last - first) / 50)
        y = self._y[first:last]
        return self._order[first:last][(low.imag <= y) & (y <= high.imag)]


class Region:
    """What closed polylines enclose, under one of SVG's two rules."""

    def __init__(self, rings: list[Array], even_odd: bool = False) -> None:
        self.rings = rings
        self._even_odd = even_odd
        self._boxes = [Box.around(ring) for ring in rings]

    def holds(self, probes: Probes) -> Array:
        """The indices of those inside."""
        found, windings = [], []
        for ring, box in zip(self.rings, self._boxes, strict=True):
            if len(near := probes.within(box)):
                near = near[np.argsort(probes.points[near].imag)]
                found.append(near)
                windings.append(_windings(ring, probes.points[near], probes.budget))
        if not found:
            return np.zeros(0, int)
        near, winding = found[0], windings[0]
        if len(found) > 1:
            near, which = np.unique(np.concatenate(found), return_inverse=True)
            winding = np.bincount(which, np.concatenate(windings))
        return near[(winding % 2 if self._even_odd else winding) != 0]

    def covers(self, box: Box) -> bool:
        """Whether it is one simple shape that holds all of a box."""
        if len(self.rings) != 1 or not self._boxes[0].encloses(box):
            return False
        corners = np.array(box.corners)  # these are in order of y
        inside = _windings(self.rings[0], corners, Budget(np.inf, "")) != 0
        return inside.all() and not box.holds(self.rings[0]).any()


class Pane(NamedTuple):
    region: Region
    clear: bool  # or else it blocks what earlier panes let through
    windows: Sequence["Window"]  # its own


class Window:
    """What a clip path, a mask or a viewport lets through."""

    def __init__(self, panes: list[Pane], dims: bool = False) -> None:
        self._panes = panes
        self.dims = dims

    @cached_property
    def parts(self) -> list["Window"]:
        """Itself, and every window that clips one of its panes."""
        inner = (part for pane in self._panes for w in pane.windows for part in w.parts)
        return list(dict.fromkeys([self, *inner]))

    @property
    def rings(self) -> Iterator[Array]:
        return (ring for pane in self._panes for ring in pane.region.rings)

    def covers(self, box: Box) -> bool:
        """If it is simple enough to tell at a glance."""
        if len(self._panes) != 1:
            return False
        region, clear, windows = self._panes[0]
        return clear and not windows and len(region.rings[0]) < 64 and region.covers(box)

    def shows(self, probes: Probes) -> Array:
        """A flag for each."""
        probes.budget.spend(_CALL + len(probes.points) / 10)
        shown = np.zeros(len(probes.points), bool)
        for region, clear, windows in self._panes:
            shown[seen_through(windows, probes, region.holds(probes))] = clear
        return shown


def seen_through(windows: Sequence[Window], probes: Probes, indices: Array) -> Array:
    """Those of the indices that all the windows show."""
    for window in windows:
        if len(indices):
            probes.budget.spend(len(indices))
            indices = indices[window.shows(Probes(probes.points[indices], probes.budget))]
    return indices


def _windings(ring: Array, points: Array, budget: Budget) -> Array:
    """How often a ring goes round each point, by the edges to its right. Points rise in y."""
    rows = np.searchsorted(points.imag, ring.imag)
    lowest, counts = np.minimum(rows[:-1], rows[1:]), abs(rows[1:] - rows[:-1])
    total = counts.sum()
    budget.spend(_CALL + len(ring) / 5 + len(points) + total / 2)
    windings = np.zeros(len(points))
    batch = max(int(len(counts) * 1e6 // (total + 1)), 1)  # of edges, which bounds the memory
    for first in range(0, len(counts), batch):
        edge, rank = spread(counts[first : first + batch])
        edge += first
        point, along = lowest[edge] + rank, ring[edge + 1] - ring[edge]
        side = np.sign((along.conjugate() * (points[point] - ring[edge])).imag)
        windings += np.bincount(point, side * (side * along.imag > 0), len(points))
    return windings
