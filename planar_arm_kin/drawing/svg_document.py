"""Making an SVG ready for svgelements: bounded in size, and with nothing that leads outside it."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..description.xml_tree import without_declaration
from ..errors import InputError

MAX_ELEMENTS = 200_000  # counting each use of a clone
MAX_NUMBERS = 2_000_000  # in their paths
IMAGE = "skipped-image"
_DEEPEST = 100
_XLINK = "{http://www.w3.org/1999/xlink}href"
_NUMBER = re.compile(r"\d+\.?\d*|\.\d+")


def prepared(text: str) -> str:
    try:
        root = ElementTree.fromstring(without_declaration(text).strip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"The XML is broken ({error}). Save it again as plain SVG.") from None
    elements = list(root.iter())
    for element in elements:
        element.tag = element.tag.removeprefix("{http://www.w3.org/2000/svg}")
    if root.tag != "svg":
        raise InputError(f"It is not SVG: its root is <{root.tag[:40]}>. Give an SVG or CSV file.")
    by_id = {f"#{element.get('id')}": element for element in elements}
    clones = {}
    for element in elements:
        link = element.attrib.pop(_XLINK, "")
        link = element.attrib.pop("href", link).strip()
        if element.tag == "use" and link in by_id:
            element.set("href", link)
            clones[element] = by_id[link]
    _size(root, clones, {}, 0)
    for use, original in clones.items():
        if original.tag == "symbol" and "viewBox" in original.attrib:
            original.attrib.update({k: v for k, v in use.items() if k in ("width", "height")})
    for element in elements:
        _mend(element)
    return ElementTree.tostring(root, encoding="unicode")


def _size(
    element: Element,
    clones: dict[Element, Element],
    known: dict[Element, tuple[int, int]],
    depth: int,
) -> tuple[int, int]:
    """How many elements and numbers it has, once clones are expanded."""
    if depth > _DEEPEST:
        raise InputError(
            f"A clone contains itself, or groups lie over {_DEEPEST} deep. Ungroup or unlink them."
        )
    if element not in known:
        count, numbers = 1, len(_NUMBER.findall(element.get("d") or element.get("points", "")))
        for child in [*element, clones[element]] if element in clones else element:
            more = _size(child, clones, known, depth + 1)
            count, numbers = count + more[0], numbers + more[1]
            if count > MAX_ELEMENTS or numbers > MAX_NUMBERS:
                raise InputError(
                    f"It is over the limit of {MAX_ELEMENTS:,} elements or {MAX_NUMBERS:,} "
                    "numbers. Simplify or split it."
                )
        known[element] = count, numbers
    return known[element]


def _mend(element: Element) -> None:
    """Rewrite what svgelements would read otherwise than a browser."""
    if element.tag == "symbol":  # drawn only where it is used
        inner = Element("svg" if "viewBox" in element.attrib else "g", element.attrib)
        inner.extend(element)
        element.clear()
        element.tag = "defs"
        element.append(inner)
    elif element.tag in ("mask", "marker", "metadata", "foreignObject"):
        element.tag = "defs"
    elif element.tag == "image":
        element.tag = IMAGE
    elif element.tag == "flowRoot":  # Inkscape's flowed text, whose frame is a shape
        element.tag = "text"
        del element[:]
    elif element.tag in ("rect", "use", "svg"):  # it would inherit its parent's
        element.attrib = {"x": "0", "y": "0"} | element.attrib
    elif element.tag == "path":
        element.attrib.setdefault("d", "")
    if element.tag == "svg" and len(box := re.findall(r"[^\s,]+", element.get("viewBox", ""))) == 4:
        _keep_proportions(element, box[2:])


def _keep_proportions(element: Element, box: list[str]) -> None:
    """With only one of width and height, the other follows from the viewBox."""
    sizes = dict(zip(("width", "height"), box, strict=True))
    for given, missing in (("width", "height"), ("height", "width")):
        found = re.fullmatch(r"\s*(\d+\.?\d*)([a-z]*)\s*", element.get(given, ""))
        if found and element.get(missing, "auto") == "auto":
            try:
                size = float(found[1]) * float(sizes[missing]) / float(sizes[given])
            except (ValueError, ZeroDivisionError):
                raise InputError("Its viewBox has no size. Save it again as plain SVG.") from None
            element.set(missing, f"{size}{found[2]}")
