"""Each feature of SVG draws the same lines as a plain path of what a browser shows."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import case, require

require("cssselect2", "shapely", "tinycss2")
import shapely

from planar_arm_kin.drawing.svg import svg_sheet

PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100"'
INKSCAPE = 'xmlns:i="http://www.inkscape.org/namespaces/inkscape"'
HOOK = "M10 10h20v20"
A = f'<path id="a" d="{HOOK}"/>'
B = '<path id="b" class="x y" d="M50 50h30"/>'
RULES = '<path d="M0 30H100M0 50H100"/>'
WINDOW = '<rect x="20" y="20" width="40" height="40"/>'
RINGS = "M10 10h80v80H10zM40 20h20v60H40z"
FILLED = 'stroke="none" fill'
FADE = '<linearGradient id="g"><stop stop-color="#fff"/><stop offset="1" {}/></linearGradient>'
MARKER = 'overflow="visible"><path d="M0 0h4"/></marker>'


def svg(body, page=PAGE):
    root = f'svg xmlns="http://www.w3.org/2000/svg" {page} fill="none" stroke="black"'
    return f'<{root} color="blue">{body}</svg>'


def clipped(inside, attributes="", shapes=RULES):
    return f'<g clip-path="url(#c)">{shapes}</g><clipPath id="c" {attributes}>{inside}</clipPath>'


SAME = {
    # The page
    "off the page": ('<path d="M-50 10H50V150M200 0h9"/>', "M0 10H50V100"),
    "on its edge": ('<rect width="100" height="100"/>', "M0 0H100V100H0z"),
    "a fill over its edge": (f'<path d="M-9 10H50V30H-9z" {FILLED}="red"/>', "M0 10H50V30H0"),
    "a background": (f'<path d="M-1-1H101V101H-1z" {FILLED}="tan"/>{A}', HOOK),
    "a background with its own colour of stroke": (
        f'<rect width="100%" height="100%" fill="#fff" stroke="white"/>{A}',
        HOOK,
    ),
    "a background within a clip the size of the page": (
        clipped(
            '<rect x=".1" y=".1" width="99.8" height="99.8"/>',
            shapes=f'<rect width="100" height="100" {FILLED}="tan"/>{A}',
        ),
        HOOK,
    ),
    "a shaded background": (
        f'{FADE.format("")}<rect width="100" height="100" {FILLED}="url(#g)"/>{A}',
        HOOK,
    ),
    "a white panel": (f'<rect x="5" y="5" width="60" height="60" {FILLED}="white"/>{A}', HOOK),
    "a frame": (f'<rect width="100" height="100" fill="tan"/>{A}', f"M0 0H100V100H0z{HOOK}"),
    # Paint
    **{
        paint: (f'{A}<path d="M50 50h30v30" {paint}/>', HOOK)
        for paint in (
            *('stroke="transparent"', 'stroke="#0000"', 'stroke="rgb(0 0 0 / 0%)"'),
            *('stroke-opacity="0%"', 'opacity=".00"', 'stroke-width="0"', 'stroke="url(#no)"'),
            'stroke="currentColor" color="hsla(0,0%,0%,0)"',
        )
    },
    "a clear gradient": (
        '<linearGradient id="s"><stop stop-opacity="0"/></linearGradient>'
        f'<radialGradient id="g" href="#s"/>{A}<circle r="90" {FILLED}="url(#g)"/>',
        HOOK,
    ),
    "a fill closes": (f'<path d="{HOOK}M50 50h9" {FILLED}="red"/>', f"{HOOK}z"),
    "dashes": (
        '<path d="M10 10h20" stroke-dasharray="4" stroke-dashoffset="2" transform="scale(2 1)"/>',
        "M20 10h4m8 0h8m8 0h8",
    ),
    "covered": (
        f'{RULES}<path d="M20 20h40v20H20z" {FILLED}="white"/>',
        "M0 30H20M60 30H100M0 50H100",
    ),
    "seen through": (
        f'{RULES}<path d="M20 20h40v20H20z" fill="red" fill-opacity=".3"/>',
        "M0 30H100M0 50H100M20 20h40v20H20z",
    ),
    "fills of one colour merge": (
        f'<g {FILLED}="red"><path d="M10 10h20v20H10z"/><path d="M20 20h20v20H20z"/></g>',
        "M10 10h20v10h10v20H20V30H10z",
    ),
    "white on black": (
        f'<g {FILLED}="black">{WINDOW}<path d="M50 30h30v9H50z" fill="white"/></g>',
        "M20 20h40v10H50v9h10v21H20z",
    ),
    "white on a broad stroke": (
        f'<path d="M0 30H99" stroke-width="9"/><path d="M9 27h9v2z" {FILLED}="white"/>',
        "M0 30H99M9 27h9v2z",
    ),
    "a ring that winds twice": (f'<path d="{RINGS}" {FILLED}="red"/>', "M10 10h80v80H10z"),
    "a hole": (f'<path d="{RINGS}" {FILLED}="red" fill-rule="evenodd"/>', RINGS),
    "a spike": (f'<path d="M10 10h20H70H30v20z" {FILLED}="red"/>', f"{HOOK}z"),
    # Clips and masks
    "a clip's transform": (clipped(WINDOW, 'transform="translate(9)"'), "M29 30h40M29 50h40"),
    "a clip in the box": (
        clipped('<rect y="-1" width=".25" height="1.5"/>', 'clipPathUnits="objectBoundingBox"'),
        "M0 30h25",
    ),
    "a clip's rule": (
        clipped(f'<path d="{RINGS}" clip-rule="evenodd"/>'),
        "M10 30h30m20 0h30M10 50h30m20 0h30",
    ),
    "a clip is a union": (
        clipped(f'{WINDOW}<use href="#w" x="30"/><path d="M0 0H99V99z" display="none"/>')
        + '<defs><rect id="w" x="20" width="30" height="40"/></defs>',
        "M20 30h60M20 50h40",
    ),
    "a clipped clip": (
        clipped(WINDOW, 'clip-path="url(#d)"')
        + '<clipPath id="d"><rect width="50" height="40"/></clipPath>',
        "M20 30h30",
    ),
    "nested clips": (
        clipped(WINDOW, shapes=f'<g transform="translate(9)" clip-path="url(#c)">{RULES}</g>'),
        "M29 30H60M29 50H60",
    ),
    "a clear shape widens the box": (
        clipped(
            '<rect width=".5" height="1"/>',
            'clipPathUnits="objectBoundingBox"',
            shapes='<path d="M10 9h60"/><rect width="80" height="80" opacity="0"/>',
        ),
        "M10 9H40",
    ),
    "a hidden clip is none": (clipped(WINDOW, 'display="none"'), "M0 30H100M0 50H100"),
    "an empty clip": (clipped("") + A, HOOK),
    "a clipped fill has the clip's edge": (
        clipped(WINDOW, shapes=f'<rect width="40" height="90" {FILLED}="red"/>'),
        "M20 20h20v40H20z",
    ),
    "a fill that is its own clip": (
        clipped(WINDOW, shapes=f'<g {FILLED}="red">{WINDOW}</g>'),
        "M20 20h40v40H20z",
    ),
    "a mask": (
        f'<mask id="m" stroke="none"><rect width="90" height="40" fill="white"/>'
        f'<g fill="black">{WINDOW}</g></mask><g mask="url(#m)">{RULES}</g>',
        "M0 30H20M60 30H90",
    ),
    # Styles
    **{
        sheet: (f"<g>{A}{B}</g><style>{sheet}</style>", HOOK)
        for sheet in (
            *("g > path + path {display: none}", "path:not([id=a]) {visibility: hidden}"),
            *(".x.y {stroke: none} path {stroke: red}", "path:nth-child(2) {opacity: 0}"),
            "#b {stroke: red} .x {stroke: none !important} #b {stroke: red}",
            ":root {--ink: none} #b {stroke: var(--ink, red)} #a {stroke: var(--no, red)}",
            "@media print {#a {display: none}} @media screen {#b {display: none}}",
            "/* #a {display: none} */ #b {stroke: none; stroke: no-such-colour}",
        )
    },
    "selectors see only inside a clone": (
        "<style>defs #a, :root #a, #g #b {display: none}</style>"
        f'<defs><g id="g">{A}{B}</g></defs><use href="#g"/>',
        HOOK,
    ),
    "a style's transform": (
        f'<path d="{HOOK}" transform="scale(3)" style="transform: translate(10%, 1em)"/>',
        "M20 26h20v20",
    ),
    "a turn about its own middle": (
        f'<path d="{HOOK}" style="transform: rotate(.5turn); transform-origin: center; '
        'transform-box: fill-box"/>',
        "M30 30H10V10",
    ),
    "sizes in a style": ('<rect style="x: 5px; width: 20px; height: 10%"/>', "M5 0h20v10H5z"),
    "em": ('<g font-size="10"><line y1="1rem" x2="2em" y2="16" font-size="150%"/></g>', "M0 16h30"),
    # Structure
    "a viewport crops": (f'<svg x="50" width="20" height="20">{A}</svg>', "M60 10h10"),
    "its clip is in its viewBox": (
        f'<svg width="50" viewBox="0 0 100 200" clip-path="url(#c)">{RULES}</svg>'
        f'<clipPath id="c">{WINDOW}</clipPath>',
        "M10 15h20M10 25h20",
    ),
    "a viewport that overflows": (f'<svg width="9" height="9" overflow="visible">{A}</svg>', HOOK),
    "percentages after a viewport": (
        '<svg viewBox="0 0 10 5" preserveAspectRatio="xMinYMax"><line y1="1" x2="50%" y2="1"/>'
        '</svg><line y1="9" x2="20%" y2="9"/>',
        "M0 60h50M0 9h20",
    ),
    "a symbol with no size": (
        f'<symbol id="s" viewBox="0 0 50 50">{A}</symbol><use href="#s"/>',
        "M20 20h40v40",
    ),
    "a switch": (
        f'<switch><g requiredExtensions="x">{B}</g><g systemLanguage="zz">{B}</g>{A}{B}</switch>',
        HOOK,
    ),
    "an element of no known kind": (f"<unknown>{B}</unknown>{A}", HOOK),
    "markers": (
        f'<marker id="m" orient="auto-start-reverse" {MARKER}'
        f'<path d="{HOOK}" stroke-width="2" style="marker: url(#m)"/>',
        f"{HOOK}v8M10 10h-8M30 10l5.657 5.657",
    ),
    "a marker's viewBox": (
        '<marker id="m" viewBox="0 0 8 8" markerWidth="16" markerHeight="16" refX="2" '
        f'markerUnits="userSpaceOnUse" {MARKER}<path d="{HOOK}" marker-end="url(#m)"/>',
        f"{HOOK}m-4 0h8",
    ),
    # Geometry
    "one radius": ('<ellipse cx="50" cy="50" ry="9"/>', "M59 50a9 9 0 0 0-18 0 9 9 0 0 0 18 0"),
    "no height": (f'<rect width="50"/><circle cx="50"/>{A}', HOOK),
    "flags run together": ('<path d="M10 50a1 1 0 0120 0"/>', "M10 50A10 10 0 0 1 30 50"),
    "a line after z": (f'<path d="{HOOK}zl0 30"/>', f"{HOOK}zM10 10V40"),
    "numbers run together": ('<polyline points="1e1,1E1 30.0.1e2 30+30"/>', HOOK),
}


def lines(sheet):
    """In mm, on the page."""
    return shapely.MultiLineString([1e3 * (s - sheet.page[0]) for s in sheet.strokes])


@pytest.mark.parametrize(("body", "plain"), SAME.values(), ids=SAME)
def test_it_draws_what_a_browser_shows(body, plain):
    sheet = svg_sheet(svg(body))
    found, right = lines(sheet), lines(svg_sheet(svg(f'<path d="{plain}"/>')))
    assert not sheet.warnings
    assert shapely.hausdorff_distance(found, right, densify=0.1) < 0.02
    assert found.length == pytest.approx(right.length, abs=0.05)


@pytest.mark.parametrize("number", [16, 17, 18, 21, 22, 23, 24, 25, 26, 27, 31, 32, 33])
def test_cases(number):
    folder, expected = case(number)
    sheet, right = svg_sheet((folder / "drawing.svg").read_text()), expected["right"]
    assert len(sheet.strokes) == right["strokes"]
    assert_allclose(
        [*np.ptp(np.concatenate(sheet.strokes), axis=0), lines(sheet).length / 1e3],
        [right["width"], right["height"], right["length"]],
        rtol=1e-3,
    )
    assert re.match(expected.get("warning", "$"), " ".join(sheet.warnings))


@pytest.mark.parametrize(
    ("body", "name"),
    [
        ('<use href="other.svg#a"/>', "another file"),
        ('<style>@import "other.css";</style>', "another file"),
        ("<style>@media (min-width: 9px) {}</style>", "@media"),
        ("<style>path:unheard-of {display: none}</style>", ":unheard-of"),
        ("<style>g {path {display: none}}</style>", "rule inside another"),
        ('<foreignObject><p xmlns="http://www.w3.org/1999/xhtml">a</p></foreignObject>', "HTML"),
        ('<set href="#a" attributeName="display" to="none"/>', "Animation"),
        ("<script>draw()</script>", "script"),
        ('<pattern id="p"/><circle r="9" fill="url(#p)"/>', "pattern"),
        ('<circle r="9" filter="blur(2px)"/>', "filter"),
        ('<circle r="9" clip-path="inset(10%)"/>', "clip-path"),
        ('<circle r="calc(1px + 9%)"/>', "calc"),
        ('<circle r="9" transform="rotate(9deg)"/>', "transform"),
        ('<path d="M5 5h0"/>', "Dots"),
        ('<circle r="9vw"/>', "9vw"),
        ('<circle r="9ex"/>', "font"),
        ('<circle r="9" style="transform: rotateX(9deg)"/>', "transform"),
        ('<circle r="9" style="scale: 2"/>', "scale"),
        ('<path d="M0 0h9L5"/>', "malformed"),
        ('<path d="M0 50h99" stroke-width="30"/>', "wide stroke"),
        (f'<circle cx="70" cy="70" r="9" {FILLED}="white"/>', "White"),
        (FADE.format('stop-opacity="0"') + '<circle r="9" fill="url(#g)"/>', "gradient"),
        (
            FADE.format("") + '<mask id="m"><circle r="9" fill="url(#g)"/></mask>'
            '<circle r="5" mask="url(#m)"/>',
            "mask",
        ),
        (f"<g {INKSCAPE}><i:page/><i:page/></g>", "pages"),
    ],
    ids=lambda text: text[:20],
)
def test_the_rest_is_warned_of_by_name(body, name):
    (warning,) = svg_sheet(svg(body + A)).warnings
    assert name in warning


def test_the_page_is_in_the_frame_of_the_strokes():
    sheet = svg_sheet(svg(A, 'width="20cm" height="100mm" viewBox="0 0 100 100"'))
    assert_allclose(sheet.page, [(-0.06, -0.07), (0.14, 0.03)])


def test_with_no_page_nothing_is_cropped():
    body = f'<rect width="100%" height="100%" {FILLED}="tan"/><path d="M-960 0H960"/>'
    sheet = svg_sheet(svg(body, page=""))
    assert sheet.page is None and not sheet.warnings
    assert_allclose(sheet.strokes, [[(0, 0), (0.508, 0)]])


def test_a_ring_that_is_cut_once_stays_one_stroke_with_no_new_corners():
    (stroke,) = svg_sheet(svg('<path d="M50 10H150V30H40V10z"/>')).strokes
    assert_allclose(1e3 * stroke, [(60, 0), (0, 0), (0, 20), (10, 20), (60, 20)], atol=1e-9)


@pytest.mark.parametrize(
    ("body", "count"),
    [
        (f'<g {FILLED}="white">{WINDOW}</g><g stroke="#fff">{A}</g>', 2),
        (f'<rect width="100" height="100" {FILLED}="black"/>', 1),
        (f'<rect width="100" height="100" {FILLED}="white"/>', 0),
        (f'<rect width="100" height="100" {FILLED}="black"/><text>a</text>', 0),
        (f'<g stroke="white">{A}</g>{B}', 2),
    ],
)
def test_a_page_is_not_left_blank_for_want_of_contrast(body, count):
    assert len(svg_sheet(svg(body)).strokes) == count


def test_layers_and_colours():
    body = (
        f'<g {INKSCAPE} i:groupmode="layer" i:label="Outer" id="l1" stroke="rgb(100%,0%,0%)">{A}'
        f'<g i:groupmode="layer" id="inner" stroke="currentColor">{B}</g></g>'
        f'<g id="no-layer"><use href="#inner" y="9"/><circle r="5" {FILLED}="#0f0"/></g>'
    )
    sheet = svg_sheet(svg(body))
    assert sheet.layers == {"Outer": [0, 1], "inner": [1]}
    assert sheet.colours == {"#ff0000": [0], "#0000ff": [1, 2], "#00ff00": [3]}
    body = f'<switch><g><g id="_x31_st"><g id="part">{A}</g></g><g id="c" data-name="Cut 2">{B}</g>'
    assert svg_sheet(svg(f"{body}</g></switch>")).layers == {"1st": [0], "Cut 2": [1]}
