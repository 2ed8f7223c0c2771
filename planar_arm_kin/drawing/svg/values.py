"""SVG's numbers, lengths and colours."""

import re
from functools import lru_cache

from tinycss2.color4 import parse_color

PIXEL = 0.0254 / 96  # m
FONT_SIZE = 16.0  # pixels: a browser's default
NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"\s*({NUMBER})([a-zA-Z%]*)\s*")
_PIXELS = {"": 1, "px": 1, "pt": 96 / 72, "pc": 16, "in": 96}
_PIXELS |= {"q": 24 / 25.4, "mm": 96 / 25.4, "cm": 960 / 25.4}


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def quantity(text: str) -> tuple[float, str] | None:
    """A number and its unit."""
    found = _QUANTITY.fullmatch(text)
    return (float(found[1]), found[2].lower()) if found else None


def length(text: str, whole: float, em: float = FONT_SIZE, rem: float = FONT_SIZE) -> float | None:
    """In pixels. A percentage is of `whole`."""
    number, unit = quantity(text) or (0.0, "?")
    if unit in _PIXELS:
        return number * _PIXELS[unit]
    # An ex or a ch is CSS's value for an unknown font.
    relative = {"%": whole / 100, "em": em, "rem": rem, "ex": em / 2, "ch": em / 2}
    return number * relative[unit] if unit in relative else None


def opacity(text: str) -> float:
    number, unit = quantity(text) or (1.0, "")
    return min(max(number / 100 if unit == "%" else number, 0), 1) if unit in ("", "%") else 1


@lru_cache(1024)
def colour(text: str) -> tuple[str, float] | None:
    """As #rrggbb, and its opacity."""
    # An ICC colour follows its sRGB stand-in.
    found = parse_color(text.partition(" icc-color")[0]) if len(text) < 200 else None
    if found is None or isinstance(found, str):
        return None
    try:
        channels = found.to("srgb").coordinates
    except NotImplementedError:  # it serves only to name a pen, so it need not be true
        channels = [(c or 0) % 1 for c in found.coordinates]
    return "#" + "".join(f"{round(255 * min(max(c, 0), 1)):02x}" for c in channels), found.alpha
