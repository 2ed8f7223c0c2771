"""From the tree of shapes to a flat list of them, as polylines on the page."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...motion.polylines import MAX_POINTS
from . import advice
from .affine import Affine, Box
from .document import Document
from .limits import Budget
from .nodes import Clip, Node, Shape
from .page import Page
from .paint import OPAQUE, WHITE, Paint
from .pens import dashed, widened
from .regions import Pane, Region, Window
from .style import NO_PAGE

TOO_MANY_POINTS = f"Its curves need over {MAX_POINTS:,} points. Simplify or split it."
_FLATNESS = 5e-5  # of the drawing's size, so that it stays smooth however it is scaled
_MARGIN = 0.01  # of the page: a fill that leaves no more than this is a background
_BROAD = 0.005  # of the drawing's size: shapes can be seen against a stroke this wide
_AREA = 0.125  # of the page's diagonal: a stroke this wide is seen as an area


@dataclass(slots=True)
class Mark:
    outlines: list[Array]  # as the author gave them
    strokes: list[Array]  # where its pen goes
    edges: list[Array]  # of its fill, where the pen does not
    area: Region | None  # that it fills
    band: Region | None  # that its pen paints, if that is broad
    fill: Paint | None
    ink: Paint | None
    windows: tuple[Window, ...]
    group: int  # the translucent group that it is in, or 0
    layers: tuple[str, ...]
    background: bool


class _Placed(NamedTuple):
    matrix: Affine = Affine()
    clips: tuple[tuple[Clip, Affine], ...] = ()
    group: int = 0
    layers: tuple[str, ...] = ()


class Flattener:
    def __init__(self, document: Document, page: Page) -> None:
        self._document = document
        self._groups = count(1)
        self._points = Budget(MAX_POINTS, TOO_MANY_POINTS)
        self._band_points = Budget(2 * MAX_POINTS, TOO_MANY_POINTS)
        self._windows: dict[tuple[Clip, Affine], Window] = {}
        whole = page.box or Box(0, NO_PAGE)
        self.inner_page = whole.grown(-_MARGIN * whole.size)
        self._paged = page.box is not None
        shapes = [(s, at, _bounds(s, at)) for s, at in self._shapes(page.content, _Placed())]
        self._shown = [item for item in shapes if not page.box or page.box.meets(item[2])]
        if shapes and not self._shown:
            document.warn(advice.OFF_THE_PAGE)
        boxes = [box for *_, box in self._shown]
        boxes = [box for box in boxes if not box.encloses(self.inner_page)] or boxes or [whole]
        size = Box.around(np.array([(box.corner, box.corner + box.size) for box in boxes])).size
        self._size = max(size.real, size.imag, 1e-6)
        if page.box:
            self._size = min(self._size, max(page.box.size.real, page.box.size.imag))
        self.tolerance = _FLATNESS * self._size

    def marks(self) -> list[Mark]:
        filled = any(shape.fill and shape.fill_stated for shape, *_ in self._shown)
        # Bands only tell a few more edges from their ground, which is not worth a long wait.
        few = sum(len(shape.outline.controls) for shape, *_ in self._shown if shape.pen) < 20_000
        broad = _BROAD * self._size if filled and few else math.inf
        marks = [self._mark(*item, broad=broad) for item in self._shown]
        for mark, (shape, at, _) in zip(marks, self._shown, strict=True):
            for paint in (mark.fill, mark.ink):
                if paint and paint.kind == "pattern":
                    self._document.warn(advice.PATTERN)
                elif paint and paint.kind == "gradient" and not mark.background:
                    self._document.warn(advice.GRADIENT)
            if self._paged and _width(shape, at) > _AREA * abs(self.inner_page.size):
                self._document.warn(advice.BROAD)
        return marks

    def _shapes(self, node: Node, outer: _Placed) -> Iterator[tuple[Shape, _Placed]]:
        matrix = outer.matrix @ node.matrix
        here = _Placed(
            matrix=matrix,
            clips=outer.clips + tuple((clip, matrix) for clip in node.clips),
            group=next(self._groups) if node.translucent else outer.group,
            layers=(*outer.layers, node.layer) if node.layer else outer.layers,
        )
        if matrix.scale != 0:
            if node.shape and (node.shape.fill or node.shape.pen):
                yield node.shape, here
            for child in node.children:
                yield from self._shapes(child, here)

    def _mark(self, shape: Shape, at: _Placed, box: Box, broad: float) -> Mark:
        """A stroke that is wider than `broad` gets its band."""
        outlines = shape.outline.polylines(at.matrix, self.tolerance, self._points)
        pen = shape.pen if shape.pen and shape.pen.width else None
        # A stroke whose author forgot fill="none" is still meant as a line.
        fill = shape.fill if shape.fill_stated or not pen or all(shape.outline.closed) else None
        solid = [line for line in outlines if fill and _has_area(line)]
        area = Region([_closed(line) for line in solid], shape.even_odd) if solid else None
        strokes, edges, band = [], area.rings if area else [], None
        if pen:
            strokes = [line for line in outlines if pen.cap != "butt" or (line != line[0]).any()]
            if not strokes:
                self._document.warn(advice.DOTS)
            if pen.dashes and not (area and fill and fill.colour != WHITE):
                finest, points = 20 * self.tolerance, self._points
                strokes = [d for s in strokes for d in dashed(s, pen, at.matrix, finest, points)]
            edges = [line[[-1, 0]] for line in solid if abs(line[-1] - line[0]) > self.tolerance]
            if (width := _width(shape, at)) > broad:
                band = widened(strokes, width, pen.cap, self._band_points)
        even = not pen or (fill is not None and pen.paint.colour == fill.colour)
        pagelike = self._paged or box == Box(0, NO_PAGE)
        background = bool(even and pagelike and area and area.covers(self.inner_page))
        windows = [self._window(*clip) for clip in at.clips]
        dimmed = any(window.dims for window in windows)
        box = box.grown(4 * self.tolerance * (1 + 1j))
        return Mark(
            outlines=outlines,
            strokes=[] if background else strokes,
            edges=[] if background else edges,
            area=area,
            band=band,
            fill=fill,
            ink=pen.paint if pen else None,
            windows=tuple(window for window in windows if not window.covers(box)),
            group=next(self._groups) if dimmed else at.group,
            layers=at.layers,
            background=background,
        )

    def _window(self, clip: Clip, matrix: Affine) -> Window:
        if (clip, matrix) not in self._windows:
            panes, dims = [], False
            for shape, at in self._shapes(clip.content, _Placed(matrix)):
                mark = self._mark(shape, at, _bounds(shape, at), broad=0)
                for region, paint in ((mark.area, mark.fill), (mark.band, mark.ink)):
                    if region and paint:
                        light = _luminance(paint.colour) if clip.by_luminance else 1
                        clear = light > 1 - OPAQUE or not paint.plain
                        firm = paint.opacity >= OPAQUE and paint.plain and not mark.group
                        dims |= not firm or (clear and light < OPAQUE)
                        if not paint.plain:
                            self._document.warn(advice.SOFT_MASK)
                        if clear or firm:
                            panes.append(Pane(region, clear, mark.windows))
            self._windows[clip, matrix] = Window(panes, dims)
        return self._windows[clip, matrix]


def _bounds(shape: Shape, at: _Placed) -> Box:
    box = Box.around(at.matrix(np.array(shape.outline.controls)))
    if not all(abs(number) < 1e12 for point in box for number in (point.real, point.imag)):
        raise InputError("A coordinate is far too large. Remove the stray shape.")
    return box


def _width(shape: Shape, at: _Placed) -> float:
    return shape.pen.width * (at.matrix.scale if shape.pen.scales else 1) if shape.pen else 0


def _has_area(line: Array) -> bool:
    spokes = line - line[0]
    longest = spokes[abs(spokes).argmax()]
    return abs((spokes * longest.conjugate()).imag).max() > 1e-9 * abs(longest) ** 2


def _closed(line: Array) -> Array:
    return line if line[0] == line[-1] else np.append(line, line[0])


def _luminance(colour: str) -> float:
    return np.dot(list(bytes.fromhex(colour[1:])), (0.2126, 0.7152, 0.0722)) / 255
