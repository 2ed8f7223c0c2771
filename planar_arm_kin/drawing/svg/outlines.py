"""An outline, as cubic Bézier curves."""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...motion.polylines import spread
from .affine import Affine, Box, turning
from .limits import Budget


class Outline:
    def __init__(self) -> None:
        self.controls: list[complex] = []  # four to a curve
        self.firsts: list[int] = []  # the first curve of each subpath
        self.closed: list[bool] = []  # likewise
        self.inside_arcs: set[int] = set()  # curves that begin at no vertex of the author's
        self.numbers = 0
        self.at = self._start = 0j
        self._begun = False

    def move(self, to: complex) -> None:
        self.at = self._start = to
        self._begun = False

    def curve(self, first: complex, second: complex, to: complex) -> None:
        if not self._begun:
            self.firsts.append(len(self.controls) // 4)
            self.closed.append(False)
            self._begun = True
        self.controls += self.at, first, second, to
        self.at = to

    def line(self, to: complex) -> None:
        third = (to - self.at) / 3
        self.curve(self.at + third, to - third, to)

    def close(self) -> None:
        if self.at != self._start or not self._begun:
            self.line(self._start)
        self.closed[-1], self._begun = True, False

    def arc(self, radii: complex, tilt: float, large: bool, clockwise: bool, to: complex) -> None:
        if to == self.at:
            return
        rx, ry = abs(radii.real), abs(radii.imag)
        chord = (to - self.at) * cmath.rect(1, -tilt)
        half = complex(chord.real / rx, chord.imag / ry) / 2 if rx and ry else 0
        if not 1e-12 < abs(half) < 1e100:
            return self.line(to)
        # On the unit circle. Radii that are too small grow until they span the chord.
        growth = max(abs(half), 1)
        half /= growth
        rise = math.sqrt(max(1 - abs(half) ** 2, 0)) * (1 if large != clockwise else -1)
        spoke = -half - 1j * rise * half / abs(half)
        sweep = 2 * math.asin(min(abs(half), 1))
        sweep = (math.tau - sweep if large else sweep) * (1 if clockwise else -1)
        ellipse = turning(tilt, growth) @ Affine(rx, 1j * ry)
        ellipse = ellipse._replace(origin=self.at - ellipse(spoke))
        count = math.ceil(abs(sweep) / 0.8)  # each cubic is within 5e-6 radii of its arc
        handle = 4j / 3 * math.tan(sweep / count / 4)
        for n in range(count):
            if n:
                self.inside_arcs.add(len(self.controls) // 4)
            start, spoke = spoke, spoke * cmath.rect(1, sweep / count)
            end = to if n == count - 1 else ellipse(spoke)
            self.curve(ellipse(start * (1 + handle)), ellipse(spoke * (1 - handle)), end)

    def polylines(self, matrix: Affine, tolerance: float, points: Budget) -> list[Array]:
        """Chords over n equal steps stray by at most the second derivative over 8 n^2."""
        a, b, c, d = matrix(np.array(self.controls)).reshape(-1, 4).T
        bend = 6 * np.maximum(abs(a - 2 * b + c), abs(b - 2 * c + d))
        steps = np.ceil(np.sqrt(bend / tolerance / 8)).clip(1, 1000).astype(int)
        before = np.concatenate([[0], steps.cumsum()])
        points.spend(before[-1] + len(self.firsts))
        if before[-1] > len(steps):
            n, rank = spread(steps)
            t = (rank + 1) / steps[n]
            s = 1 - t
            d = s**3 * a[n] + 3 * s * t * (s * b[n] + t * c[n]) + t**3 * d[n]
        return [
            np.concatenate([a[first : first + 1], d[before[first] : before[last]]])
            for first, last in pairwise([*self.firsts, len(steps)])
        ]

    def vertices(self) -> Iterator[tuple[complex, complex, complex]]:
        """Where markers go: each point, and the directions into it and out of it, or 0."""
        curves = list(zip(*[iter(self.controls)] * 4, strict=True))
        leaving = [b - a or c - a or d - a for a, b, c, d in curves]
        arriving = [d - c or d - b or d - a for a, b, c, d in curves]
        spans = pairwise([*self.firsts, len(curves)])
        for (first, last), closed in zip(spans, self.closed, strict=True):
            yield curves[first][0], arriving[last - 1] * closed, leaving[first]
            for n in (n for n in range(first + 1, last) if n not in self.inside_arcs):
                yield curves[n][0], arriving[n - 1], leaving[n]
            yield curves[last - 1][3], arriving[last - 1], leaving[first] * closed


def rectangle(box: Box) -> Outline:
    outline = Outline()
    outline.move(box.corner)
    for corner in box.corners[1:]:
        outline.line(corner)
    outline.close()
    return outline
