"""The outline of each kind of shape. As in a browser, one with a fault ends where the fault is."""

import math
import re
from collections.abc import Iterator

from . import advice
from .affine import Box
from .limits import check_size
from .outlines import Outline, rectangle
from .style import Style
from .values import NUMBER

SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
_TOKEN = re.compile(rf"{NUMBER}|[^\s,]")
_ARITY = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "a": 7, "z": 0}


def outline_of(style: Style) -> Outline:
    element, outline = style.element, Outline()
    try:
        match element.tag:
            case "path" if (style.get("d") or element.get("d")) != "none":
                styled = re.fullmatch(r"""path\(\s*["'](.*)["']\s*\)""", style.get("d"), re.DOTALL)
                _follow(styled[1] if styled else element.get("d", ""), outline)
            case "polyline" | "polygon" if element.get("points", "").strip():
                try:
                    _follow("M" + element.attrib["points"], outline)
                finally:
                    if element.tag == "polygon" and outline.controls:
                        outline.close()
            case "line":
                outline.move(style.point("x1", "y1"))
                outline.line(style.point("x2", "y2"))
            case "rect":
                return _rounded(Box(style.point("x", "y"), style.point("width", "height")), style)
            case "circle":
                return _ellipse(style.point("cx", "cy"), (style.size("r") or 0) * (1 + 1j))
            case "ellipse":
                return _ellipse(style.point("cx", "cy"), _radii(style))
    except _MalformedError:
        style.document.warn(advice.malformed("path data" if element.tag == "path" else "points"))
    return outline


class _MalformedError(Exception):
    pass


def _radii(style: Style) -> complex:
    """One that is left out equals the other."""
    given = [r for r in map(style.size, ("rx", "ry")) if r is not None and r >= 0] or [0]
    return complex(given[0], given[-1])


def _ellipse(centre: complex, radii: complex) -> Outline:
    outline = Outline()
    if not Box(centre, radii).empty:
        outline.move(centre + radii.real)
        for end in (centre - radii.real, centre + radii.real):
            outline.arc(radii, tilt=0, large=False, clockwise=True, to=end)
        outline.close()
    return outline


def _rounded(box: Box, style: Style) -> Outline:
    outline, radii = Outline(), _radii(style)
    if box.empty:
        return outline
    if not (radii.real and radii.imag):
        return rectangle(box)
    x, y = min(radii.real, box.size.real / 2), 1j * min(radii.imag, box.size.imag / 2)
    a, b, c, d = box.corners
    outline.move(a + x)
    for start, end in ((b - x, b + y), (c - y, c - x), (d + x, d - y), (a + y, a + x)):
        outline.line(start)
        outline.arc(x + y, tilt=0, large=False, clockwise=True, to=end)
    outline.close()
    return outline


def _commands(tokens: list[str]) -> Iterator[tuple[str, list[float]]]:
    """Each letter with its numbers, repeated where the path leaves it out."""
    if tokens and tokens[0] not in ("M", "m"):
        raise _MalformedError
    tokens.reverse()
    letter = ""
    while tokens:
        if tokens[-1].lower() in _ARITY:
            letter = tokens.pop()
        elif letter in "Zz":
            raise _MalformedError
        numbers = []
        for n in range(_ARITY[letter.lower()]):
            token = tokens.pop() if tokens else ""
            if n in (3, 4) and letter in "Aa":  # a flag needs nothing between it and the next
                if token[1:]:
                    tokens.append(token[1:])
                token = token[:1] if token[:1] in ("0", "1") else ""
            try:
                numbers.append(float(token))
            except ValueError:
                raise _MalformedError from None
        if not math.isfinite(sum(numbers)):
            raise _MalformedError
        yield letter, numbers
        letter = {"M": "L", "m": "l"}.get(letter, letter)


def _follow(data: str, outline: Outline) -> None:
    tokens = _TOKEN.findall(data)
    outline.numbers = len(tokens) - sum(map(str.isalpha, tokens))
    check_size(numbers=max(outline.numbers, len(tokens) // 2))
    before, handle = "", 0j  # the last command, and its last control point
    for letter, numbers in _commands(tokens):
        at, kind = outline.at, letter.lower()
        base = at if letter == kind else 0j
        points = [base + complex(*numbers[n : n + 2]) for n in range(0, len(numbers) - 1, 2)]
        if kind in "st":  # smooth only after a curve of the same degree
            points.insert(0, 2 * at - handle if before == ("c" if kind == "s" else "q") else at)
            kind = "c" if kind == "s" else "q"
        match kind:
            case "l":
                outline.line(points[0])
            case "c":
                outline.curve(*points)
                handle = points[1]
            case "q":
                handle, to = points
                outline.curve((at + 2 * handle) / 3, (to + 2 * handle) / 3, to)
            case "m":
                outline.move(points[0])
            case "h":
                outline.line(complex(base.real + numbers[0], at.imag))
            case "v":
                outline.line(complex(at.real, base.imag + numbers[0]))
            case "a":
                rx, ry, tilt, large, clockwise, x, y = numbers
                outline.arc(
                    radii=complex(rx, ry),
                    tilt=math.radians(tilt),
                    large=bool(large),
                    clockwise=bool(clockwise),
                    to=base + complex(x, y),
                )
            case "z" if before != "z":
                outline.close()
        before = kind
