"""An SVG's text to a sheet of strokes."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...motion.polylines import MAX_POINTS
from ..sheet import Sheet
from . import advice
from .covering import uncovered
from .cropping import Cropper
from .document import Document
from .limits import Budget, OverBudgetError
from .marks import TOO_MANY_POINTS, Flattener, Mark
from .page import Page, page_of
from .paint import WHITE, Paint
from .segments import polylines
from .values import PIXEL


def svg_strokes(text: str) -> tuple[list[Array], list[str]]:
    """In m, with y upwards from the ink's lower left corner; and warnings."""
    sheet = svg_sheet(text)
    return sheet.strokes, sheet.warnings


def svg_sheet(text: str) -> Sheet:
    """What a browser shows of it, as lines at their true size."""
    document = Document(text)
    try:
        with np.errstate(all="ignore"):
            page = page_of(document)
            lines = _lines(document, page)
    except (RecursionError, ArithmeticError):
        raise InputError(
            f"Its styles nest too deep, or a number is far too large. {advice.SAVE_PLAIN}"
        ) from None
    if not lines:
        return Sheet([], list(document.warnings))
    points = np.concatenate([line for _, line in lines])
    if len(points) > MAX_POINTS:
        raise InputError(TOO_MANY_POINTS)
    corner = complex(points.real.min(), points.imag.max())

    def in_metres(points: Array) -> Array:
        return ((points - corner).conjugate() * PIXEL + 0j).view(float).reshape(-1, 2)

    layers, colours = defaultdict(list), defaultdict(list)
    for index, (mark, _) in enumerate(lines):
        colours[(mark.ink or mark.fill or Paint()).colour].append(index)
        for layer in dict.fromkeys(mark.layers):
            layers[layer].append(index)
    if document.by_illustrator and page.in_pixels:
        document.warn(advice.illustrator(np.ptp(points.real) * PIXEL))
    return Sheet(
        strokes=[in_metres(line) for _, line in lines],
        warnings=list(document.warnings),
        page=in_metres(np.array(page.box.corners)[[3, 1]]) if page.box else None,
        layers=dict(layers),
        colours=dict(colours),
    )


def _lines(document: Document, page: Page) -> list[tuple[Mark, Array]]:
    flattener = Flattener(document, page)
    marks, reach = flattener.marks(), 2 * flattener.tolerance
    # In proportion to the drawing, so that time is too. A step takes about 0.1 microseconds.
    steps = 3e7 + sum(3000 + 100 * len(line) for mark in marks for line in mark.outlines)
    refusal = "Its clips and masks cut it in too many places, over the limit. Simplify or split it."
    cropper = Cropper(page.box, flattener.inner_page, reach, Budget(steps, refusal))
    segments = cropper.segments(marks)
    colours = {paint.colour for mark in marks for paint in (mark.fill, mark.ink) if paint}
    paper = page.paper or ("#000000" if colours == {WHITE} else None)  # made for a dark theme
    try:
        segments, white = uncovered(segments, marks, paper, reach, Budget(steps, ""))
    except OverBudgetError:
        document.warn(advice.OVERLAPS)
        white = set()
    if len(segments):
        if any(len(ring) > 5 for index in white for ring in marks[index].edges):
            document.warn(advice.WHITE)  # more than a box behind a label
        if not any(mark.ink for mark in marks) and any(map(_is_unstroked_line, marks)):
            document.warn(advice.UNSTROKED)
    else:
        # Its author cannot have meant a blank page: it lacks contrast, or leaves out its paint.
        lone = len(marks) == 1 and not document.warnings and marks[0].fill != Paint(WHITE)
        marks = [
            replace(mark, strokes=mark.outlines, edges=[], area=None)
            for mark in marks
            if lone or not mark.background
        ]
        segments = cropper.segments(marks)
    return [(marks[index], line) for index, line in polylines(segments)]


def _is_unstroked_line(mark: Mark) -> bool:
    return not mark.area and any((line != line[0]).any() for line in mark.outlines)
