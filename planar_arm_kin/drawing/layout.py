"""From what a file holds to what the arm is to draw."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError
from ..kinematics import Arm
from ..motion.polylines import Polylines
from .ordering import ordered
from .placing import placement
from .sheet import Sheet


class Layout(NamedTuple):
    strokes: list[Array]
    """Joined and in order, in the arm's plane."""
    centre: Array
    """Given as `at`, it yields the same strokes again."""
    picture: Polylines
    """The ink of every layer, as placed."""


def lay_out(
    arm: Arm,
    sheet: Sheet,
    *,
    at: ArrayLike | None = None,
    width: float | None = None,
    rotation: float = 0.0,
    page: bool = False,
    layer: str | None = None,
) -> Layout:
    """Turn a sheet anticlockwise by `rotation` rad, place it, and order one `layer` or all.

    With `page`, the centre and the width are those of the sheet's page, not of its ink.
    """
    chosen = range(len(sheet.strokes)) if layer is None else _members(sheet, layer)
    if not math.isfinite(rotation):
        raise InputError(f"Cannot rotate a drawing by {rotation}. Give a finite angle.")
    cos, sin = math.cos(rotation), math.sin(rotation)
    turn = np.array([(cos, sin), (-sin, cos)])
    lines = Polylines.of(sheet.strokes)
    picture, centre = placement(
        arm,
        Polylines(lines.points @ turn, lines.stroke),
        at=at,
        width=width,
        page=_outline_of_page(sheet) @ turn if page else None,
    )
    strokes = picture.split()
    return Layout(ordered([strokes[index] for index in chosen]), centre, picture)


def _outline_of_page(sheet: Sheet) -> Array:
    if sheet.page is None:
        raise InputError(
            "This file has no page to be placed by. Only an SVG with a width and a height, or a "
            "viewBox, has one."
        )
    (left, bottom), (right, top) = sheet.page
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])


def _members(sheet: Sheet, name: str) -> Sequence[int]:
    """The strokes of the layer of this name, or else of this colour."""
    layers = {label: members for label, members in sheet.layers.items() if len(members)}
    alike = [label for label in layers if label.casefold().strip() == name.casefold().strip()]
    if name in layers or len(alike) == 1:
        return layers[name if name in layers else alike[0]]
    if len(members := sheet.colours.get(_as_colour(name), ())):
        return members
    choices = [
        f"Its {kind} are {_listed(list(names))}."
        for kind, names in (("layers", layers), ("colours", sheet.colours))
        if names
    ]
    raise InputError(
        f"The file has no layer or colour '{name}' to draw. "
        + (" ".join(choices) or "It has none at all, so draw the whole of it.")
    )


def _as_colour(name: str) -> str:
    """As #rrggbb, from a CSS name or from hex digits. A shell takes a bare # for a comment."""
    from matplotlib.colors import CSS4_COLORS

    name = name.strip().lower()
    digits = str(CSS4_COLORS.get(name, name)).lower().removeprefix("#")
    return "#" + ("".join(2 * digit for digit in digits) if len(digits) == 3 else digits)


def _listed(names: list[str], most: int = 40) -> str:
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(f"'{name}'" for name in names[:most]) + more
