"""Rotation vectors (unit axis times angle): the exponential and the logarithm of SO(3)."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from .quaternions import quaternion_from_matrix
from .rotations import skew


def rodrigues_terms(axis: ArrayLike) -> Array:
    """I, K and K^2 for a unit axis: (..., 3) -> (..., 3, 3, 3).

    Weighted by 1, sin t and 1 - cos t, they add up to the rotation by t.
    """
    K = skew(axis)
    return np.stack([np.broadcast_to(np.eye(3), K.shape), K, K @ K], axis=-3)


def matrix_from_rotvec(rotvec: ArrayLike) -> Array:
    """The exponential, by Rodrigues' formula: (..., 3) -> (..., 3, 3)."""
    v = as_array(rotvec, "A rotation vector", (3,))
    angle = np.hypot.reduce(v, axis=-1, keepdims=True)
    terms = rodrigues_terms(v / np.where(angle > 0, angle, 1))
    # 2 sin^2(t/2) is 1 - cos t without the cancellation near zero.
    weights = np.concatenate([np.ones_like(angle), np.sin(angle), 2 * np.sin(angle / 2) ** 2], -1)
    return (weights[..., None, None] * terms).sum(axis=-3)


def rotvec_from_matrix(R: ArrayLike) -> Array:
    """The logarithm, with its angle in [0, pi]: (..., 3, 3) -> (..., 3).

    At pi, v and -v are the same rotation, and either may be returned.
    """
    # acos((tr R - 1) / 2) loses half the digits near 0 and pi; atan2 of the half angle loses none.
    q = quaternion_from_matrix(R)
    sine = np.hypot.reduce(q[..., :3], axis=-1, keepdims=True)
    return q[..., :3] * (2 * np.arctan2(sine, q[..., 3:]) / np.where(sine > 0, sine, 1))
