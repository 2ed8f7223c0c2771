"""Finding what lies near each of many points, in linear time and memory."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..arrays import Array
from ..motion.polylines import spread

_MOST = 16  # from one cell for one point, however crowded the cell is
_BATCH = 20_000  # points
_CELL_BITS, _OWNER_BITS = 19, 25


class Grid:
    """Points that each belong to a numbered owner, sorted by their cell and then by that number."""

    def __init__(self, points: Array, owners: Array, radius: float) -> None:
        self._cell = 2 * radius
        self._keys = distinct(self._cells(points / self._cell) | owners)

    def earlier(self, points: Array, below: Array) -> Iterator[tuple[Array, Array]]:
        """Batches of pairs: a point's index, and an owner `below` its number that may be near."""
        for first in range(0, len(points), _BATCH):
            places = points[first : first + _BATCH] / self._cell
            corners = product((-0.5, 0.5), repeat=2)
            cells = np.concatenate([self._cells(places + corner) for corner in corners])
            asking = first + np.tile(np.arange(len(places)), 4)
            stops = np.searchsorted(self._keys, cells | below[asking])
            counts = np.minimum(stops - np.searchsorted(self._keys, cells), _MOST)
            cell, nth = spread(counts)
            yield asking[cell], self._keys[stops[cell] - 1 - nth] % 2**_OWNER_BITS

    @staticmethod
    def _cells(places: Array) -> Array:
        """The numbers wrap round, which adds only a pair that is far apart now and then."""
        column, row = (np.floor(places) % 2**_CELL_BITS).astype(np.int64).T
        return (column << _CELL_BITS | row) << _OWNER_BITS


def distinct(numbers: Array) -> Array:
    """As `np.unique`, which since NumPy 2.3 hashes, and takes many times longer over these."""
    numbers = np.sort(numbers)
    return numbers[np.diff(numbers, prepend=-1) > 0]
