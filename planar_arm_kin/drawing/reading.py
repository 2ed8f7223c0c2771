"""Strokes from a file, of whichever kind it proves to be."""

import os
import warnings
from pathlib import Path

from ..arrays import Array
from ..errors import InputError
from ..files import or_example, read_text
from ..motion.polylines import MAX_POINTS
from .csv_sheet import csv_sheet
from .other_formats import conversion
from .sheet import Sheet


def read_strokes(path: str | os.PathLike[str]) -> list[Array]:
    """A list of (N, 2) arrays: in m, at the file's true size, with y upwards."""
    sheet = read_sheet(path)
    for warning in sheet.warnings:
        warnings.warn(warning, stacklevel=2)
    return sheet.strokes


def read_sheet(path: str | os.PathLike[str]) -> Sheet:
    """The strokes, with the file's page and layers, and warnings of what was skipped."""
    text = read_text(path := or_example(path))
    if text.startswith("\x1f"):
        raise InputError(f"'{path}' is compressed. Save it as plain SVG.")
    try:
        sheet = _svg_or_csv(path, text)
    except InputError as error:
        raise InputError(conversion(path, text) or str(error)) from None
    if not sheet.strokes:
        raise InputError(" ".join([f"'{path}' has nothing visible to draw.", *sheet.warnings]))
    return sheet


def _svg_or_csv(path: str | os.PathLike[str], text: str) -> Sheet:
    if "\0" in text[:1000] or text.startswith("%PDF"):
        raise InputError(f"'{path}' is neither SVG nor CSV. Inkscape can trace or convert it.")
    if Path(path).suffix.lower() != ".svg" and not text.lstrip().startswith("<"):
        if text.count("\n") > MAX_POINTS:
            raise InputError(f"'{path}' is over the limit of {MAX_POINTS:,} points. Split it.")
        return csv_sheet(path)
    try:
        from .svg import svg_sheet
    except ImportError:
        raise InputError(
            "Reading SVG needs the extra 'draw': pip install shapely tinycss2 cssselect2"
        ) from None
    try:
        return svg_sheet(text)
    except InputError as error:
        raise InputError(f"'{path}': {error}") from None
