"""The outlines of an SVG's visible shapes, as polylines. svgelements does the reading."""

import io
import math
from collections.abc import Iterator

import numpy as np
import svgelements as svg

from ..arrays import Array
from ..errors import InputError
from ..motion.polylines import MAX_POINTS
from .sheet import Sheet
from .svg_document import IMAGE, prepared

PIXEL = 0.0254 / 96  # m
_FLATNESS = 5e-5  # of the drawing's size, so that it stays smooth however it is scaled
_ADVICE = {
    "text": "Text was skipped. In Inkscape, select it and choose Path > Object to Path.",
    IMAGE: "An image was skipped. In Inkscape, select it and choose Path > Trace Bitmap.",
    "clip": "Clipping and masks are ignored, so the shapes under them are drawn whole.",
}
Outline = tuple[Array, list[svg.PathSegment]]  # a 3 x 2 matrix to pixels, and what it maps


def svg_strokes(text: str) -> tuple[list[Array], list[str]]:
    """In m, with y upwards from the ink's lower left corner; and warnings."""
    sheet = svg_sheet(text)
    return sheet.strokes, sheet.warnings


def svg_sheet(text: str) -> Sheet:
    source = prepared(text)
    try:
        with np.errstate(all="ignore"):
            document = svg.SVG.parse(io.StringIO(source), reify=False, on_error="raise")
            visible = [element for element in document.elements() if _visible(element)]
            owned = [(shape, o) for shape in visible for o in _outlines(shape)]
            strokes = _flattened([outline for _, outline in owned])
    except InputError:
        raise
    except Exception as error:  # svgelements raises whatever a malformed value leads to
        raise InputError(
            f"A shape has a malformed number, length or path ({str(error)[:80] or 'unreadable'}). "
            "Open the file in Inkscape, and save it as plain SVG."
        ) from None
    kinds = {element.values.get("tag") for element in visible}
    kinds |= {"clip" for e in visible if "url" in _values(e, "clip-path") + _values(e, "mask")}
    corner = np.concatenate(strokes).min(axis=0) if strokes else 0
    layers: dict[str, list[int]] = {}
    colours: dict[str, list[int]] = {}
    names = list(_layers(document, top=True))
    for index, (shape, _) in enumerate(owned):
        paint = shape.stroke if shape.stroke.value is not None else shape.fill
        colours.setdefault(paint.hexrgb or "#000000", []).append(index)
        for name in (name for name, members in names if id(shape) in members):
            layers.setdefault(name, []).append(index)
    return Sheet(
        strokes=[s - corner for s in strokes],
        warnings=[why for kind, why in _ADVICE.items() if kind in kinds],
        page=np.array([(0, -document.height), (document.width, 0)]) * PIXEL - corner,
        layers=layers,
        colours=colours,
    )


def _layers(parent: svg.Group, top: bool) -> Iterator[tuple[str, set[int]]]:
    inkscape = "{http://www.inkscape.org/namespaces/inkscape}"
    for group in (child for child in parent if isinstance(child, svg.Group)):
        own = group.values["attributes"]
        name = own.get(f"{inkscape}label") or group.id
        if name and (top or own.get(f"{inkscape}groupmode") == "layer"):
            yield name, set(map(id, group.select()))
        yield from _layers(group, top=False)


def _values(element: svg.SVGElement, name: str) -> str:
    return str(element.values.get(name, "")).strip().lower()


def _visible(element: svg.SVGElement) -> bool:
    return not (
        _values(element, "visibility") in ("hidden", "collapse")
        or _values(element, "opacity") in ("0", "0.0")
        or _values(element, "fill") == _values(element, "stroke") == "none"
    )


def _outlines(shape: svg.SVGElement) -> Iterator[Outline]:
    if isinstance(shape, svg.Shape):
        m = shape.transform
        matrix = np.array([[m.a, m.b], [m.c, m.d], [m.e, m.f]], dtype=float)
        outlines: list[list[svg.PathSegment]] = []
        for segment in shape.segments(transformed=False):
            if isinstance(segment, svg.Move):
                outlines.append([])
            elif outlines:
                outlines[-1].append(segment)
        yield from ((matrix, segments) for segments in outlines if segments)


def _flattened(outlines: list[Outline]) -> list[Array]:
    if not outlines:
        return []
    rough = np.concatenate([_points(outline, 1e300) for outline in outlines])
    if not np.abs(rough).max() < 1e12:
        raise InputError("A coordinate is far too large. Remove the stray shape.")
    tolerance = max(_FLATNESS * np.ptp(rough, axis=0).max(), 1e-12)
    strokes, count = [], 0
    for outline in outlines:
        strokes.append(_points(outline, tolerance) * (PIXEL, -PIXEL))
        if (count := count + len(strokes[-1])) > MAX_POINTS:
            raise InputError(f"Its curves need over {MAX_POINTS:,} points. Simplify or split it.")
    return strokes


def _points(outline: Outline, tolerance: float) -> Array:
    """Chords over n equal steps stray by at most the second derivative over 8 n^2."""
    matrix, segments = outline
    stretch = math.hypot(*matrix[:2].ravel())
    points = [tuple(segments[0].start)]
    for segment in segments:
        if isinstance(segment, svg.Arc):
            bend = max(segment.rx, segment.ry) * segment.sweep**2
        elif isinstance(segment, (svg.CubicBezier, svg.QuadraticBezier)):
            p = [complex(*point) for point in segment]
            bend = 6 * max(abs(a - 2 * b + c) for a, b, c in zip(p, p[1:], p[2:], strict=False))
        else:
            bend = 0.0
        if bend:
            steps = min(max(math.ceil(math.sqrt(stretch * bend / tolerance / 8)), 2), 1000)
            points += map(tuple, segment.npoint(np.arange(1, steps) / steps))
            if len(points) > MAX_POINTS:
                break
        points.append((segment.end.x, segment.end.y))
    return np.array(points, dtype=float) @ matrix[:2] + matrix[2]
