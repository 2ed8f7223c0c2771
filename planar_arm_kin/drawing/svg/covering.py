"""Removing the lines that cannot be seen: under a fill, or with their own colour on both sides.

Lines are cut wherever the paint can change. Then the picture is painted, shape by shape, at just
two points for each piece: one on either side of it.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from .cropping import edges_of
from .limits import Budget
from .marks import Mark
from .paint import OPAQUE, Paint
from .regions import Probes, seen_through
from .segments import beside, kept, segments_of, split

_BARE = -1  # a shade: the page itself, which a browser shows as white
_WHITE = 0xFFFFFF
_MIXED = 1 << 24  # shades from here up are not plain colours


def uncovered(
    segments: Array, marks: Sequence[Mark], paper: str | None, reach: float, budget: Budget
) -> tuple[Array, set[int]]:
    """What is seen of them; and the marks that are lost only by being white on the bare page."""
    if not len(segments) or not (paper or any(mark.area for mark in marks)):
        return segments, set()
    rings = [ring for m in marks for region in (m.area, m.band) if region for ring in region.rings]
    windows = [window for mark in marks if mark.area for window in mark.windows]
    knives = np.concatenate([segments_of(rings), edges_of(list(dict.fromkeys(windows)))])
    pieces = split(segments, knives, reach, budget)
    picture = _Picture(pieces, marks, paper, beside(pieces, reach, budget))
    wanted = picture.shows(with_bands=False)
    # A shape may lie on a broad stroke. One that only crosses it would leave a tick there.
    on_bands = picture.shows(with_bands=True) & ~wanted
    owner, lengths = pieces["mark"], abs(pieces["end"] - pieces["start"])
    wanted |= on_bands & (np.bincount(owner, lengths * (on_bands - 0.25))[owner] > 0)
    thin = picture.thin & wanted
    wanted[thin] = _have_width(pieces[thin], marks, reach, budget)
    lost = np.setdiff1d(owner, owner[wanted | ~picture.on_bare_page])
    return kept(pieces, wanted, reach), set(lost.tolist())


class _Picture:
    """The paint on each side of each piece."""

    def __init__(
        self, pieces: Array, marks: Sequence[Mark], paper: str | None, probes: Probes
    ) -> None:
        owner = np.repeat(pieces["mark"], 2)
        group = np.array([mark.group for mark in marks])[owner]
        # One row without the bands of broad strokes, and one with them.
        shades = np.full((2, len(owner)), _shade(Paint(paper)) if paper else _BARE, np.int64)
        own, covered = np.zeros((2, len(owner)), bool)  # in its mark's fill; under a later one
        for index, mark in enumerate(marks):
            if mark.area and mark.fill:
                inside = seen_through(mark.windows, probes, mark.area.holds(probes))
                own[inside[owner[inside] == index]] = True
                if opaque := mark.fill.opacity >= OPAQUE:
                    under = inside[owner[inside] < index]
                    covered[under[group[under] == mark.group] if mark.group else under] = True
                if opaque and not mark.group:
                    shades[:, inside] = _shade(mark.fill) if mark.fill.plain else _MIXED + index
                else:
                    shades[:, inside] = _tinted(shades[:, inside], mark.fill, index)
            if mark.band and mark.ink:
                inside = seen_through(mark.windows, probes, mark.band.holds(probes))
                inside = inside[owner[inside] != index]
                shades[1, inside] = _tinted(shades[1, inside], mark.ink, index)
        self._shades = shades.reshape(2, -1, 2)
        self._own, self._covered = own.reshape(-1, 2), covered.reshape(-1, 2)
        self._stroked = pieces["stroked"]
        inks = np.array([_shade(mark.ink or mark.fill or Paint()) for mark in marks])
        self._ink = inks[pieces["mark"], None]
        self.thin = ~self._stroked & ~self._own.any(axis=1)  # its fill holds neither probe
        self.on_bare_page = (self._shades[0] == _BARE).any(axis=1) & ~self._covered.any(axis=1)

    def shows(self, with_bands: bool) -> Array:
        """Whether each piece can be seen."""
        shades, own, covered = self._shades[int(with_bands)], self._own, self._covered
        seen = np.where(shades == _BARE, _WHITE, shades)
        # A white stroke on the bare page is for a white pen, unless it only borders a white fill.
        ground = np.where((self._stroked & ~own.any(axis=1))[:, None], shades, seen)
        as_line = ~covered.all(axis=1) & (ground != self._ink).any(axis=1)
        as_edge = (seen[:, 0] != seen[:, 1]) & (own & ~covered).any(axis=1) & ~own.all(axis=1)
        return np.where(self._stroked | self.thin, as_line, as_edge)


def _have_width(edges: Array, marks: Sequence[Mark], reach: float, budget: Budget) -> Array:
    """Whether each borders a hairline of its fill, rather than going out and back over nothing."""
    probes = beside(edges, reach / 1000, budget)
    found = np.zeros(len(edges), bool)
    for index in set(edges["mark"].tolist()):
        if area := marks[index].area:
            inside = area.holds(probes) // 2
            found[inside[edges["mark"][inside] == index]] = True
    return found


def _shade(paint: Paint) -> int:
    return int(paint.colour[1:], 16) if paint.plain else _BARE - 1


def _tinted(shades: Array, paint: Paint, index: int) -> Array:
    """Under paint that does not hide them: shades that were alike stay alike, and no others."""
    mixed = (shades * 1_000_003 + index) % (1 << 42) + 2 * _MIXED
    same = (shades == _shade(paint)) | ((shades == _BARE) & (_shade(paint) == _WHITE))
    return np.where(same, shades, mixed)
