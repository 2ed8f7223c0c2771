"""Cutting lines to clip paths, masks, viewports and the page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Array
from .affine import Box
from .limits import Budget
from .marks import Mark
from .regions import Pane, Probes, Region, Window, seen_through
from .segments import beside, kept, segments_of, split


class Cropper:
    """`reach` is how far outside an edge a line may lie, and still count as on it."""

    def __init__(self, page: Box | None, inner_page: Box, reach: float, budget: Budget) -> None:
        self._page = page
        self._inner_page = inner_page
        self._reach = reach
        self._budget = budget

    def segments(self, marks: Sequence[Mark]) -> Array:
        # Those with the same windows are cut together.
        sharing: dict[tuple[Window, ...], dict[int, Mark]] = defaultdict(dict)
        for index, mark in enumerate(marks):
            sharing[mark.windows][index] = mark
        parts = [segments_of([])]
        for windows, group in sharing.items():
            lines = [
                (line, index, stroked)
                for index, mark in group.items()
                for stroked, own in ((True, mark.strokes), (False, mark.edges))
                for line in own
            ]
            if lines:
                parts.append(self._through(windows, segments_of(*zip(*lines, strict=True))))
            if windows:
                parts += self._cut_edges(windows, group)
        segments = np.concatenate(parts)
        if not self._page or all(self._page.holds(segments[e]).all() for e in ("start", "end")):
            return segments
        ring = np.array([*self._page.corners, self._page.corner], complex)
        return self._through([Window([Pane(Region([ring]), clear=True, windows=())])], segments)

    def _through(self, windows: Sequence[Window], segments: Array) -> Array:
        if not windows:
            return segments
        pieces = split(segments, edges_of(windows), self._reach, self._budget)
        shown = _shown(windows, beside(pieces, self._reach, self._budget))
        return kept(pieces, shown[:, 0] | shown[:, 1], self._reach)

    def _cut_edges(self, windows: Sequence[Window], marks: dict[int, Mark]) -> Iterator[Array]:
        """Where a window cuts a fill, its edge is seen; but not where it stands for the page."""
        areas = {index: mark.area for index, mark in marks.items() if mark.area}
        if not areas:
            return
        edges = edges_of([w for w in windows if not (self._page and w.covers(self._inner_page))])
        outlines = segments_of([ring for area in areas.values() for ring in area.rings])
        knives = np.concatenate([outlines, edges_of(windows)])
        pieces = split(edges, knives, self._reach, self._budget)
        pieces = pieces[_shown(windows, beside(pieces, self._reach, self._budget)).sum(axis=1) == 1]
        pieces["line"] = -1 - pieces["line"]  # apart from the shapes' own
        probes = beside(pieces, self._reach, self._budget)
        for index, area in areas.items() if len(pieces) else ():
            near, sides = np.unique(area.holds(probes) // 2, return_counts=True)
            cut = pieces[near[sides == 2]]
            self._budget.spend(10 * len(cut))
            cut["mark"] = index
            yield cut


def edges_of(windows: Sequence[Window]) -> Array:
    parts = dict.fromkeys(part for window in windows for part in window.parts)
    return segments_of([ring for part in parts for ring in part.rings])


def _shown(windows: Sequence[Window], probes: Probes) -> Array:
    """(N, 2): whether each side of each segment is."""
    shown = np.zeros(len(probes.points), bool)
    shown[seen_through(windows, probes, np.arange(len(shown)))] = True
    return shown.reshape(-1, 2)
