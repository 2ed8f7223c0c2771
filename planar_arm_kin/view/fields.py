"""Numbers that are typed into the page.

They go into text fields. viser's number fields rewrite what is half typed, so that -0.15 loses its
sign at "-0", and they drop digits beyond their step.
"""

import math

import viser

from ..errors import InputError


def numbers(field: viser.GuiTextHandle, count: int, wanted: str) -> list[float]:
    """The field's `count` numbers. `wanted` describes them, for the error."""
    words = field.value.replace("\N{MINUS SIGN}", "-").strip("()[] ").replace(",", " ").split()
    try:
        values = [float(word) for word in words]
    except ValueError:
        values = []
    if len(values) != count or not all(map(math.isfinite, values)):
        raise InputError(f"{field.label} takes {wanted}, not '{field.value}'.")
    return values


def angle_text(angle: float, degrees: bool) -> str:
    return f"{fixed(math.degrees(angle), 1)}°" if degrees else f"{fixed(angle, 3)} rad"


def fixed(value: float, decimals: int) -> str:
    """With no minus sign on a zero."""
    return f"{round(value, decimals) + 0.0:.{decimals}f}"
