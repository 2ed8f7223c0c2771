"""Other people's SVGs, in the folder PLANAR_ARM_TEST_DRAWINGS, against Chromium's picture."""

import base64
import io
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from support import require

if not (FOLDER := os.environ.get("PLANAR_ARM_TEST_DRAWINGS")):
    pytest.skip("needs PLANAR_ARM_TEST_DRAWINGS", allow_module_level=True)
require("cssselect2", "shapely", "tinycss2", "playwright")
import shapely
from matplotlib.image import imread
from playwright.sync_api import sync_playwright
from scipy.spatial import cKDTree

from planar_arm_kin.drawing.svg import svg_sheet
from planar_arm_kin.files import read_text

# Every stroke is made thin, so that its middle is beside its edges.
PAINT = """async ([text, width, height, paper]) => {
    const tree = new DOMParser().parseFromString(text, 'image/svg+xml'), root = tree.documentElement
    root.appendChild(tree.createElementNS(root.namespaceURI, 'style')).textContent =
        '* {stroke-width: 1.5px !important; vector-effect: non-scaling-stroke !important}'
    const image = new Image(), xml = new XMLSerializer().serializeToString(tree)
    image.src = 'data:image/svg+xml,' + encodeURIComponent(xml)
    await image.decode()
    const canvas = Object.assign(document.createElement('canvas'), {width, height})
    const pen = Object.assign(canvas.getContext('2d'), {fillStyle: paper})
    pen.fillRect(0, 0, width, height)
    pen.drawImage(image, 0, 0, width, height)
    return canvas.toDataURL().split(',')[1]
}"""
FIGURES = {  # lengths that other programs measured, where the folder has them
    Path(case["path"]).name: case
    for path in sorted(Path(FOLDER).glob("*.json"))
    for case in json.loads(path.read_text())
}


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet).new_page(
            offline=True
        )


def contrast(browser, text, size):
    """At each pixel, with its neighbours. A picture that is all white is shown on grey."""
    for paper in ("white", "grey"):
        png = base64.b64decode(browser.evaluate(PAINT, [text, *size.tolist(), paper]))
        if (picture := imread(io.BytesIO(png))[..., :3]).min() < 1:
            break
    picture = np.pad(
        picture, [(1, 1), (1, 1), (0, 0)], constant_values=1 if paper == "white" else 128 / 255
    )
    steps = [abs(picture - np.roll(picture, 1, axis)) for axis in (0, 1)]
    return np.max(steps, axis=(0, 3))[::-1].T


@pytest.mark.parametrize("path", sorted(Path(FOLDER).glob("*.svg")), ids=lambda path: path.name)
def test_ink_and_edges_agree(browser, path):
    sheet = svg_sheet(text := read_text(path))
    lines = shapely.MultiLineString(sheet.strokes)
    if sheet.page is None:
        if path.name not in FIGURES:
            pytest.skip("it has no page to paint")
        assert lines.length == pytest.approx(FIGURES[path.name]["length"], rel=0.01)
        return
    if path.name in FIGURES:  # what is covered or off the page only takes length away
        assert lines.length < 1.03 * FIGURES[path.name]["length"]
    page = sheet.page[1] - sheet.page[0]
    size = np.ceil(700 * page / page.max())
    ink = shapely.get_coordinates(lines.segmentize(page.max() / 700))
    ink = (ink - sheet.page[0]) / page * size + 0.5
    edges = contrast(browser, text, size)
    stray = cKDTree(np.argwhere(edges > 0.008)).query(ink)[0] > 3
    missed = cKDTree(ink).query(np.argwhere(edges[4:-4, 4:-4] > 0.16) + 4)[0] > 4
    said = " ".join(sheet.warnings)
    assert stray.mean() < 0.02 or "gradient" in said
    assert missed.mean() < 0.02 or "Text" in said
