"""Many polylines in one array, so that each step treats a whole drawing at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import InputError

MAX_POINTS = 1_000_000
_LONGEST_RUN = 256  # points that are simplified together, which keeps the time linear


class Polylines(NamedTuple):
    points: Array  # (N, 2)
    stroke: Array  # (N,): the polyline that each point belongs to, rising from 0

    @classmethod
    def of(cls, strokes: Sequence[ArrayLike]) -> "Polylines":
        if not hasattr(strokes, "__len__") or not len(strokes):
            raise InputError("There is nothing to follow. Give a list of strokes, each of points.")
        arrays = [as_array(stroke, f"Stroke {n}") for n, stroke in enumerate(strokes, 1)]
        for n, array in enumerate(arrays, 1):
            if array.shape[1:] != (2,) or not len(array):
                raise InputError(
                    f"Stroke {n} has the shape {array.shape}. Each stroke is a list of one or more "
                    "(x, y) points."
                )
        points = np.concatenate(arrays)
        if len(points) > MAX_POINTS:
            raise InputError(f"{len(points):,} points are over the limit of {MAX_POINTS:,}.")
        return cls(points, np.repeat(np.arange(len(arrays)), [len(array) for array in arrays]))

    @property
    def drawn(self) -> Array:
        """(N - 1,): whether each point is joined to the next."""
        return np.diff(self.stroke) == 0

    @property
    def firsts(self) -> Array:
        return np.flatnonzero(np.r_[True, ~self.drawn])

    @property
    def lasts(self) -> Array:
        return np.flatnonzero(np.r_[~self.drawn, True])

    @property
    def ends(self) -> Array:
        """(strokes, 2): the first and the last point of each, by index."""
        return np.stack([self.firsts, self.lasts], axis=-1)

    def split(self) -> list[Array]:
        """The strokes, as `of` takes them."""
        return np.split(self.points, self.firsts[1:])

    def segments(self, drawn: bool = True) -> Array:
        """(M, 2, 2): both ends of each line that is drawn, or of each move between strokes."""
        return np.stack([self.points[:-1], self.points[1:]], axis=1)[self.drawn == drawn]

    def length(self, drawn: bool = True) -> float:
        return float(distances(self.points)[self.drawn == drawn].sum())

    def simplified(self, tolerance: float) -> "Polylines":
        """Ramer-Douglas-Peucker: keep the point furthest from each chord, until none is far."""
        points = self.points
        keep = np.arange(len(points)) % _LONGEST_RUN == 0
        keep[self.firsts] = keep[self.lasts] = True
        edges = np.diff(points, axis=0)
        keep[1:-1] |= (edges[:-1] * edges[1:]).sum(axis=-1) < -(tolerance**2)  # it turns back
        undecided = np.flatnonzero(~keep)
        while len(undecided):
            kept = np.flatnonzero(keep)
            chord = np.searchsorted(kept, undecided)
            start, end = points[kept[chord - 1]], points[kept[chord]]
            offset = points[undecided] - start
            along = nearest_share(offset, end - start).clip(0, 1)
            miss = np.hypot(*(offset - along[:, None] * (end - start)).T)
            _, begins, sizes = np.unique(chord, return_index=True, return_counts=True)
            worst = np.repeat(np.maximum.reduceat(miss, begins), sizes)
            keep[undecided[(miss == worst) & (worst > tolerance)]] = True
            undecided = undecided[(miss < worst) & (worst > tolerance)]
        return Polylines(points[keep], self.stroke[keep])

    def divided(self, pieces: Array) -> "Polylines":
        """With each edge cut into this many equal pieces."""
        edge, rank = spread(pieces)
        share = rank / pieces[edge]
        points = self.points[edge] + share[:, None] * np.diff(self.points, axis=0)[edge]
        return Polylines(
            np.vstack([points, self.points[-1]]), np.r_[self.stroke[edge], self.stroke[-1]]
        )


def distances(points: Array) -> Array:
    """From each point to the next: (N, 2) -> (N - 1,)."""
    return np.hypot(*np.diff(points, axis=0).T)


def spread(counts: Array) -> tuple[Array, Array]:
    """For counts (2, 3): the owners (0, 0, 1, 1, 1), and the ranks (0, 1, 0, 1, 2)."""
    owners = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def nearest_share(offset: Array, span: Array) -> Array:
    """How far along each `span` its line comes nearest to a point at `offset` from its start."""
    return (offset * span).sum(axis=-1) / np.maximum((span * span).sum(axis=-1), 1e-200)
