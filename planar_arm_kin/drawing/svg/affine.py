"""Boxes and transforms. Here a point is a complex number x + iy, with y downwards."""

import cmath
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ...arrays import Array
from .values import NUMBER, quantity, words

_FUNCTION = re.compile(r"[\s,]*(\w+)\s*\(([^()]*)\)")
_ARGUMENT = re.compile(rf"{NUMBER}[a-z%]*")
_RADIANS = {"": math.pi / 180, "deg": math.pi / 180, "grad": math.pi / 200, "rad": 1}
_RADIANS["turn"] = math.tau


class Box(NamedTuple):
    corner: complex
    size: complex

    @classmethod
    def around(cls, points: Array) -> "Box":
        corner = complex(points.real.min(), points.imag.min())
        return cls(corner, complex(points.real.max(), points.imag.max()) - corner)

    @property
    def empty(self) -> bool:
        return not (self.size.real > 0 and self.size.imag > 0)

    @property
    def corners(self) -> list[complex]:
        return [self.corner + step for step in (0, self.size.real, self.size, 1j * self.size.imag)]

    @property
    def from_unit_square(self) -> "Affine":
        return Affine(self.size.real, 1j * self.size.imag, self.corner)

    def grown(self, margin: complex) -> "Box":
        return Box(self.corner - margin, self.size + 2 * margin)

    def holds(self, points: Any) -> Any:
        """For one point, or each of an array."""
        low, high = self.corner, self.corner + self.size
        x, y = points.real, points.imag
        return (low.real <= x) & (x <= high.real) & (low.imag <= y) & (y <= high.imag)

    def encloses(self, other: "Box") -> bool:
        return self.holds(other.corner) and self.holds(other.corner + other.size)

    def meets(self, other: "Box") -> bool:
        return Box(self.corner - other.size, self.size + other.size).holds(other.corner)


class Affine(NamedTuple):
    """Where the two unit vectors and the origin go."""

    x: complex = 1
    y: complex = 1j
    origin: complex = 0

    def __call__(self, points: Any) -> Any:
        return self.x * points.real + self.y * points.imag + self.origin

    def __matmul__(self, inner: "Affine") -> "Affine":
        x, y = (self.x * axis.real + self.y * axis.imag for axis in (inner.x, inner.y))
        return Affine(x, y, self(inner.origin))

    @property
    def scale(self) -> float:
        """The geometric mean over its two axes."""
        return math.sqrt(abs((self.x.conjugate() * self.y).imag))

    @property
    def inverse(self) -> "Affine":
        x, y, area = self.x, self.y, (self.x.conjugate() * self.y).imag
        linear = Affine(complex(y.imag, -x.imag) / area, complex(-y.real, x.real) / area)
        return linear._replace(origin=-linear(self.origin))

    def about(self, centre: complex) -> "Affine":
        return Affine(origin=centre) @ self @ Affine(origin=-centre)


def turning(angle: float, scale: float = 1) -> Affine:
    x = cmath.rect(scale, angle)
    return Affine(x, 1j * x)


def angle(text: str) -> float:
    """In radians. Raises ValueError."""
    number, unit = quantity(text) or (0.0, "?")
    if unit not in _RADIANS or not math.isfinite(number):
        raise ValueError(text)
    return number * _RADIANS[unit]


def view_box(text: str) -> Box | None:
    try:
        x, y, width, height = map(float, re.findall(NUMBER, text))
    except ValueError:
        return None
    return Box(complex(x, y), complex(width, height)) if min(width, height) >= 0 else None


def fitting(view: Box | None, size: complex, aspect: str) -> Affine:
    """Fits a viewBox into a viewport at the origin, as preserveAspectRatio says."""
    if view is None or view.empty:
        return Affine()
    x, y = size.real / view.size.real, size.imag / view.size.imag
    if "none" not in aspect:
        x = y = max(x, y) if "slice" in aspect else min(x, y)
    along = 0 if "xMin" in aspect else 1 if "xMax" in aspect else 0.5
    down = 0 if "YMin" in aspect else 1 if "YMax" in aspect else 0.5
    scaled = Affine(x, 1j * y)
    spare = size - scaled(view.size)
    return Affine(x, 1j * y, complex(along * spare.real, down * spare.imag) - scaled(view.corner))


def transform(text: str, length: Callable[[str, int], float]) -> Affine:
    """Of an attribute or of CSS. `length` reads one along axis 0 or 1. Raises ValueError."""
    result, at = Affine(), 0
    while found := _FUNCTION.match(text, at):
        arguments = _ARGUMENT.findall(found[2].lower())
        if "".join(arguments) != "".join(words(found[2].lower())):
            raise ValueError(text)
        result, at = result @ _step(found[1].lower(), arguments, length), found.end()
    if words(text[at:]) not in ([], ["none"]):
        raise ValueError(text)
    return result


def _step(name: str, arguments: list[str], length: Callable[[str, int], float]) -> Affine:
    def factor(text: str) -> float:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)

    match name, *arguments:
        case "matrix", *_:
            a, b, c, d, e, f = map(float, arguments)
            return Affine(complex(a, b), complex(c, d), complex(e, f))
        case ("translate", x, y) | ("translate3d", x, y, _):
            return Affine(origin=complex(length(x, 0), length(y, 1)))
        case "translate" | "translatex", x:
            return Affine(origin=length(x, 0))
        case "translatey", y:
            return Affine(origin=1j * length(y, 1))
        case "scale", x:
            return turning(0, factor(x))
        case "scale", x, y:
            return Affine(factor(x), 1j * factor(y))
        case "scalex", x:
            return Affine(x=factor(x))
        case "scaley", y:
            return Affine(y=1j * factor(y))
        case "rotate" | "rotatez", turn:
            return turning(angle(turn))
        case "rotate", turn, x, y:
            return turning(angle(turn)).about(complex(float(x), float(y)))
        case "skewx" | "skew", x:
            return Affine(y=math.tan(angle(x)) + 1j)
        case "skewy", y:
            return Affine(x=1 + 1j * math.tan(angle(y)))
        case "skew", x, y:
            return Affine(1 + 1j * math.tan(angle(y)), math.tan(angle(x)) + 1j)
    raise ValueError(name)
