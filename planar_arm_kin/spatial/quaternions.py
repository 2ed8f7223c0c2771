"""Unit quaternions, in ROS order: x, y, z, w."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import InputError
from .rotations import nearest_rotation, skew, unskew


def matrix_from_quaternion(quaternion: ArrayLike) -> Array:
    """(..., 4) xyzw, of any length but zero -> (..., 3, 3)."""
    q = as_array(quaternion, "A quaternion", (4,))
    size = np.abs(q).max(axis=-1, keepdims=True)
    if not size.all():
        raise InputError("The zero quaternion is no rotation. The identity is (0, 0, 0, 1).")
    q = q / size
    K = skew(q[..., :3])
    w = q[..., 3, None, None]
    return np.eye(3) + 2 * (w * K + K @ K) / (q * q).sum(axis=-1)[..., None, None]


def quaternion_from_matrix(R: ArrayLike) -> Array:
    """(..., 3, 3) -> (..., 4) xyzw, with w >= 0."""
    R = nearest_rotation(R)
    trace = np.trace(R, axis1=-2, axis2=-1)
    # Each row of 4 q q^T is linear in R and parallel to q. The longest loses no digits.
    outer = np.empty((*R.shape[:-2], 4, 4))
    outer[..., :3, :3] = R + R.swapaxes(-1, -2) + (1 - trace)[..., None, None] * np.eye(3)
    outer[..., :3, 3] = outer[..., 3, :3] = 2 * unskew(R)
    outer[..., 3, 3] = 1 + trace
    longest = np.diagonal(outer, axis1=-2, axis2=-1).argmax(axis=-1)
    q = np.take_along_axis(outer, longest[..., None, None], axis=-2)[..., 0, :]
    return q * np.where(q[..., 3:] < 0, -1, 1) / np.linalg.norm(q, axis=-1, keepdims=True)


def quaternion_product(a: ArrayLike, b: ArrayLike) -> Array:
    """The quaternion of `R_a @ R_b`: (..., 4), (..., 4) -> (..., 4), all xyzw."""
    a, b = as_array(a, "A quaternion", (4,)), as_array(b, "A quaternion", (4,))
    u, s, v, t = a[..., :3], a[..., 3:], b[..., :3], b[..., 3:]
    scalar = s * t - (u * v).sum(axis=-1, keepdims=True)
    return np.concatenate([s * v + t * u + np.cross(u, v), scalar], axis=-1)
