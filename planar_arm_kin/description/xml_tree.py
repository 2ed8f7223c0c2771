"""XML text -> elements that know their line, forgiving what editors and exporters get wrong."""

import re
from typing import NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

from ..errors import DescriptionError
from ..files import MAX_BYTES, decode

MAX_DEPTH = 200
MAX_ELEMENTS = 200_000
EXPANDED = "Expanded by xacro, so these lines are not those of its source."
_NOTE = "planar_arm_kin:"


class Element(ElementTree.Element):
    line = 0


def note(text: str) -> str:
    """A comment to put after a description. It tells the nodes what reading it showed."""
    return f"\n<!--{_NOTE} {text.replace('--', '- -')} -->"


def notes(text: str) -> list[str]:
    return re.findall(f"^<!--{_NOTE} (.*) -->$", text, re.M)


def without_notes(text: str) -> str:
    return re.sub(f"\n<!--{_NOTE} .* -->$", "", text, flags=re.M)


def without_declaration(text: str) -> str:
    """Drop `<?xml ...?>`, which may be misplaced or name an encoding that the text has left."""
    found = re.search(r"<\?xml\s[^<>]*\?>", text)
    if found:
        text = text[: found.start()] + "\n" * found[0].count("\n") + text[found.end() :]
    return text.lstrip("\ufeff")


def parse_xml(text: str | bytes) -> Element:
    """The root element. Prefixes stay in the tags as written, so they need no declaration."""
    if len(text) > MAX_BYTES:
        raise DescriptionError(f"The description is over the limit of {MAX_BYTES >> 20} MiB.")
    text = decode(text) if isinstance(text, bytes) else text
    if not text.lstrip("\ufeff \t\r\n").startswith("<"):
        raise DescriptionError(
            f"The description is not XML: it starts with {text.strip()[:40]!r}. "
            "Give the contents of a URDF file."
        )
    parser = expat.ParserCreate()
    document = Element("")
    open_elements = [document]
    count = 0
    has_lines = EXPANDED not in notes(text)

    def refuse(problem: str) -> NoReturn:
        raise DescriptionError(f"Line {parser.CurrentLineNumber}: " * has_lines + problem)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(open_elements) > MAX_DEPTH:
            refuse(f"elements nest deeper than the limit of {MAX_DEPTH}. Is this a URDF?")
        if count > MAX_ELEMENTS:
            refuse(f"there are more elements than the limit of {MAX_ELEMENTS}. Is this a URDF?")
        element = Element(tag, attributes)
        element.line = parser.CurrentLineNumber if has_lines else 0
        open_elements[-1].append(element)
        open_elements.append(element)

    def characters(data: str) -> None:
        parent = open_elements[-1]
        if len(parent):
            parent[-1].tail = (parent[-1].tail or "") + data
        else:
            parent.text = (parent.text or "") + data

    parser.buffer_text = True
    parser.CharacterDataHandler = characters
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.EntityDeclHandler = lambda *_: refuse(
        "XML entities are not expanded. Remove the DOCTYPE and use xacro properties."
    )
    try:
        parser.Parse(without_declaration(text).encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise DescriptionError(
            f"Line {error.lineno}: the XML is broken ({expat.ErrorString(error.code)}). "
            "Look for an unclosed tag, a missing quote or a bare '&' there."
        ) from None
    (root,) = document
    assert isinstance(root, Element)
    return root
