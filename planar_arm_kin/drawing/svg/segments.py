"""Polylines as one array of straight segments, which can be cut, thinned and joined up again."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...arrays import Array
from ...motion.polylines import spread
from .affine import Box
from .limits import Budget
from .regions import Probes

SEGMENT = np.dtype(
    [
        ("start", complex),
        ("end", complex),
        ("mark", np.int32),  # the shape that it belongs to
        ("line", np.int32),  # which of that shape's polylines
        ("stroked", bool),  # or else it is the edge of a fill
        ("at_vertex", bool),  # or else its start is a cut
    ]
)


def segments_of(lines: Sequence[Array], marks: ArrayLike = 0, stroked: ArrayLike = False) -> Array:
    """`marks` and `stroked` are given for each line, or once for all."""
    counts = np.array([len(line) - 1 for line in lines], int)
    result = np.zeros(counts.sum(), SEGMENT)
    if len(result):
        result["line"] = line = np.repeat(np.arange(len(lines)), counts)
        points, starts = np.concatenate(lines), np.arange(len(line)) + line
        result["start"], result["end"] = points[starts], points[starts + 1]
        result["mark"] = np.broadcast_to(marks, len(lines))[line]
        result["stroked"] = np.broadcast_to(stroked, len(lines))[line]
        result["at_vertex"] = True
    return result


def beside(segments: Array, reach: float, budget: Budget) -> Probes:
    """A point on each side of each one's middle: 2n and 2n + 1 are those of segment n."""
    start, end = segments["start"], segments["end"]
    aside = 1j * reach * np.exp(1j * np.angle(end - start))
    return Probes((((start + end) / 2)[:, None] + aside[:, None] * (1, -1)).ravel(), budget)


def split(segments: Array, edges: Array, reach: float, budget: Budget) -> Array:
    """Cut wherever one of the edges crosses, or ends within reach."""
    if not (len(segments) and len(edges)):
        return segments
    budget.spend(2000 + 10 * (len(segments) + len(edges)))
    if len(segments) * len(edges) > 1e6:
        segments, edges = _shortened(segments), _shortened(edges)
    overhang = reach * np.exp(1j * np.angle(edges["end"] - edges["start"]))
    near, far = edges["start"] - overhang, edges["end"] + overhang
    tree, lines = shapely.STRtree(_lines(near, far)), _lines(segments["start"], segments["end"])
    cuts, shares = [], []
    batch = max(4_000_000 // len(edges), 32)  # which bounds the memory
    for first in range(0, len(segments), batch):
        mine, theirs = tree.query(lines[first : first + batch])
        mine += first
        start = segments["start"][mine]
        along, across = segments["end"][mine] - start, far[theirs] - near[theirs]
        gap, area = (near[theirs] - start).conjugate(), (along.conjugate() * across).imag
        share, their_share = (gap * across).imag / area, (gap * along).imag / area
        crosses = (abs(share - 0.5) < 0.5 - 1e-9) & (abs(their_share - 0.5) <= 0.5)
        budget.spend(2 * len(mine) + 10 * crosses.sum())
        cuts.append(mine[crosses])
        shares.append(share[crosses])
    return _cut(segments, np.concatenate(cuts), np.concatenate(shares))


def kept(segments: Array, wanted: Array, reach: float) -> Array:
    """Probes cannot judge what is as small as their reach, so crumbs go and cracks close."""
    lengths, joined = abs(segments["end"] - segments["start"]), _joined(segments)
    for doubtful in (False, True) if len(segments) else ():
        firsts = np.flatnonzero(~joined | (wanted != np.roll(wanted, 1)))
        before, after = joined[firsts], np.roll(joined[firsts], -1)
        flips = (before | after) if doubtful else (before & after)
        flips &= (wanted[firsts] == doubtful) & (np.add.reduceat(lengths, firsts) < 4 * reach)
        wanted = wanted ^ np.repeat(flips, np.diff(firsts, append=len(segments)))
    return segments[wanted]


def polylines(segments: Array) -> Iterator[tuple[int, Array]]:
    """Each with its mark, in the order of the marks, and without the cuts that led to nothing."""
    segments = segments[np.argsort(segments["mark"], kind="stable")]
    begins = ~_joined(segments)
    corners, lasts = begins | segments["at_vertex"], np.flatnonzero(np.roll(begins, -1))
    points = np.insert(segments["start"][corners], corners.cumsum()[lasts], segments["end"][lasts])
    runs = np.split(points, corners.cumsum()[lasts] + np.arange(1, len(lasts) + 1))[:-1]
    owners = segments[["mark", "line"]][lasts].tolist()
    for (mark, _), group in groupby(zip(owners, runs, strict=True), key=lambda pair: pair[0]):
        parts = [run for _, run in group]
        if len(parts) > 1 and parts[-1][-1] == parts[0][0]:  # a ring began in mid-stroke
            parts[0] = np.concatenate([parts.pop(), parts[0][1:]])
        yield from ((mark, part) for part in parts)


def _joined(segments: Array) -> Array:
    """Whether each goes on from the one before."""
    joined = np.zeros(len(segments), bool)
    joined[1:] = segments["start"][1:] == segments["end"][:-1]
    for owner in ("mark", "line"):
        joined[1:] &= np.diff(segments[owner]) == 0
    return joined


def _lines(starts: Array, ends: Array) -> Array:
    return shapely.linestrings(np.stack([starts, ends], axis=1).view(float).reshape(-1, 2, 2))


def _shortened(segments: Array) -> Array:
    """A long, slanting segment has a box that meets nearly every other."""
    along = segments["end"] - segments["start"]
    slant = np.minimum(abs(along.real), abs(along.imag))
    step = max(abs(Box.around(segments["start"]).size) / 64, slant.sum() / 2e5, 1e-300)
    counts = (slant / step).astype(int)
    which, rank = spread(counts)
    return _cut(segments, which, (rank + 1) / (counts[which] + 1))


def _cut(segments: Array, which: Array, shares: Array) -> Array:
    """Each cut is in one segment, at a share of its length."""
    which = np.concatenate([np.arange(len(segments)), which])
    shares = np.concatenate([np.zeros(len(segments)), shares])
    order = np.lexsort((shares, which))
    order = order[(np.diff(which[order], prepend=-1) > 0) | (np.diff(shares[order], prepend=0) > 0)]
    pieces, shares = segments[which[order]], shares[order]
    pieces["start"] += shares * (pieces["end"] - pieces["start"])
    pieces["at_vertex"] &= shares == 0
    after = np.flatnonzero(shares)
    pieces["end"][after - 1] = pieces["start"][after]
    return pieces
