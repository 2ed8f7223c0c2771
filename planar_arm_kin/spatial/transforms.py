"""Homogeneous transforms. They compose with `@`: `T_a_c = T_a_b @ T_b_c`."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import InputError
from .rotations import nearest_rotation


def transform(R: ArrayLike, p: ArrayLike) -> Array:
    """Rotate by R, then move by p: (..., 3, 3), (..., 3) -> (..., 4, 4)."""
    R = nearest_rotation(R)
    p = as_array(p, "The translation", (3,))
    T = np.zeros((*_batch_shape(R, p), 4, 4))
    T[..., :3, :3] = R
    T[..., :3, 3] = p
    T[..., 3, 3] = 1.0
    return T


def invert(T: ArrayLike) -> Array:
    """`T_b_a` from `T_a_b`, as (R^T, -R^T p): (..., 4, 4) -> (..., 4, 4)."""
    R, p = _split(T)
    Rt = R.swapaxes(-1, -2)
    return transform(Rt, -(Rt @ p[..., None])[..., 0])


def transform_points(T: ArrayLike, p: ArrayLike) -> Array:
    """Points in frame a, from `T_a_b` and points in b: (..., 4, 4), (..., 3) -> (..., 3)."""
    R, origin = _split(T)
    p = as_array(p, "The points", (3,))
    _batch_shape(R, p)
    return (R @ p[..., None])[..., 0] + origin


def _split(T: ArrayLike) -> tuple[Array, Array]:
    T = as_array(T, "A transform", (4, 4))
    if (np.abs(T[..., 3, :] - (0, 0, 0, 1)) > 1e-9).any():
        raise InputError("The last row of a transform must be (0, 0, 0, 1). Is it transposed?")
    return nearest_rotation(T[..., :3, :3]), T[..., :3, 3]


def _batch_shape(R: Array, p: Array) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(R.shape[:-2], p.shape[:-1])
    except ValueError:
        raise InputError(
            f"Batches of shape {R.shape[:-2]} and {p.shape[:-1]} do not broadcast together."
        ) from None
