"""An element's properties, once they have been inherited, and its lengths in pixels."""

import math
import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

from . import advice
from .affine import Affine, Box, transform
from .cascade import INHERITED, Declarations
from .document import Document
from .values import FONT_SIZE, length, opacity, quantity, words

NO_PAGE = 300 + 150j  # CSS's size for a picture that states none
_VARIABLE = re.compile(r"var\(\s*(--[\w-]+)\s*(?:,((?:[^()]|\((?![^()]*var\()[^()]*\))*))?\)")
_PLAIN_TRANSFORM = re.compile(  # an attribute has no units, and only these functions
    r"(?:[\s,]*(?:matrix|translate|scale|rotate|skew[XY])\s*\([-+.\deE\s,]*\))*[\s,]*|none"
)
_ACROSS = {"x", "cx", "x1", "x2", "rx", "width", "refX", "markerWidth"}
_DOWN = {"y", "cy", "y1", "y2", "ry", "height", "refY", "markerHeight"}
_UNSUPPORTED = ("translate", "rotate", "scale", "offset-path", "mask-image", "zoom", "clip", "all")
_SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}
_FONT_SIZES = {"xx-small": "9", "x-small": "10", "small": "13", "medium": "16", "large": "18"}
_FONT_SIZES |= {"x-large": "24", "xx-large": "32", "smaller": "83.33%", "larger": "120%"}


class Style:
    def __init__(
        self, document: Document, element: Element, declared: Declarations, parent: "Style | None"
    ) -> None:
        self.document = document
        self.element = element
        self.viewport: complex | None = parent.viewport if parent else None
        self.original: Element | None = parent.original if parent else None  # of its clone
        self.variables: Declarations = parent.variables if parent else {}
        self.inherited: Declarations = dict(parent.inherited) if parent else {}
        self.font_size: float = parent.font_size if parent else FONT_SIZE
        self._rem: float = parent._rem if parent else FONT_SIZE
        self._own: Declarations = {}
        if variables := {k: v for k, v in declared.items() if k.startswith("--")}:
            self.variables = self.variables | variables
        for name, value in declared.items():
            value = self._substituted(value) if "var(" in value else value
            if value == "inherit" or (name == "color" and value.lower() == "currentcolor"):
                value = parent.get(name) if parent else ""
            elif value == "initial":
                self.inherited.pop(name, None)
            if value not in ("", "unset", "initial", "revert"):
                (self.inherited if name in INHERITED else self._own)[name] = value
        if size := self.inherited.pop("font-size", ""):
            found = length(_FONT_SIZES.get(size, size), self.font_size, self.font_size, self._rem)
            self.font_size = self.font_size if found is None else found
        self._rem = parent._rem if parent else self.font_size
        # Neither is inherited, yet no descendant can undo them.
        self.displayed: bool = self.keyword("display") != "none"
        self.displayed &= not parent or parent.displayed
        self.clear: bool = not opacity(self.get("opacity")) or bool(parent and parent.clear)

    def get(self, name: str, default: str = "") -> str:
        return self.inherited.get(name) or self._own.get(name, default)

    def keyword(self, name: str, default: str = "") -> str:
        return self.get(name, default).lower()

    def pixels(self, text: str, name: str = "") -> float | None:
        """`name` tells which side of the viewport a percentage is of."""
        size = self.viewport or NO_PAGE
        whole = size.real if name in _ACROSS else size.imag if name in _DOWN else abs(size) / 2**0.5
        if self.viewport is None and "%" in text and text not in ("0%", "100%"):
            self.document.warn(advice.PERCENTAGES)
        return self.length(text, whole)

    def length(self, text: str, whole: float) -> float | None:
        found = length(text, whole, self.font_size, self._rem)
        if found is None and re.search(r"\d", text):
            self.document.warn(advice.ignored(f"The length '{text[:40]}'"))
        elif found and text.endswith(("ex", "ch")):
            self.document.warn(advice.FONT_UNITS)
        return found

    def size(self, name: str) -> float | None:
        """Of an attribute, which CSS overrides on the shapes that allow it."""
        styled = self.element.tag in ("rect", "circle", "ellipse") and self._own.get(name)
        text = styled or self.element.get(name)
        return self.pixels(text, name) if text else None

    def point(self, x: str, y: str, default: complex = 0) -> complex:
        across, down = self.size(x), self.size(y)
        return complex(
            default.real if across is None else across, default.imag if down is None else down
        )

    def transform(self, bounds: Callable[[], Box], origin: str = "0 0") -> Affine:
        """`bounds` gives the box around the element, if that is needed."""
        styled, text = self.keyword("transform"), self.element.get("transform", "")
        # In CSS a length or an angle needs its unit, or the declaration is void.
        for arguments in re.findall(r"(?:translate|rotate|skew)\w{0,2}\(([^()]*)", styled):
            if any(q and q[0] and not q[1] for q in map(quantity, words(arguments))):
                styled = ""
        if not styled and not _PLAIN_TRANSFORM.fullmatch(text):
            self.document.warn(advice.ignored(f"The transform '{text[:40]}'"))
            return Affine()
        if not (text := styled or text):
            return Affine()
        own_box = self.keyword("transform-box", "view-box") != "view-box"
        box = bounds() if own_box else Box(0, self.viewport or NO_PAGE)

        def along(text: str, axis: int) -> float:
            found = self.length(text, box.size.imag if axis else box.size.real)
            if found is None or not math.isfinite(found):
                raise ValueError(text)
            return found

        try:
            x, y, *_ = *words(self.keyword("transform-origin", origin)), "center"
            if x in ("top", "bottom") or y in ("left", "right"):
                x, y = y, x
            centre = complex(along(_SIDES.get(x, x), 0), along(_SIDES.get(y, y), 1))
        except ValueError:
            self.document.warn(advice.ignored("A transform-origin"))
            centre = 0
        try:
            return transform(text, along).about(box.corner + centre)
        except ValueError:
            self.document.warn(advice.ignored(f"The transform '{text[:40]}'"))
            return Affine()

    def warn_of_what_is_ignored(self) -> None:
        for name in (n for n in _UNSUPPORTED if self.keyword(n, "none") not in ("none", "auto")):
            self.document.warn(advice.ignored(f"The style property '{name}'"))
        if self.keyword("animation", self.get("animation-name", "none")) != "none":
            self.document.warn(advice.ANIMATION)
        if self.keyword("display") == "contents":
            self.document.warn(advice.ignored("The style 'display: contents'"))
        if self.keyword("filter", "none") != "none":
            self.document.warn(advice.FILTER)

    def _substituted(self, value: str) -> str:
        def meaning(found: re.Match[str]) -> str:
            return self.variables.get(found[1], found[2] or "").strip()[:200]

        for _ in range(8):  # variables may name each other, even in a circle
            if "var(" not in value or len(value) > 200:
                break
            value = _VARIABLE.sub(meaning, value)
        if "var(" in value:
            self.document.warn(advice.ignored("A style's var()"))
            return ""
        return value
