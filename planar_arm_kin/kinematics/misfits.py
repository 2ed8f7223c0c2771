"""Why recorded points do not fit: a wrong gearing or direction, a coupling, or mirrored marks."""

import math
from collections.abc import Callable, Iterable
from itertools import product

import numpy as np

from ..arrays import Array
from .chain import ROLES

_SLIGHT = 0.004  # of a gear ratio
_LEAST_COUPLING = 0.05  # less is more likely to be backlash than a belt
_SIGNIFICANT = 25  # F, for the one unknown that a coupling adds; chance gives it once in thousands

Residual = Callable[[Array], float]  # of the best fit to some joint angles, in m rms


def explain(q: Array, residual: Residual) -> str:
    """The mistake, and its cure, that explains why these angles fit badly. Empty if none does.

    A guess is (f1, f2, k): the shoulder is at f1 q1, and the elbow at f2 q2 - k f1 q1.
    """

    def miss(guess: Array) -> float:
        return residual(q * guess[:2] - np.outer(q[:, 0], (0, guess[2] * guess[0])))

    error = residual(q)
    ratios = np.outer([1, -1], 2 ** np.linspace(-2, 2, 25)).ravel()
    couplings = np.linspace(-4, 4, 81)
    geared = _refined(miss, product(ratios, ratios, [0.0]), free=(True, True, False))
    belted = _refined(miss, product([1.0], [1.0], couplings), free=(False, False, True))
    spare = 2 * len(q) - 7  # measurements beyond the unknowns
    is_belted = error > miss(belted) * math.sqrt(1 + _SIGNIFICANT / spare)
    guesses = [geared] * (miss(geared) < error / 3)
    guesses += [belted] * bool(is_belted and abs(belted[2]) > _LEAST_COUPLING)
    if len(q) > 7:
        both = _refined(miss, product([1.0, -1.0], [1.0, -1.0], couplings), free=(True,) * 3)
        guesses += [both] * (miss(both) < min([error, *map(miss, guesses)]) / 3)
    if not guesses:
        return ""
    best = min(guesses, key=miss)
    only_reversed = np.r_[np.sign(best[:2]), best[2]]  # noise must not pass for a wrong gearing
    return _advice(*(only_reversed if miss(only_reversed) < 1.5 * miss(best) else best))


def _refined(
    miss: Callable[[Array], float], coarse: Iterable[tuple[float, ...]], free: tuple[bool, ...]
) -> Array:
    """The best of some guesses, and then ever finer searches about it."""
    best = min(map(np.array, coarse), key=miss)
    nudges = np.array(list(product(*(np.linspace(-1, 1, 5) if f else [0.0] for f in free))))
    for width in 0.1 * 0.65 ** np.arange(16):
        best = min(best + width * nudges * (best[0], best[1], 1), key=miss)
    return best


def _advice(shoulder: float, elbow: float, coupling: float) -> str:
    advice = [
        _gearing_advice(role, factor)
        for role, factor in zip(ROLES, (shoulder, elbow), strict=True)
        if abs(factor - 1) > _SLIGHT
    ]
    if shoulder < 0 and elbow < 0:
        advice.insert(
            0,
            "The marks may be mirrored, with y down the page or x and y swapped: seen from the "
            "plane's normal, y must be a quarter turn anticlockwise from x. If the arm moves as "
            "its picture does, that is the cause: correct the marks, and leave each 'direction' "
            "alone. Otherwise both motors are reversed.",
        )
    if abs(coupling) > _LEAST_COUPLING:
        advice.append(
            f"The elbow is coupled to the shoulder, as by a belt: it reports elbow + "
            f"{coupling:.3g} x shoulder. Add {coupling:.3g}, or rather your pulleys' exact ratio, "
            "to 'elbow.coupling' in the config (0 if unset), and record again."
        )
    return " ".join(advice)


def _gearing_advice(role: str, factor: float) -> str:
    cures = [f"negate '{role}.direction'"] * bool(factor < 0)
    if abs(abs(factor) - 1) > _SLIGHT:
        cures.append(f"divide '{role}.gear_ratio' by {abs(factor):.4g}")
    cure = " and ".join(cures)
    return f"The {role} turns {factor:.4g} times what it reports: {cure}, and record again."
