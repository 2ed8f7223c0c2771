"""An SVG's XML: bounded in size, and with nothing that leads outside it."""

import re
from collections import Counter
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...description.xml_tree import without_declaration
from ...errors import InputError
from ...files import MAX_BYTES
from . import advice
from .limits import Budget, check_size

_SVG = "http://www.w3.org/2000/svg}"
_INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
_XHTML = "{http://www.w3.org/1999/xhtml}"
_ENTITY = re.compile(r"&([^\s&;#]+);")
_DIGITS = re.compile(r"\d+\.?\d*|\.\d+")
_ADVICE = {
    **dict.fromkeys(("animate", "animateMotion", "animateTransform", "set"), advice.ANIMATION),
    "script": advice.SCRIPT,
    f"{_XHTML}link": advice.OTHER_STYLES,
}


class Document:
    def __init__(self, text: str) -> None:
        if not text.strip():
            raise InputError("It is empty. Save it again as plain SVG.")
        self.root = root = _parsed(without_declaration(text).strip())
        if root.tag != "svg":
            raise InputError(
                f"It is not SVG: its root is <{root.tag[:40]}>. Give an SVG or CSV file."
            )
        self.warnings: dict[str, None] = {}  # a set that keeps its order
        elements = list(root.iter())
        data = (element.get("d") or element.get("points", "") for element in elements)
        check_size(numbers=sum(_DIGITS.subn("", text)[1] for text in data))
        self.parents = {child: parent for parent in elements for child in parent}
        self.style_sheets = [e for e in elements if e.tag in ("style", f"{_XHTML}style")]
        self.layers = _inkscape_layers(root) or dict(_named_groups(root))
        self._by_id = {element.get("id"): element for element in reversed(elements)}
        # Illustrator's "Export As" leaves no comment, but names its layers in its own way.
        self.by_illustrator = bool(
            re.search(r"Generator: Adobe Illustrator|ns\.adobe\.com/AdobeIllustrator", text)
            or any("data-name" in element.attrib for element in (root, *root))
        )
        tags = Counter(element.tag for element in elements)
        for tag in (tag for tag in _ADVICE if tag in tags):
            self.warn(_ADVICE[tag])
        if tags[f"{_INKSCAPE}page"] > 1:
            self.warn(advice.PAGES)
        if "<?xml-stylesheet" in text:
            self.warn(advice.OTHER_STYLES)

    def warn(self, warning: str) -> None:
        if len(self.warnings) < 20:
            self.warnings[warning] = None

    def find(self, link: str) -> Element | None:
        """The element that `#name` or `url(#name)` means."""
        found = re.match(r"""(?:url\([\s"']*)?#([^"')]+)""", link, re.IGNORECASE)
        return self._by_id.get(unquote(found[1].strip())) if found else None


def href(element: Element) -> str:
    return element.get("href", element.get("{http://www.w3.org/1999/xlink}href", "")).strip()


def _parsed(text: str) -> Element:
    """SVG's own tags lose their namespace."""
    builder, parser = TreeBuilder(), expat.ParserCreate(namespace_separator="}")
    mentions = Counter(_ENTITY.findall(text) if "<!ENTITY" in text else ())
    too_long = f"Its XML entities nest, or are over the limit of {MAX_BYTES >> 20} MiB. "
    expansions = Budget(MAX_BYTES, too_long + advice.SAVE_PLAIN)
    attribute_text = Budget(2 * MAX_BYTES, too_long + advice.SAVE_PLAIN)
    count = depth = 0

    def entity(name: str, _is_parameter: bool, value: str | None, *_: object) -> None:
        nests = set(_ENTITY.findall(value or "")) - {"amp", "lt", "gt", "quot", "apos"}
        expansions.spend(float("inf") if nests else len(value or "") * mentions[name])

    def qualified(name: str) -> str:
        return "{" + name if "}" in name else name

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count, depth
        count, depth = count + 1, depth + 1
        check_size(elements=count, depth=depth)
        attribute_text.spend(sum(map(len, attributes.values())) + len(attributes))
        builder.start(
            qualified(tag.removeprefix(_SVG)), {qualified(k): v for k, v in attributes.items()}
        )

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(qualified(tag.removeprefix(_SVG)))

    parser.EntityDeclHandler = entity
    parser.ExternalEntityRefHandler = lambda *_: 0  # refuses
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.buffer_text = True
    try:
        parser.Parse(text, True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError) as error:
        raise InputError(f"The XML is broken ({error}). Save it again as plain SVG.") from None
    return builder.close()


def _name(group: Element) -> str:
    """Illustrator writes a character that an id cannot hold as, for example, _x31_."""
    label = group.get(f"{_INKSCAPE}label") or group.get("data-name")
    label = label or group.get("{http://www.serif.com/}id")
    code = r"_x((?!D[89A-F]..)[0-9A-F]{2,4})_"
    return (label or re.sub(code, lambda m: chr(int(m[1], 16)), group.get("id", ""))).strip()


def _inkscape_layers(root: Element) -> dict[Element, str]:
    return {g: _name(g) for g in root.iter("g") if g.get(f"{_INKSCAPE}groupmode") == "layer"}


def _named_groups(parent: Element) -> Iterator[tuple[Element, str]]:
    """The outermost groups that have names, and those inside one that wraps all the rest."""
    groups = [child for child in parent if child.tag in ("g", "switch", "a")]
    for group in groups:
        if name := _name(group):
            yield group, name
        if not name or len(groups) == 1:
            yield from _named_groups(group)
