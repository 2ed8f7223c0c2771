"""Array types, and the shape check that public functions share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array: TypeAlias = NDArray[Any]
Pair: TypeAlias = tuple[float, float]  # shoulder, elbow
Point: TypeAlias = tuple[float, ...]  # x, y and perhaps z
# One value for one input, and an array for a batch. NumPy's own stubs give up on this, too.
Floats: TypeAlias = Any


def as_array(value: ArrayLike, name: str, *shapes: tuple[int, ...], finite: bool = True) -> Array:
    """`value` as floats, whose last axes match one of `shapes` (if any are given)."""
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a regular array of numbers, not {value!r}.") from None
    if shapes and not any(array.shape[-len(shape) :] == shape for shape in shapes):
        wanted = " or ".join(f"(..., {', '.join(map(str, shape))})" for shape in shapes)
        raise InputError(f"{name} must have shape {wanted}, not {array.shape}.")
    if finite and not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity; every number must be finite.")
    return array


def format_point(values: ArrayLike, digits: int = 4) -> str:
    """`(1, 2.5)`: a vector for a message, without rounding noise."""
    return f"({', '.join(f'{round(float(v), digits) + 0.0:g}' for v in np.ravel(values))})"
