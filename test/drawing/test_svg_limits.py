"""A small file cannot make the reader work for ever, or open anything else."""

import os
import random

import pytest

from planar_arm_kin import InputError
from support import require

require("cssselect2", "shapely", "tinycss2")
from planar_arm_kin.drawing.svg import svg_sheet

LINE = '<path d="M1 1h9"/>'
ZIGZAG = "M0 0" + "l1 1l1-1" * 5


def svg(body):
    return f'<svg viewBox="0 0 100 100" stroke="black">{body}</svg>'


def levels(template):
    return "".join(template.format(n=n + 1, inner=n) for n in range(12))


LAUGHS = levels('<!ENTITY e{n} "' + "&e{inner};" * 10 + '">')
BOMBS = {
    "entities": f'<!DOCTYPE svg [<!ENTITY e0 "ha">{LAUGHS}]><svg id="&e12;"/>',
    "a long entity": f'<!DOCTYPE svg [<!ENTITY e "{"a" * 9000}">]><svg id="{"&e;" * 9000}"/>',
    "a long default": f'<!DOCTYPE svg [<!ATTLIST g id CDATA "{"a" * 9000}">]>' + svg("<g/>" * 9000),
    "clones": svg(levels('<g id="e{n}">' + '<use href="#e{inner}"/>' * 10 + "</g>")),
    **{
        tag: svg(
            levels(f'<{tag} id="e{{n}}">' + f'<path d="{ZIGZAG}" {name}="url(#e{{inner}})"/>' * 10)
            .replace(f"<{tag}", f"</{tag}><{tag}")
            .removeprefix(f"</{tag}>")
            + f'</{tag}><path d="{ZIGZAG}" {name}="url(#e12)"/>'
        )
        for tag, name in (("clipPath", "clip-path"), ("mask", "mask"), ("marker", "marker-mid"))
    },
    "dashes": svg('<path d="M0 0h1e11" stroke-dasharray="1"/>'),
    "descendants": svg("<style>a g g g g g g g g g g{fill:red}</style>" + "<g>" * 90 + "</g>" * 90),
    "siblings": svg("<style>a~g~g~g~g~g~g~g~g~g~g~g{fill:red}</style>" + "<g/>" * 2000),
    "rules in rules": svg(f"<style>{'@media all{' * 3000}</style>"),
}


@pytest.mark.parametrize("text", BOMBS.values(), ids=BOMBS)
def test_bombs_are_refused(text):
    with pytest.raises(InputError, match=r"over the limit|need over|too deep"):
        svg_sheet(text)


@pytest.mark.parametrize(
    "body",
    [
        '<clipPath id="c" clip-path="url(#c)"><rect width="50" height="50" clip-path="url(#c)"/>'
        f'</clipPath><g clip-path="url(#c)">{LINE}</g>',
        f'<g style="--a: var(--b) var(--b); --b: var(--a) var(--a); fill: var(--a)">{LINE}</g>',
        '<linearGradient id="g" href="#g"/><path d="M1 1h9v9" fill="url(#g)"/>',
    ],
)
def test_a_circle_of_references_is_broken(body):
    assert len(svg_sheet(svg(body)).strokes) == 1


def test_too_many_overlaps_are_drawn_whole_with_a_warning():
    choose = random.Random(0).random
    shapes = (f'<path d="M0 {choose()}L99 {99 * choose()}L{choose()} 99z"/>' for _ in range(4000))
    sheet = svg_sheet(svg("".join(shapes)))
    assert len(sheet.strokes) == 4000 and "overlap" in sheet.warnings[0]


def test_no_link_is_followed(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")  # opening it would hang
    links = " ".join(f'{name}="url({pipe}#a)"' for name in ("fill", "clip-path", "mask", "filter"))
    head = f'<?xml-stylesheet href="{pipe}"?><!DOCTYPE svg SYSTEM "{pipe}">'
    sheet = svg_sheet(head + svg(f"<style>@import url({pipe});</style><g {links}>{LINE}</g>"))
    assert len(sheet.strokes) == 1 and len(sheet.warnings) == 4
