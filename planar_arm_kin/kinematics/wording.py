"""The numbers of a message: one precision for them all, and a guess at a mistaken unit."""

import math
from collections.abc import Callable, Iterable

ANGLE_DECIMALS, LENGTH_DECIMALS = 3, 4  # of rad and of m, unless a miss is too small to show


def number_format(decimals: int, misses: Iterable[float]) -> Callable[[float], str]:
    """Rounds to `decimals`, or to as many more as show two digits of the smallest miss."""
    smallest = min((miss for miss in misses if 0 < miss < 1), default=1.0)
    decimals = max(decimals, 1 - math.floor(math.log10(smallest)))
    return lambda value: repr(round(float(value), decimals) + 0.0).removesuffix(".0")


def round_length(length: float) -> float:
    """1, 2 or 5 times a power of ten, at most `length`."""
    power = 10.0 ** math.floor(math.log10(length))
    return next(step * power for step in (5, 2, 1) if step * power <= length * 1.001)


def length_hint(distance: float, reach: float) -> str:
    """A sentence, with a space before it, for a distance that fits an arm only in another unit."""
    if not 20 * reach < distance < 1e4 * reach:
        return ""
    units = "millimetres" if distance > 100 * reach else "centimetres or millimetres"
    return f" Lengths are in metres: was this one in {units}?"


def looks_like_degrees(angles: Iterable[float]) -> bool:
    """Whether any is over a turn, if taken for radians, but within two if taken for degrees."""
    return any(math.tau < abs(angle) <= 720 for angle in angles)
