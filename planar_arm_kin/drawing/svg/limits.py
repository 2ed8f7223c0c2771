"""The bounds on size and on work, which keep a small file from taking for ever."""

from ...errors import InputError

MAX_ELEMENTS = 200_000  # counting each use of a clone, a marker, a clip or a mask
MAX_NUMBERS = 2_000_000  # in their paths
MAX_DEPTH = 100


class OverBudgetError(InputError):
    pass


class Budget:
    def __init__(self, steps: float, refusal: str) -> None:
        self._left = steps
        self._refusal = refusal

    def spend(self, steps: float) -> None:
        self._left -= steps
        if not self._left >= 0:
            raise OverBudgetError(self._refusal)


def check_size(elements: int = 0, numbers: int = 0, depth: int = 0) -> None:
    if depth > MAX_DEPTH:
        raise InputError(
            f"A clone contains itself, or groups lie over {MAX_DEPTH} deep. Ungroup or unlink them."
        )
    if elements > MAX_ELEMENTS or numbers > MAX_NUMBERS:
        raise InputError(
            f"It is over the limit of {MAX_ELEMENTS:,} elements or {MAX_NUMBERS:,} numbers. "
            "Simplify or split it."
        )
