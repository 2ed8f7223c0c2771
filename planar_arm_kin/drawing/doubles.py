"""Leaving out the ink that an earlier stroke has already laid.

A place is its distance along the whole drawing, so a stretch of ink is two numbers. The stretches
of a set are the rows of an (N, 2) array.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..motion.paths import TOLERANCE
from ..motion.polylines import Polylines, distances, spread
from .neighbours import Grid, distinct

_ON = TOLERANCE / 3  # m apart, for lines to be one; they are merely near up to TOLERANCE
_MOSTLY = 0.9
_SHORTEST = 10 * TOLERANCE  # that is worth lifting the pen for
_LIFT = 10 * TOLERANCE  # what a lift counts for, so that no stretch spans two strokes
_SAMPLES = 50_000  # along the ink, at most, besides one for each of its points


class _Ink(NamedTuple):
    lines: Polylines
    along: Array  # (N,): each point's place

    def at(self, places: Array) -> Array:
        return np.stack([np.interp(places, self.along, v) for v in self.lines.points.T], axis=-1)

    def without(self, stretches: Array) -> "_Ink":
        cuts = stretches.ravel()
        along = np.union1d(self.along, cuts)
        stroke = self.lines.stroke[np.searchsorted(self.along, along, side="right") - 1]
        gone = np.searchsorted(cuts, along[:-1], side="right") % 2 == 1
        drawn = (np.diff(stroke) == 0) & ~gone
        beside_gone = np.r_[gone, False] | np.r_[False, gone]
        keep = np.r_[drawn, False] | np.r_[False, drawn] | ~beside_gone  # the last are dots
        stroke = np.unique(np.cumsum(np.r_[0, ~drawn])[keep], return_inverse=True)[1]
        return _Ink(Polylines(self.at(along[keep]), stroke), along[keep])

    def edges(self) -> Array:
        """The points from which a line of some length is drawn."""
        return np.flatnonzero(self.lines.drawn & (np.diff(self.along) > 0))

    def samples(self, spacing: float) -> tuple[Array, Array]:
        """Places along every line, and the point from which that line starts."""
        edges = self.edges()
        lengths = np.diff(self.along)[edges]
        counts = np.ceil(lengths / spacing).astype(int)
        edge, nth = spread(counts)
        return self.along[edges[edge]] + (nth + 0.5) * (lengths / counts)[edge], edges[edge]


def undoubled(lines: Polylines) -> Polylines:
    """Without what runs along earlier ink, either way, for all or part of a stroke."""
    steps = np.where(lines.drawn, distances(lines.points), _LIFT)
    ink = _Ink(lines, np.r_[0, np.cumsum(steps)])
    if not (len(ink.edges()) and len(doubled := _doubled(ink, ink))):
        return lines
    # Only ink that stays can stand in for other ink, or close hatching would vanish line by line.
    return ink.without(_doubled(ink, ink.without(doubled))).lines


def _doubled(ink: _Ink, laid: _Ink) -> Array:
    stretches, apart, retraced = _overlaps(ink, laid)
    near, on = _merged(stretches), apart <= _ON
    stroke = np.searchsorted(ink.along[ink.lines.firsts], near[:, 0], side="right") - 1
    whole = ink.along[ink.lines.ends][stroke]
    at_end = np.abs(near - whole) <= TOLERANCE
    # Curves that only touch are near for longer than they are on each other. And a stroke that
    # comes back along itself, to go on from there, is quicker than a lift.
    shared = np.where(
        at_end.any(axis=1),
        _length_within(near, _merged(stretches[on])),
        _length_within(near, _merged(stretches[on & ~retraced])),
    )
    lengths = near[:, 1] - near[:, 0]
    worthwhile = (lengths >= _SHORTEST) | at_end.all(axis=1)
    near = np.where(at_end, whole, near)
    return _merged(_snapped(near[worthwhile & (shared >= _MOSTLY * lengths)], ink.along))


def _overlaps(ink: _Ink, laid: _Ink) -> tuple[Array, Array, Array]:
    """Where a line lies beside an earlier one; how far apart; and if its stroke is coming back."""
    samples = min(20 * len(ink.along), len(ink.along) + _SAMPLES)
    spacing = max(ink.lines.length() / samples, TOLERANCE)
    places, edges = laid.samples(spacing)
    grid = Grid(laid.at(places), edges, radius=spacing + TOLERANCE)
    places, edges = ink.samples(spacing)
    # The lines of `laid` are parts of those of `ink`, so their middles put the two in one order.
    middles = (laid.along[:-1] + laid.along[1:]) / 2
    earlier_than = np.searchsorted(middles, ink.along[edges])
    laid_by = ink.lines.stroke[np.searchsorted(ink.along, middles) - 1]
    ours, theirs = ink.lines.points @ (1, 1j), laid.lines.points @ (1, 1j)
    lengths, starts = np.diff(ink.along), ink.along[ink.lines.firsts]
    found = []
    for sample, other in grid.earlier(ink.at(places), earlier_than):
        edge, other = np.divmod(distinct(edges[sample] * len(theirs) + other), len(theirs))
        shares, apart, opposed = _beside(
            ours[edge], ours[edge + 1], theirs[other], theirs[other + 1]
        )
        stretches = ink.along[edge, None] + shares * lengths[edge, None]
        stroke = ink.lines.stroke[edge]
        own = laid_by[other] == stroke
        speck = own & (stretches[:, 1] < starts[stroke] + _SHORTEST)  # or a dot would undo itself
        hit = (shares[:, 0] < shares[:, 1]) & (apart <= TOLERANCE) & ~speck
        found.append((stretches[hit], apart[hit], (own & opposed)[hit]))
    stretches, apart, retraced = map(np.concatenate, zip(*found, strict=True))
    return stretches, apart, retraced


def _beside(a: Array, b: Array, c: Array, d: Array) -> tuple[Array, Array, Array]:
    """For lines a-b and c-d, as complex numbers: the shares of a-b between which it is abreast of
    c-d, the furthest apart that they are there, and whether they run opposite ways."""
    turn = np.exp(-1j * np.angle(d - c))  # which lays c-d along the real axis
    start, step = ((a - c) * turn)[:, None], ((b - a) * turn)[:, None]
    abreast = (start + step * (0, 1)).real.clip(0, np.abs(d - c)[:, None])
    shares = (abreast - start.real) / np.where(step.real == 0, np.inf, step.real)
    return (
        shares.clip(0, 1),
        np.abs(start.imag + shares * step.imag).max(axis=1),
        step.real[:, 0] < 0,
    )


def _merged(stretches: Array) -> Array:
    """In order, with those that overlap or nearly meet as one."""
    if not len(stretches):
        return stretches
    begins, ends = stretches[np.argsort(stretches[:, 0])].T
    ends = np.maximum.accumulate(ends)
    gap = begins[1:] > ends[:-1] + TOLERANCE
    return np.stack([begins[np.r_[True, gap]], ends[np.r_[gap, True]]], axis=-1)


def _length_within(stretches: Array, parts: Array) -> Array:
    """How much of each stretch the merged `parts` cover."""
    if not len(parts):
        return np.zeros(len(stretches))
    so_far = np.cumsum(np.c_[np.zeros(len(parts)), np.diff(parts)])
    return np.diff(np.interp(stretches, parts.ravel(), so_far))[:, 0]


def _snapped(places: Array, along: Array) -> Array:
    """Each moved to the nearest point of the drawing, if that is close, to leave no crumbs."""
    nearest = along[np.interp(places, along, np.arange(len(along))).round().astype(int)]
    return np.where(np.abs(nearest - places) <= _ON, nearest, places)
