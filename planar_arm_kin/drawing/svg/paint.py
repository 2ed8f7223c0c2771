"""What a shape is filled and stroked with."""

from collections.abc import Callable
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from .document import href
from .limits import MAX_DEPTH
from .style import Style
from .values import colour, opacity, quantity, words

WHITE = "#ffffff"
OPAQUE = 0.95  # what lies under this much paint cannot be made out


class Paint(NamedTuple):
    colour: str = "#000000"
    opacity: float = 1  # the least, where it varies
    kind: Literal["plain", "gradient", "pattern"] = "plain"

    @property
    def plain(self) -> bool:
        return self.kind == "plain"


class Pen(NamedTuple):
    paint: Paint
    width: float
    cap: str
    dashes: list[float]
    dash_offset: float
    scales: bool  # with the shape


class Palette:
    def __init__(self, style_of: Callable[[Element], Style]) -> None:
        self._style_of = style_of
        self._gradients: dict[Element, Paint | None] = {}

    def paint(self, style: Style, name: str) -> Paint | None:
        """Of "fill" or "stroke". None if it is wholly transparent."""
        text = stated(style, name)
        server = style.document.find(text) if text.lower().startswith("url(") else None
        if server is not None and not self._style_of(server).displayed:
            server = None
        if server is not None and server.tag == "pattern":
            found: Paint | None = Paint(opacity=0.5, kind="pattern")
        elif server is not None and server.tag.endswith("Gradient"):
            found = self._gradient(server)
        else:
            found = _plain(style, text.partition(")")[2] if text.startswith("url(") else text)
        share = opacity(style.get(f"{name}-opacity"))
        return found._replace(opacity=found.opacity * share) if found and share else None

    def pen(self, style: Style, length: Callable[[], float]) -> Pen | None:
        """`length` gives that of the outline, if it is needed."""
        if not (paint := self.paint(style, "stroke")):
            return None
        width = style.pixels(style.get("stroke-width"))
        found = [style.pixels(word) for word in words(style.get("stroke-dasharray"))[:1000]]
        dashes = [dash for dash in found if dash is not None and dash >= 0]
        dashes = dashes * (1 + len(dashes) % 2) if dashes == found else []
        path_length, _ = quantity(style.element.get("pathLength", "")) or (0.0, "")
        unit = length() / path_length if dashes and path_length > 0 else 1
        return Pen(
            paint=paint,
            width=1 if width is None or width < 0 else width,
            cap=style.keyword("stroke-linecap", "butt"),
            dashes=[dash * unit for dash in dashes] if any(dashes[1::2]) else [],
            dash_offset=(style.pixels(style.get("stroke-dashoffset")) or 0) * unit,
            scales=style.keyword("vector-effect") != "non-scaling-stroke",
        )

    def _gradient(self, gradient: Element, depth: int = 0) -> Paint | None:
        if gradient not in self._gradients:
            stops = [self._style_of(stop) for stop in gradient if stop.tag == "stop"]
            model = self._style_of(gradient).document.find(href(gradient))
            if not stops and model is not None and depth < MAX_DEPTH:
                self._gradients[gradient] = self._gradient(model, depth + 1)
            else:
                self._gradients[gradient] = _blend([_stop(stop) for stop in stops])
        return self._gradients[gradient]


def stated(style: Style, name: str) -> str:
    """A marker or a clone may take its paint from the element that shows it."""
    text = style.get(name, "black" if name == "fill" else "none")
    return style.get(text, "none") if text.startswith("context-") else text


def _plain(style: Style, text: str) -> Paint | None:
    text = text.strip()
    found = colour(style.get("color", "black") if text.lower() == "currentcolor" else text)
    return Paint(*found) if found and found[1] else None


def _stop(style: Style) -> Paint:
    paint = _plain(style, style.get("stop-color", "black")) or Paint(opacity=0)
    return paint._replace(opacity=paint.opacity * opacity(style.get("stop-opacity")))


def _blend(stops: list[Paint]) -> Paint | None:
    if not (shown := [stop.colour for stop in stops if stop.opacity]):
        return None
    if len(set(stops)) == 1:
        return stops[0]
    return Paint(min(shown), min(stop.opacity for stop in stops), kind="gradient")
