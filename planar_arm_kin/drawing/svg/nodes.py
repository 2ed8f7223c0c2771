"""The tree of what is shown. Clones share their nodes, so its size is known before it is spent."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .affine import Affine, Box
from .limits import Budget, check_size
from .outlines import Outline, rectangle
from .paint import Paint, Pen


class Shape(NamedTuple):
    outline: Outline
    fill: Paint | None = None
    pen: Pen | None = None
    even_odd: bool = False
    fill_stated: bool = True  # or else it is SVG's default black


class Clip(NamedTuple):
    content: "Node"
    by_luminance: bool = False  # as most masks work; otherwise any paint lets through


@dataclass(eq=False, slots=True)
class Node:
    children: Sequence["Node"] = ()
    shape: Shape | None = None
    matrix: Affine = Affine()  # to its parent's frame, from that of its children and its clips
    clips: Sequence[Clip] = ()
    translucent: bool = False
    layer: str = ""
    is_marker: bool = False
    elements: int = field(init=False)
    numbers: int = field(init=False)
    depth: int = field(init=False)

    def __post_init__(self) -> None:
        parts = [*self.children, *(clip.content for clip in self.clips)]
        # A node that only wraps another is no element of the author's.
        self.elements = sum(part.elements for part in parts) + (len(self.children) != 1)
        self.numbers = sum(child.numbers for child in self.children)
        self.numbers += self.shape.outline.numbers if self.shape else 0
        self.depth = 1 + max((part.depth for part in parts), default=0)
        check_size(elements=self.elements, numbers=self.numbers, depth=self.depth // 3)

    def bounds(self, points: Budget) -> Box:
        """Around its shapes, painted or not, in its parent's frame."""
        lines = list(self._lines(Affine(), points))
        return Box.around(np.concatenate(lines)) if lines else Box(0, 0)

    def _lines(self, outer: Affine, points: Budget) -> Iterator[Array]:
        matrix = outer @ self.matrix
        points.spend(10)
        if self.shape:
            yield from own_lines(self.shape.outline, matrix, points)
        for child in (child for child in self.children if not child.is_marker):
            yield from child._lines(matrix, points)


def own_lines(outline: Outline, matrix: Affine, points: Budget) -> list[Array]:
    """Its polylines, as fine as its own size calls for."""
    size = abs(Box.around(matrix(np.array(outline.controls))).size)
    return outline.polylines(matrix, 1e-4 * size, points) if 0 < size < math.inf else []


def window(box: Box, matrix: Affine) -> Clip:
    return Clip(Node(shape=Shape(rectangle(box), Paint()), matrix=matrix))
