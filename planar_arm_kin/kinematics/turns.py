"""Choosing among the turns (+ 2 pi k) of an angle, for a joint with limits."""

from math import pi, remainder, tau

import numpy as np

from ..arrays import Array, Floats, Pair


def wrap(angle: Floats, centre: Floats = 0.0) -> Array:
    """The turn of an angle nearest `centre`. An angle already there keeps every bit."""
    return angle + tau * np.rint((centre - angle) / tau)


def nearest_turn(angle: float, centre: float) -> float:
    """`wrap`, for one plain float."""
    return angle if -pi <= angle - centre <= pi else centre + remainder(angle - centre, tau)


def turn_window(lower: float, upper: float, spare: float = 0.0) -> Pair:
    """The trick that finds the in-limit turn nearest a seed with no search.

    Clamp the seed to this window, half a turn inside each limit: the turn nearest to that is the
    one. An angle up to `spare` past a limit keeps its turn.

    Limits narrower than a turn leave a gap, and the window lies about their middle. An angle in
    the gap's first or last quarter then stays by that limit. Any other is taken on the seed's side.
    """
    if upper - lower > tau - spare:
        return lower + pi - spare, upper - pi + spare
    middle = (lower + upper) / 2
    half_width = (upper - lower) / 2
    leeway = clamp((pi - half_width) / 2 - spare, 0.0, half_width)
    return middle - leeway, middle + leeway


def clamp(value: float, lower: float, upper: float) -> float:
    return lower if value < lower else upper if value > upper else value
