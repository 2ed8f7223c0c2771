"""From elements to the tree of what is shown: groups, clones, viewports, clips and markers."""

from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element

import numpy as np

from . import advice
from .affine import Affine, Box, fitting, view_box
from .cascade import MARKERS, Cascade
from .document import Document, href
from .limits import MAX_NUMBERS, Budget, check_size
from .markers import placements
from .nodes import Clip, Node, Shape, own_lines, window
from .outlines import Outline
from .paint import OPAQUE, Paint, Palette, stated
from .shapes import SHAPES, outline_of
from .style import NO_PAGE, Style
from .values import opacity, words

_SKIPPED = {"text": advice.TEXT, "flowRoot": advice.TEXT, "foreignObject": advice.FOREIGN}
_SHOWN = {*SHAPES, *_SKIPPED, "image", "g", "a", "switch", "svg", "use"}
_IN_CLIPS = {*SHAPES, "text", "use"}
_TOO_MUCH = "Its clones, clips and styles are over the limit of work. Simplify or split it."
_MASK_AREA = {"x": "-10%", "y": "-10%", "width": "120%", "height": "120%"}


class Scene:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._cascade = Cascade(document)
        self.style_of = cache(self._style_in_place)
        self._has_text = cache(lambda element: any(map(str.strip, element.itertext())))
        self._palette = Palette(self.style_of)
        self._shared: dict[object, Node] = {}
        self._open: list[Element] = []  # the elements that are being built, outermost first
        self._elements = self._numbers = 0
        self._work = Budget(5 * MAX_NUMBERS, _TOO_MUCH)

    def contents(self, style: Style, in_clip: bool = False) -> list[Node]:
        children = [c for c in style.element if c.tag in (_IN_CLIPS if in_clip else _SHOWN)]
        children = [child for child in children if _conditions_hold(child)]
        if style.element.tag == "switch":
            del children[1:]
        return [self._node(self._style(child, style), in_clip) for child in children]

    def with_effects(self, style: Style, inner: Node, matrix: Affine) -> Node:
        """With the element's transform, clip, mask and opacity."""
        style.warn_of_what_is_ignored()
        filtered = style.keyword("filter", "none") != "none"
        clips = [*self._clips(style, "clip-path", inner), *self._clips(style, "mask", inner)]
        blends = style.keyword("mix-blend-mode", "normal") != "normal"
        translucent = filtered or blends or opacity(style.get("opacity")) < OPAQUE
        # A clone belongs to the layer that it is in, not to its original's.
        layer = self._document.layers.get(style.element, "") if style.original is None else ""
        if not (clips or translucent or layer) and matrix == Affine():
            return inner
        return Node([inner], matrix=matrix, clips=clips, translucent=translucent, layer=layer)

    def _style(self, element: Element, parent: Style | None, cloned: bool = False) -> Style:
        original = element if cloned else parent.original if parent else None
        declared = self._cascade.declared(element, original)
        style = Style(self._document, element, declared, parent)
        style.original = original
        # Clones and inheritance have the same text read many times.
        texts = *element.attrib.values(), *declared.values(), *style.inherited.values()
        self._work.spend((sum(map(len, texts)) + len(element) + len(style.variables)) / 10)
        return style

    def _style_in_place(self, element: Element) -> Style:
        parent = self._document.parents.get(element)
        return self._style(element, None if parent is None else self.style_of(parent))

    def _node(self, style: Style, in_clip: bool, use: Style | None = None) -> Node:
        """The width and height of a `use` that shows it override its own."""
        element = style.element
        self._elements += 1
        check_size(elements=self._elements, depth=len(self._open))
        if style.keyword("display") == "none":
            return Node()
        self._open.append(element)
        shift = Affine()
        if element.tag in SHAPES:
            inner = self._shape(style, in_clip)
        elif element.tag == "use":
            inner, shift = self._clone(style, in_clip), Affine(origin=style.point("x", "y"))
        elif element.tag in ("svg", "symbol"):
            inner, shift = self._viewport(style, use)
        elif element.tag in ("g", "a", "switch"):
            inner = Node(self.contents(style))
        else:
            inner = self._skipped(style)
        matrix = style.transform(lambda: inner.bounds(self._work))
        node = self.with_effects(style, inner, matrix @ shift)
        self._open.pop()
        return node

    def _skipped(self, style: Style) -> Node:
        element = style.element
        if _visible(style) and element.tag == "image":
            self._document.warn(advice.IMAGE)
        elif _visible(style) and self._has_text(element):
            self._document.warn(_SKIPPED[element.tag])
        elif element.tag == "foreignObject" and len(element):
            self._document.warn(advice.FOREIGN)
        return Node()

    def _shape(self, style: Style, in_clip: bool) -> Node:
        outline = outline_of(style)
        self._numbers += outline.numbers
        check_size(numbers=self._numbers)
        if not outline.controls:
            return Node()
        if not _visible(style, in_clip):
            return Node(shape=Shape(outline))
        even_odd = style.keyword("clip-rule" if in_clip else "fill-rule") == "evenodd"
        if in_clip:
            return Node(shape=Shape(outline, fill=Paint(), even_odd=even_odd))

        def perimeter() -> float:
            return sum(abs(np.diff(p)).sum() for p in own_lines(outline, Affine(), self._work))

        shape = Shape(
            outline,
            fill=self._palette.paint(style, "fill"),
            pen=self._palette.pen(style, perimeter),
            even_odd=even_odd,
            fill_stated=bool(style.get("fill")),
        )
        markers = list(self._markers(style, outline))
        if not markers:
            return Node(shape=shape)
        beneath = style.keyword("paint-order").startswith(("markers", "stroke markers"))
        return Node([*markers, Node(shape=shape)] if beneath else [Node(shape=shape), *markers])

    def _clone(self, use: Style, in_clip: bool) -> Node:
        link = href(use.element)
        original = self._document.find(link)
        if link and not link.startswith("#"):
            self._document.warn(advice.OTHER_FILE)
        allowed = _IN_CLIPS - {"use"} if in_clip else _SHOWN | {"symbol"}
        if original is None or original.tag not in allowed or not _conditions_hold(original):
            return Node()
        _lend_paint(use, to=use)
        key = (original, in_clip, use.size("width"), use.size("height"), *_context(use))
        if key not in self._shared:
            self._shared[key] = self._node(self._style(original, use, cloned=True), in_clip, use)
        return self._shared[key]

    def _viewport(self, style: Style, use: Style | None) -> tuple[Node, Affine]:
        size = style.point("width", "height", default=style.viewport or NO_PAGE)
        box = Box(style.point("x", "y"), use.point("width", "height", size) if use else size)
        return self._framed(style, box)

    def _framed(self, style: Style, box: Box) -> tuple[Node, Affine]:
        """Its contents, cropped to a box; and the transform that fits them into it."""
        view = view_box(style.element.get("viewBox", ""))
        aspect = style.element.get("preserveAspectRatio", "")
        fit = Affine(origin=box.corner) @ fitting(view, box.size, aspect)
        if box.empty or (view and view.empty):
            return Node(), fit
        style.viewport = view.size if view else box.size
        crops = style.keyword("overflow") not in ("visible", "auto")
        return Node(self.contents(style), clips=[window(box, fit.inverse)] * crops), fit

    def _resource(self, user: Style, name: str, tag: str) -> Style | None:
        """The style of the clip, mask or marker that a property names, unless it is within it."""
        link = user.get(name, "none")
        if link == "none":
            return None
        if "#" not in link[:8]:
            self._document.warn(advice.ignored(f"The {name} '{link[:40]}'"))
        element = self._document.find(link)
        if element is None or element.tag != tag or element in self._open:
            return None
        style = self._style(element, self.style_of(self._document.parents[element]))
        style.viewport, style.clear = user.viewport, False
        return style if style.displayed else None

    def _clips(self, user: Style, name: str, clipped: Node) -> Iterator[Clip]:
        masks = name == "mask"
        if not (style := self._resource(user, name, "mask" if masks else "clipPath")):
            return
        element = style.element
        self._open.append(element)
        if (key := (element, style.viewport)) not in self._shared:
            matrix = Affine() if masks else style.transform(lambda: Box(0, 0))
            self._shared[key] = Node(self.contents(style, in_clip=not masks), matrix=matrix)
        content = self._shared[key]
        if element.get("maskContentUnits" if masks else "clipPathUnits") == "objectBoundingBox":
            matrix = content.matrix @ clipped.bounds(self._work).from_unit_square
            content = Node(content.children, matrix=matrix)
        yield Clip(content, by_luminance=masks and style.keyword("mask-type") != "alpha")
        if masks:
            yield self._mask_area(style, clipped)
        else:
            yield from self._clips(style, name, clipped)
        self._open.pop()

    def _mask_area(self, style: Style, masked: Node) -> Clip:
        texts = {name: style.element.get(name, text) for name, text in _MASK_AREA.items()}
        if style.element.get("maskUnits") == "userSpaceOnUse":
            x, y, width, height = (style.pixels(text, name) or 0 for name, text in texts.items())
            matrix = Affine()
        else:
            x, y, width, height = (style.length(text, whole=1) or 0 for text in texts.values())
            matrix = masked.bounds(self._work).from_unit_square
        return window(Box(complex(x, y), complex(max(width, 0), max(height, 0))), matrix)

    def _markers(self, user: Style, outline: Outline) -> Iterator[Node]:
        if user.element.tag in ("rect", "circle", "ellipse"):
            return
        for name in MARKERS:
            if style := self._resource(user, name, "marker"):
                _lend_paint(user, to=style)
                marker = self._marker(style)
                for matrix in placements(style, name, user, outline):
                    self._elements += 1
                    check_size(elements=self._elements)
                    yield Node([marker], matrix=matrix, is_marker=True)

    def _marker(self, style: Style) -> Node:
        """With its reference point at the origin."""
        if (key := (style.element, *_context(style))) not in self._shared:
            self._open.append(style.element)
            anchor = style.point("refX", "refY")
            size = style.point("markerWidth", "markerHeight", default=3 + 3j)
            framed, fit = self._framed(style, Box(0, size))
            self._shared[key] = Node([framed], matrix=Affine(origin=-fit(anchor)) @ fit)
            self._open.pop()
        return self._shared[key]


def _visible(style: Style, in_clip: bool = False) -> bool:
    hidden = style.keyword("visibility") in ("hidden", "collapse")
    return not hidden and (in_clip or not style.clear)


def _conditions_hold(element: Element) -> bool:
    """For a browser in English."""
    languages = words(element.get("systemLanguage", "en").lower())
    extensions = set(element.get("requiredExtensions", "http://www.w3.org/1999/xhtml").split())
    known = extensions == {"http://www.w3.org/1999/xhtml"}
    return known and any(language.partition("-")[0] == "en" for language in languages)


def _context(style: Style) -> tuple[object, ...]:
    """All that it passes on to its children."""
    passed = frozenset(style.inherited.items()), frozenset(style.variables.items())
    return *passed, style.font_size, style.viewport, style.clear


def _lend_paint(lender: Style, to: Style) -> None:
    to.inherited |= {f"context-{name}": stated(lender, name) for name in ("fill", "stroke")}
