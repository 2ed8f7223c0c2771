"""Strokes from a file, of whichever kind it proves to be."""

import os
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files import read_text
from ..motion.polylines import MAX_POINTS
from ..tables import LENGTH, read_table


def read_strokes(path: str | os.PathLike[str]) -> list[Array]:
    """A list of (N, 2) arrays: in m, at the file's true size, with y upwards."""
    strokes, skipped = read_drawing(path)
    for warning in skipped:
        warnings.warn(warning, stacklevel=2)
    return strokes


def read_drawing(path: str | os.PathLike[str]) -> tuple[list[Array], list[str]]:
    """The strokes, and warnings of what was skipped."""
    text, suffix = read_text(path), Path(path).suffix.lower()
    if text.startswith("\x1f"):
        raise InputError(f"'{path}' is compressed. Save it as plain SVG.")
    if "\0" in text[:1000] or text.startswith("%PDF"):
        raise InputError(f"'{path}' is neither SVG nor CSV. Inkscape can trace or convert it.")
    skipped: list[str] = []
    if suffix != ".svg" and not text.lstrip().startswith("<"):
        strokes = _csv_strokes(path, text)
    elif find_spec("svgelements"):
        from .svg import svg_strokes

        try:
            strokes, skipped = svg_strokes(text)
        except InputError as error:
            raise InputError(f"'{path}': {error}") from None
    else:
        raise InputError("Reading SVG needs the extra 'draw': pip install svgelements")
    if not strokes:
        raise InputError(" ".join([f"'{path}' has nothing visible to draw.", *skipped]))
    return strokes, skipped


def _csv_strokes(path: str | os.PathLike[str], text: str) -> list[Array]:
    if text.count("\n") > MAX_POINTS:
        raise InputError(f"'{path}' is over the limit of {MAX_POINTS:,} points. Split it.")
    table = read_table(path, {"x": LENGTH, "y": LENGTH, "stroke": {}}, optional=["stroke"])
    points = np.stack([table.numbers("x"), table.numbers("y")], axis=-1)
    labels = table.words("stroke") if "stroke" in table.columns else []
    # A blank label continues the stroke.
    named = [(row, label.casefold().strip(". ")) for row, label in enumerate(labels) if label]
    firsts = [row for (row, new), (_, old) in zip(named[1:], named, strict=False) if new != old]
    return np.split(points, firsts) if len(points) else []
