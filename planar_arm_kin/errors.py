"""Every exception that the package raises. A message names the cause and the cure."""

from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches


class PlanarArmError(Exception):
    """The root of them all."""


class InputError(PlanarArmError, ValueError):
    """An argument or a setting has the wrong shape, type or value."""


class DescriptionError(PlanarArmError):
    """The URDF cannot be read, or holds no planar two-link arm."""


class MotionError(PlanarArmError):
    """The arm cannot make the motion asked of it."""


class HardwareError(PlanarArmError):
    """A port or device cannot be used, or refuses a command."""


def near_miss(word: str, valid: Iterable[str]) -> bool:
    """Whether a word is a slip of the keys for a valid one, rather than someone else's."""
    word = word.lower()
    return any(
        sorted(word) == sorted(name) or SequenceMatcher(None, word, name).ratio() >= 0.85
        for name in valid
    )


def suggest(wrong: str, valid: Iterable[str]) -> str:
    """A sentence that offers the likeliest of the valid names, or else lists them."""
    names = sorted(valid)
    by_lower = {name.lower(): name for name in names}
    if close := get_close_matches(wrong.lower(), by_lower, n=1, cutoff=0.75):
        return f"Did you mean '{by_lower[close[0]]}'?"
    more = f" and {len(names) - 30} more" if len(names) > 30 else ""
    return f"Choose from: {', '.join(names[:30]) or '(none)'}{more}."
