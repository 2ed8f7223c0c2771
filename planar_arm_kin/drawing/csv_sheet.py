"""Strokes from a CSV file, parted by its stroke, pen or z column."""

import os
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..motion.paths import TOLERANCE
from ..motion.polylines import Polylines, distances
from ..tables import LENGTH, Column, Table, read_table
from .sheet import Sheet

# As the header may go on, in "pen_down". After "up", a yes means the opposite.
_PEN_SENSES = {"down": 1.0, "state": 1.0, "status": 1.0, "up": -1.0}
_OPTIONAL = {"stroke": {}, "pen": _PEN_SENSES, "pendown": {}, "penup": {}, "z": LENGTH}
_DOWN = dict.fromkeys(("down", "d", "pd", "pendown", "draw", "line", "lineto"), True)
_DOWN |= dict.fromkeys(("up", "u", "pu", "penup", "move", "moveto", "travel"), False)
_YES = dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "y", "on"), True)
_YES |= dict.fromkeys(("0", "0.0", "0,0", "false", "no", "n", "off"), False)
_LEVEL = TOLERANCE / 2  # m within which heights are one


def csv_sheet(path: str | os.PathLike[str]) -> Sheet:
    table = read_table(path, {"x": LENGTH, "y": LENGTH, **_OPTIONAL}, optional=list(_OPTIONAL))
    points = np.stack([table.numbers("x"), table.numbers("y")], axis=-1)
    if not len(points):
        return Sheet([])
    warnings: list[str] = []
    moves = distances(points) > TOLERANCE
    if (down := _pen_column(table, warnings)) is not None:
        drawn = _drawn_by_pen(table, down, moves, warnings)
    else:
        down = _z_column(table, warnings)
        drawn = down[:-1] & down[1:]
        if (ramps := moves & ~down[:-1] & down[1:]).any():
            warnings.append(_ambiguous_move(table, ramps, "is not drawn"))
    drawn &= ~_new_labels(table)
    if drawn.all():
        warnings += _empty_rows(table, moves)
    inked = down | np.r_[drawn, False] | np.r_[False, drawn]
    if not inked.any():
        return Sheet([], warnings)
    lines = Polylines(points[inked], np.cumsum(np.r_[0, ~drawn])[inked])
    return Sheet(lines.split(), warnings)


def _new_labels(table: Table) -> Array:
    """(N - 1,): whether the next row begins a stroke. A blank label continues the last."""
    labels = table.words("stroke") if "stroke" in table.columns else [""] * len(table.rows)
    labels = _filled([label.casefold().strip(". ") for label in labels])
    return np.array([old != new for old, new in pairwise(labels)], dtype=bool)


def _filled(words: list[str]) -> list[str]:
    """Each blank as the word above it; those at the top as the first word."""
    last = next(filter(None, words), "")
    return [last := word or last for word in words]


def _pen_column(table: Table, warnings: list[str]) -> Array | None:
    """Whether the pen is down in each row, if a column says so."""
    if not (name := next((n for n in ("pen", "pendown", "penup") if n in table.columns), "")):
        return None
    yes_is_down = name != "penup" and table.columns[name].scale > 0
    meanings = _DOWN | {word: yes == yes_is_down for word, yes in _YES.items()}
    words = _filled(["".join(w.casefold().split()).strip(".") for w in table.words(name)])
    states = [meanings.get(word.replace("_", "")) for word in words]
    if len(set(words)) == 1:  # it may be only the pen's name or number
        if words[0] and (states[0] is False or not all(table.words(name))):
            warnings.append("The pen column never changes, so all is drawn. Write up and down.")
        return None
    if None not in states:
        return np.array(states)
    row = states.index(None)
    problem = f"line {table.lines[row]}: the pen is '{words[row][:30]}'"
    if True in states and False in states:
        raise InputError(f"'{table.path}', {problem}. Write up or down.")
    warnings.append(f"On {problem}, not up or down, so the pen column is ignored.")
    return None


def _drawn_by_pen(table: Table, down: Array, moves: Array, warnings: list[str]) -> Array:
    """(N - 1,): which moves are drawn. A row may move the arm first, or the pen."""
    lowers, lifts = ~down[:-1] & down[1:], down[:-1] & ~down[1:]
    drawn = down[:-1] & down[1:]
    if (lifts & ~moves).any():  # the pen rises where the arm stands, so what follows is travel
        doubtful, reading = lowers & moves, "is not drawn"
    elif down[0] and not down[-1] and (lowers & moves).any():  # a row says how the pen leaves
        drawn, doubtful, reading = down[:-1].copy(), lifts, "is drawn"
    else:  # or how it gets there, as moveto and lineto do: those begin with a moveto
        drawn, doubtful, reading = down[1:].copy(), lowers & moves & down[0], "is drawn"
    if doubtful.any():
        warnings.append(_ambiguous_move(table, doubtful, reading))
    return drawn


def _ambiguous_move(table: Table, doubtful: Array, reading: str) -> str:
    return (
        f"Line {table.lines[doubtful.argmax() + 1]} both moves the arm and raises or lowers the "
        f"pen. Such a move {reading}. To leave no doubt, repeat the point where the pen changes."
    )


def _z_column(table: Table, warnings: list[str]) -> Array:
    """The paper is at the lowest z; or at zero, if z goes both above and below that."""
    words = _filled(table.words("z")) if "z" in table.columns else []
    if len(set(words)) < 2:
        return np.ones(len(table.rows), dtype=bool)
    column = table.columns["z"]
    scale = column.scale if column.unit else table.columns["x"].scale
    filled = replace(table, columns={"z": Column(0, scale)}, rows=[[word] for word in words])
    z = filled.numbers("z")
    paper = 0.0 if z.min() < 0 < z.max() else z.min()
    highest = paper + np.clip((z.max() - paper) / 10, _LEVEL, 10 * _LEVEL)
    if np.ptp(z) > _LEVEL and len(np.unique(np.round(z / _LEVEL / 10))) > 4:
        warnings.append(
            f"The z column has many heights. The pen is down only at {highest * 1e3:.3g} mm or "
            "below. To draw every point, rename the column."
        )
    return z <= highest


def _empty_rows(table: Table, moves: Array) -> list[str]:
    """They look like lifts where they part runs of several points."""
    after = np.array([row for row in table.after_empty if 0 < row < len(table.rows)], dtype=int)
    runs = np.diff(np.r_[0, after, len(table.rows)])
    like_lifts = after[(runs[:-1] > 1) & (runs[1:] > 1) & moves[after - 1]]
    if not len(like_lifts):
        return []
    return [
        f"An empty row, as before line {table.lines[like_lifts[0]]}, does not lift the pen. If it "
        "should, add a column 'stroke' that numbers the strokes, or 'pen' with up and down."
    ]
