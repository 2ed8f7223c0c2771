"""Columns of numbers from a CSV file, however a person or a spreadsheet saved it."""

import csv
import math
import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .errors import InputError, suggest
from .files import read_text

LENGTH = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "inch": 0.0254, "inches": 0.0254}
LENGTH |= {
    f"{prefix}met{end}": size
    for prefix, size in (("", 1.0), ("milli", 1e-3))
    for end in ("re", "res", "er", "ers")
}
ANGLE = dict.fromkeys(("rad", "radian", "radians"), 1.0)
ANGLE |= dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180)
_SEPARATORS = ",;\t| "
_SUMMARIES = {"total", "sum", "mean", "average"}  # rows that a spreadsheet adds
_TITLE_LINES = 50  # that may come before the header
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.I | re.A)
# Not a spreadsheet's error, such as #DIV/0! or #N/A, nor a colour: those rows hold data.
_COMMENT = re.compile(r"#(?!(¡?[A-Z/0]+[!?]|N/?[ADV]|[0-9a-fA-F]{6})$)")


@dataclass(frozen=True)
class Column:
    place: int
    scale: float  # from the file's unit to SI
    unit: str = ""  # as the header gives it


@dataclass(frozen=True)
class Table:
    """The rows under a header. `lines` has each row's line in the file."""

    path: str
    separator: str
    columns: dict[str, Column]
    rows: list[list[str]]
    lines: list[int]
    after_empty: list[int]  # the rows that come after an empty one

    def words(self, name: str) -> list[str]:
        place = self.columns[name].place
        return [row[place] if place < len(row) else "" for row in self.rows]

    def numbers(self, name: str) -> Array:
        """A column in m or rad."""
        words = self.words(name)
        has_points = any("." in word for word in words)
        for word, line in zip(words, self.lines, strict=True):
            where = f"'{self.path}', line {line}: {name} is"
            if not _NUMBER.fullmatch(word) or not abs(float(word.replace(",", "."))) < 1e12:
                raise InputError(
                    f"{where} {repr(word[:30]) if word else 'empty'}. Write a plain number, with "
                    "no thousands separator, and put any unit in the header, as in 'x (mm)'."
                )
            if has_points and re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", word):
                raise InputError(
                    f"{where} '{word}', among numbers with decimal points. Is the comma for "
                    "thousands or for decimals? Write it with a point."
                )
        return (
            np.array([float(word.replace(",", ".")) for word in words]) * self.columns[name].scale
        )

    def line_for(self, values: Mapping[str, float]) -> str:
        """A new row, in this file's order, units and manner."""
        cells = [""] * (1 + max(column.place for column in self.columns.values()))
        commas = any("," in word for name in values for word in self.words(name))
        for name, value in values.items():
            word = f"{value / self.columns[name].scale:.9g}"
            cells[self.columns[name].place] = word.replace(".", ",") if commas else word
        return self.separator.join(f'"{c}"' if self.separator in c else c for c in cells)


def read_table(
    path: str | os.PathLike[str],
    units: Mapping[str, Mapping[str, float]],
    optional: Sequence[str] = (),
) -> Table:
    """`units`: each wanted column's name, with the units that its header may give.

    A header that goes on otherwise, as "pen_width" does, is not that of an `optional` column.
    """
    text = unicodedata.normalize("NFKC", read_text(path)).replace("\N{MINUS SIGN}", "-")
    lines = text.split("\n")
    required = [name for name in units if name not in optional]
    for number, line in enumerate(lines[:_TITLE_LINES]):
        for separator in _SEPARATORS:
            header = _header(line, separator)
            if set(required) <= {name for name, _ in header}:
                columns = _columns(f"'{path}', line {number + 1}", header, units, optional)
                if separator != " " or len(header) < len(columns) + 4:  # not a sentence in a title
                    return _body(str(path), lines, number + 1, separator, header, columns)
    raise InputError(
        f"'{path}' has no header that names the columns {', '.join(required)}. Add one, such as: "
        f"{','.join(required)}"
    )


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _header(line: str, separator: str) -> list[tuple[str, str]]:
    """Each cell's name and unit."""
    line = line[:10_000].lower().lstrip("# ")
    cells = _cells(re.sub(r" +(?=[(\[])", "", line), separator)
    parts = (re.fullmatch(r"([a-z]*)[\s_/(\[]*(?:in )?(.*?)[)\]]?", cell, re.S) for cell in cells)
    return [(part[1], part[2].strip()) for part in parts if part]


def _columns(
    where: str,
    header: list[tuple[str, str]],
    units: Mapping[str, Mapping[str, float]],
    optional: Sequence[str],
) -> dict[str, Column]:
    columns = {}
    for name, known in units.items():
        named = [(place, unit) for place, (word, unit) in enumerate(header) if word == name]
        usable = [(place, unit) for place, unit in named if not unit or not known or unit in known]
        if len(usable) > 1:
            raise InputError(f"{where}: two columns are called '{name}'. Rename one.")
        if named and not usable and name not in optional:
            unit = named[0][1]
            raise InputError(f"{where}: '{unit}' is no unit of {name}. {suggest(unit, known)}")
        if usable:
            place, unit = usable[0]
            columns[name] = Column(place, known.get(unit, 1.0), unit)
    return columns


def _body(
    path: str,
    lines: list[str],
    start: int,
    separator: str,
    header: list[tuple[str, str]],
    columns: dict[str, Column],
) -> Table:
    table = Table(path, separator, columns, rows=[], lines=[], after_empty=[])
    width = max(place + 1 for place, (name, unit) in enumerate(header) if name or unit)
    for number, line in enumerate(lines[start:], start + 1):
        cells = _cells(line, separator)
        if not any(cells) and len(table.rows) not in table.after_empty[-1:]:
            table.after_empty.append(len(table.rows))
        if not any(cells) or _COMMENT.match(cells[0]) or line == lines[start - 1]:
            continue
        if cells[0].lower().rstrip(":") in _SUMMARIES:
            continue
        if any(cells[width:]):
            raise InputError(
                f"'{path}', line {number} has more cells than the header. If it has decimal "
                "commas, part the columns with semicolons."
            )
        table.rows.append(cells)
        table.lines.append(number)
    return table
