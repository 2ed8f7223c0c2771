import gzip
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import InputError
from planar_arm_kin.drawing import read_strokes
from support import require

require("cssselect2", "shapely", "tinycss2")
pytestmark = pytest.mark.filterwarnings("error")
PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100"'
LINE = '<path id="a" d="M0 0h10"/>'


@pytest.fixture
def read(tmp_path):
    def read(body, page=PAGE, name="a.svg", encoding="utf-8"):
        spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:l="http://www.w3.org/1999/xlink"'
        text = f"<svg {spaces} {page}>{body}</svg>" if page is not None else body
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return read_strokes(tmp_path / name)

    return read


def measured(strokes):
    """Width, height and length, in mm."""
    length = sum(np.hypot(*np.diff(s, axis=0).T).sum() for s in strokes)
    return 1e3 * np.r_[np.ptp(np.concatenate(strokes), axis=0), length]


@pytest.mark.parametrize(
    ("body", "page", "expected"),
    [
        ('<rect x="5" width="30" height="20"/>', PAGE, (30, 20, 100)),
        ('<circle cx="25" r="10" transform="rotate(45) scale(2)"/>', PAGE, (40, 40, 40 * np.pi)),
        ('<path d="M0 5a5 5 0 0 1 10 0z m0 5h10" stroke="red"/>', PAGE, (10, 10, 20 + 5 * np.pi)),
        ('<path d="M0 0Q10 20 20 0" stroke="red"/>', PAGE, (20, 10, 29.579)),
        ('<polygon points="0,0 3,0 0,4" transform="matrix(-1 0 0 1 9 0)"/>', PAGE, (3, 4, 12)),
        (LINE, "", (2.6458, 0, 2.6458)),
        (LINE, 'width="1in" viewBox="0 0 10 10"', (25.4, 0, 25.4)),
        (LINE, 'height="20cm" viewBox="0,0,50,100"', (20, 0, 20)),
        (LINE, 'width="100%" height="100%" viewBox="0 0 50 50"', (2.6458, 0, 2.6458)),
        (f'<defs>{LINE}</defs><use l:href="#a"/><use href="#a" y="4"/>', PAGE, (10, 4, 20)),
        (f'<symbol id="s">{LINE}</symbol><use href="#s" x="50"/>', PAGE, (10, 0, 10)),
        (
            f'<symbol id="s" viewBox="0 0 10 10">{LINE}</symbol>'
            '<use href="#s" width="30" height="30"/>',
            PAGE,
            (30, 0, 30),
        ),
    ],
)
def test_true_size(read, body, page, expected):
    assert_allclose(measured(read(body, page)), expected, rtol=2e-4, atol=1e-6)


def test_y_is_upwards_in_any_encoding(read):
    (stroke,) = read('<title>é</title><path d="M5 0v10h20" stroke="red"/>', encoding="utf-16")
    assert_allclose(stroke, [(0, 0.01), (0, 0), (0.02, 0)], atol=1e-7)


@pytest.mark.parametrize(
    "hidden",
    [
        *(f"<g {way}>{{}}</g>" for way in ('display="none"', 'style="display: none"')),
        *(f"<g {way}>{{}}</g>" for way in ('visibility="hidden"', 'opacity="0"', 'fill="none"')),
        '<style>.off {{display:none}}</style><g class="off">{}<text>a</text></g>',
        *(f"<{tag}>{{}}</{tag}>" for tag in ("defs", "mask", "marker", "clipPath", "symbol")),
    ],
)
def test_what_is_not_shown_is_not_drawn(read, hidden):
    assert len(read(hidden.format('<circle r="9"/>') + LINE)) == 1


def test_text_and_images_get_advice_and_nothing_else_is_opened(read, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")  # opening it would hang
    body = f'<text>a</text><image href="{pipe}" width="9" height="9"/>{LINE}'
    with pytest.warns(UserWarning) as said:
        assert len(read(f'{body}<use href="{pipe}#a"/>')) == 1
    assert ["Object to Path" in str(said[0].message), "Trace" in str(said[1].message)] == [1, 1]
    with pytest.raises(InputError, match="XML is broken"):
        read(f'<!DOCTYPE svg [<!ENTITY e SYSTEM "{pipe}">]><svg>&e;</svg>', None)


CLONES = "".join(f'<g id="g{n + 1}">' + f'<use href="#g{n}"/>' * 10 + "</g>" for n in range(9))


@pytest.mark.parametrize(
    ("body", "page", "why"),
    [
        ("<text>a</text>", PAGE, "nothing visible.*Object to Path"),
        ('<path d="M0 0 L"/>', PAGE, "malformed"),
        ('<circle cx="-50" r="9"/>', PAGE, "nothing visible.*off the page"),
        ('<path d="M0 0 h1e99"/>', PAGE, "too large"),
        ('<g id="a"><use href="#a"/></g>', PAGE, "contains itself"),
        (f'<g id="g0">{LINE}</g>{CLONES}', PAGE, "over the limit"),
        ("<g>" * 2000 + "</g>" * 2000, PAGE, "deep"),
        ("<svg><path", None, "XML is broken"),
        ("", None, "empty"),
        ("<html/>", None, "not SVG"),
        (gzip.compress(b"<svg/>", mtime=0), None, "compressed"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "neither SVG nor CSV"),
    ],
    ids=range(12),
)
def test_refusals(read, body, page, why):
    with pytest.raises(InputError, match=why):
        read(body, page)


def test_csv(read):
    text = "Stroke;X (mm);Y (mm)\na;0;1,5\n;5;1\nA;10;0\n\nb;5;5\na;7;7\nTotal;22;13,5\n"
    strokes = read(text, None, "a.csv")
    assert [s.tolist() for s in strokes] == [
        [[0, 0.0015], [0.005, 0.001], [0.01, 0]],
        [[0.005] * 2],
        [[0.007] * 2],
    ]
    assert len(read("x,y\n0,0\n1,1\n", None, "a.txt")) == 1
