"""Where a shape's markers, such as arrowheads, go."""

import cmath
from collections.abc import Iterator
from contextlib import suppress

from .affine import Affine, angle, turning
from .cascade import MARKERS
from .outlines import Outline
from .style import Style

_VERTICES = dict(zip(MARKERS, (slice(1), slice(1, -1), slice(-1, None)), strict=True))


def placements(marker: Style, position: str, shape: Style, outline: Outline) -> Iterator[Affine]:
    """`position` is the property that names the marker."""
    scale = shape.pixels(shape.get("stroke-width"))
    if scale is None or marker.element.get("markerUnits") == "userSpaceOnUse":
        scale = 1
    for point, arriving, leaving in list(outline.vertices())[_VERTICES[position]]:
        heading = _heading(marker.element.get("orient", "0"), position, arriving, leaving)
        yield turning(heading, scale)._replace(origin=point)


def _heading(orient: str, position: str, arriving: complex, leaving: complex) -> float:
    if orient not in ("auto", "auto-start-reverse"):
        with suppress(ValueError):
            return angle(orient)
        return 0
    # Adding zero clears a negative zero, which would turn half a circle the other way.
    before, after = (cmath.phase(d + 0j) for d in (arriving or leaving, leaving or arriving))
    halfway = (before + after) / 2 + cmath.pi * (abs(after - before) > cmath.pi)
    reverse = orient != "auto" and position == "marker-start"
    return halfway + cmath.pi * reverse if cmath.isfinite(halfway) else 0
