"""The outermost <svg>: the size of the page, and what is on it."""

from typing import NamedTuple

from ...errors import InputError
from .affine import Affine, Box, fitting, view_box
from .document import Document
from .nodes import Node
from .scene import Scene
from .style import NO_PAGE, Style
from .values import colour, quantity, words


class Page(NamedTuple):
    content: Node
    box: Box | None  # in pixels. A file that states no size shows all that it has
    paper: str | None  # its colour, if CSS gives one
    in_pixels: bool  # rather than in a unit of length


def page_of(document: Document) -> Page:
    scene, root = Scene(document), document.root
    style = scene.style_of(root)
    view = view_box(root.get("viewBox", ""))
    view = None if view and view.empty else view
    (width, unit), (height, other_unit) = _side(style, "width"), _side(style, "height")
    if view:  # a side that is left out follows from the other
        ratio = view.size.real / view.size.imag
        width = width or height * ratio or view.size.real
        height = height or width / ratio
    box = Box(0, complex(width, height)) if width and height else None
    if not (width < 1e12 and height < 1e12):
        raise InputError("Its page is far too large. Correct its width, height and viewBox.")
    style.viewport = box.size if box else None
    matrix = style.transform(lambda: box or Box(0, NO_PAGE), origin="center")
    if view and box:
        matrix @= fitting(view, box.size, root.get("preserveAspectRatio", ""))
        style.viewport = view.size
    content = Node(scene.contents(style), matrix=matrix)
    background = style.get("background-color", style.get("background"))
    paper = next(filter(None, map(colour, [background, *words(background)[:9]])), None)
    return Page(
        content=scene.with_effects(style, content, Affine()),
        box=box,
        paper=paper[0] if paper and paper[1] else None,
        in_pixels={unit, other_unit} <= {"", "px"},
    )


def _side(style: Style, name: str) -> tuple[float, str]:
    """In pixels, and the unit that it was given in. It is 0 if it depends on the window."""
    for text in (style.get(name), style.element.get(name, "")):
        _, unit = quantity(text) or (0, "vw")
        if "v" not in unit and (pixels := style.length(text, whole=0) or 0) > 0:
            return pixels, unit
    return 0, ""
