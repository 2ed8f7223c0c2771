"""CSS's cascade: which declarations win on each element."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from . import advice
from .document import Document
from .limits import Budget
from .values import colour

Declarations = dict[str, str]
_Block = tuple[Declarations, Declarations]  # the normal ones, and the important ones
MARKERS = ("marker-start", "marker-mid", "marker-end")
INHERITED = {"color", "fill", "fill-opacity", "fill-rule", "clip-rule", "font-size", "visibility"}
INHERITED |= {"stroke", "stroke-opacity", "stroke-width", "stroke-linecap"}
INHERITED |= {"stroke-dasharray", "stroke-dashoffset", "paint-order", *MARKERS}
_ATTRIBUTES = INHERITED | {"display", "opacity", "overflow", "clip-path", "mask", "mask-type"}
_ATTRIBUTES |= {"filter", "stop-color", "stop-opacity", "transform-origin", "vector-effect"}
_VALID = {  # how a value begins, if it is not a colour
    **dict.fromkeys(("fill", "stroke", "color"), r"none|url\(|context-|currentcolor"),
    "display": "none|inline|block|flex|grid|contents|flow|table|list",
    "visibility": "visible|hidden|collapse",
}
_MEDIA = {  # whether each holds on a screen with a light theme
    **dict.fromkeys(("", "all", "screen", "onlyscreen", "(prefers-color-scheme:light)"), True),
    **dict.fromkeys(("print", "onlyprint", "(prefers-color-scheme:dark)"), False),
}


class Cascade:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._budget = Budget(
            1e6 + 100 * len(document.parents),
            f"Its style sheets are over the limit of what can be matched. {advice.SAVE_PLAIN}",
        )
        self._declarations = cache(self._parsed)
        self._matcher = cssselect2.Matcher()
        self._matches = cache(self._matched)
        self._wrapper = _metered(self._budget)
        for sheet in document.style_sheets:
            if sheet.get("type", "") in ("", "text/css") and self._applies(sheet.get("media", "")):
                self._add("".join(sheet.itertext()))

    def declared(self, element: Element, original: Element | None) -> Declarations:
        """In a clone, selectors see nothing outside its `original`."""
        result = _usable((k, v.strip()) for k, v in element.items() if k in _ATTRIBUTES)
        blocks = self._matches(original)[element] if self._matcher.order else []
        blocks = [*blocks, self._declarations(element.get("style", ""))]
        for important in (False, True):
            for block in blocks:
                result |= block[important]
        return result

    def _matched(self, original: Element | None) -> dict[Element, list[_Block]]:
        if original is None:
            top = self._wrapper.from_xml_root(self._document.root)
        else:
            holder = Element("")
            holder.append(original)
            (top,) = self._wrapper.from_xml_root(holder)
            top.parent.parent = top.parent  # so that neither is taken for :root
        return {
            wrapper.etree_element: [match[-1] for match in self._matcher.match(wrapper)]
            for wrapper in top.iter_subtree()
        }

    def _add(self, sheet: str) -> None:
        for rule in tinycss2.parse_stylesheet(sheet, skip_comments=True, skip_whitespace=True):
            if rule.type == "qualified-rule":
                self._add_rule(rule)
            elif rule.type != "at-rule":
                continue
            elif rule.lower_at_keyword == "import":
                self._document.warn(advice.OTHER_STYLES)
            elif rule.lower_at_keyword == "media":
                if self._applies(tinycss2.serialize(rule.prelude)):
                    self._add(rule.content or "")
            elif rule.lower_at_keyword in ("supports", "layer", "container", "scope"):
                self._document.warn(advice.ignored(f"The style rule @{rule.lower_at_keyword}"))

    def _applies(self, media: str) -> bool:
        queries = "".join(media.lower().split()).split(",")
        if any(_MEDIA.get(query) for query in queries):
            return True
        if not all(query in _MEDIA for query in queries):
            self._document.warn(advice.ignored(f"The style rule @media {media.strip()[:40]}"))
        return False

    def _add_rule(self, rule: Any) -> None:
        text = tinycss2.serialize(rule.prelude).strip()
        self._budget.spend(10 * len(text))
        try:
            selectors = cssselect2.compile_selector_list(rule.prelude)
        except (cssselect2.SelectorError, NotImplementedError, SyntaxError, MemoryError):
            self._document.warn(advice.ignored(f"The style rule for '{text[:40]}'"))
            return
        block = self._declarations(tinycss2.serialize(rule.content))
        steps = 1 + (len(text) / len(selectors) + sum(map(len, block))) / 20
        for selector in (s for s in selectors if s.pseudo_element is None):
            selector.test = self._charging(selector.test, steps)
            self._matcher.add_selector(selector, block)

    def _charging(self, test: Callable[[Any], bool], steps: float) -> Callable[[Any], bool]:
        def charged(element: Any) -> bool:
            self._budget.spend(steps)
            element.steps[0] = steps
            return test(element)

        return charged

    def _parsed(self, text: str) -> _Block:
        pairs: tuple[list, list] = [], []
        if not re.search(r"""[!"'/\\{]""", text):  # most are this plain, and tinycss2 is slow
            parts = (part.partition(":") for part in text.split(";"))
            pairs[0].extend((name.strip(), value.strip()) for name, _, value in parts)
        else:
            for item in tinycss2.parse_blocks_contents(text, skip_comments=True):
                if item.type == "declaration":
                    value = tinycss2.serialize(t for t in item.value if t.type != "comment")
                    pairs[item.important].append((item.name, value.strip()))
                elif item.type.endswith("-rule"):
                    self._document.warn(advice.ignored("A style rule inside another"))
        return _usable(pairs[0]), _usable(pairs[1])


def _usable(pairs: Iterable[tuple[str, str]]) -> Declarations:
    """With shorthands written out. An invalid value leaves the one that it would override."""
    result: Declarations = {}
    for name, value in pairs:
        name = name if name.startswith("--") else name.lower()
        if not value or (name in _VALID and not _is_valid(name, value)):
            continue
        if name == "marker":
            result |= dict.fromkeys(MARKERS, value)
        elif name == "font" and (size := re.search(r"(?<![\d.])[\d.]+(p[xt]|r?em|%)", value)):
            result["font-size"] = size[0]
        else:
            result[name] = value
    return result


@lru_cache(1024)
def _is_valid(name: str, value: str) -> bool:
    valid = _VALID[name] + r"|inherit|initial|unset|revert|.*var\("
    return bool(re.match(valid, value, re.IGNORECASE) or colour(value))


def _metered(budget: Budget) -> Any:
    """cssselect2's view of an element, which pays for each search of its relatives."""

    class Metered(cssselect2.ElementWrapper):
        steps = [1.0]  # noqa: RUF012 - shared: the cost of the selector that is being tried

        def _along(self, link: str) -> Iterator["Metered"]:
            element = self
            while (element := getattr(element, link)) is not None and element.local_name:
                budget.spend(self.steps[0])
                yield element

        ancestors = property(lambda self: self._along("parent"))
        previous_siblings = property(lambda self: self._along("previous"))

        def iter_children(self) -> Iterator["Metered"]:
            for child in super().iter_children():
                budget.spend(5)
                yield child

        @property
        def etree_siblings(self) -> list[Element]:
            budget.spend(len(self._siblings) / 20)
            return self._siblings

        @etree_siblings.setter
        def etree_siblings(self, siblings: list[Element]) -> None:
            self._siblings = siblings

    return Metered
