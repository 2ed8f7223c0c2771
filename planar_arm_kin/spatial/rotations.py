"""Rotation matrices: the elementary ones, skew matrices, and what counts as a rotation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array, format_point
from ..errors import InputError

# Rounding each entry to three decimals moves R^T R by at most 2 * sqrt(3) * 0.0005.
TYPED_TOLERANCE = 2e-3


def elementary(axis: int, angle: ArrayLike) -> Array:
    """The rotation about axis 0, 1 or 2 (x, y, z): (...) -> (..., 3, 3)."""
    angle = as_array(angle, "The angle")
    i, j = (axis + 1) % 3, (axis + 2) % 3
    R = np.zeros((*angle.shape, 3, 3))
    R[..., axis, axis] = 1.0
    R[..., i, i] = R[..., j, j] = np.cos(angle)
    R[..., j, i] = np.sin(angle)
    R[..., i, j] = -R[..., j, i]
    return R


def rot_x(angle: ArrayLike) -> Array:
    """Roll: (...) -> (..., 3, 3)."""
    return elementary(0, angle)


def rot_y(angle: ArrayLike) -> Array:
    """Pitch: (...) -> (..., 3, 3)."""
    return elementary(1, angle)


def rot_z(angle: ArrayLike) -> Array:
    """Yaw: (...) -> (..., 3, 3)."""
    return elementary(2, angle)


def skew(v: ArrayLike) -> Array:
    """The matrix with `skew(v) @ w == cross(v, w)`: (..., 3) -> (..., 3, 3)."""
    v = as_array(v, "The vector", (3,))
    S = np.zeros((*v.shape, 3))
    S[..., [2, 0, 1], [1, 2, 0]] = v
    return S - S.swapaxes(-1, -2)


def unskew(S: ArrayLike) -> Array:
    """The vector of a matrix's skew-symmetric part: (..., 3, 3) -> (..., 3)."""
    S = as_array(S, "The matrix", (3, 3))
    return (S - S.swapaxes(-1, -2))[..., [2, 0, 1], [1, 2, 0]] / 2


def is_rotation(R: ArrayLike, tolerance: float = TYPED_TOLERANCE) -> Any:
    """Whether det R > 0 and no entry of R^T R - I exceeds `tolerance`: (..., 3, 3) -> (...).

    By default, this is true of just those matrices that the other functions accept.
    """
    R = as_array(R, "The matrix", finite=False)
    if R.shape[-2:] != (3, 3):
        return False
    with np.errstate(all="ignore"):
        return (_distortion(R) <= tolerance) & (np.linalg.det(R) > 0)


def nearest_rotation(R: ArrayLike) -> Array:
    """The rotation nearest a matrix that is one up to rounding; any other is refused."""
    R = as_array(R, "A rotation matrix", (3, 3))
    if not (good := is_rotation(R)).all():
        index = tuple(int(i) for i in np.argwhere(~good)[0])
        raise InputError(f"The matrix{f' at {index}' if index else ''} {_defect(R[index])}")
    rough = _distortion(R) > 1e-14  # an exact matrix must pass through bit for bit
    if rough.any():
        R = R.copy()
        U, _, Vt = np.linalg.svd(R[rough])
        R[rough] = U @ Vt
    return R


def _distortion(R: Array) -> Array:
    return np.abs(R.swapaxes(-1, -2) @ R - np.eye(3)).max(axis=(-1, -2))


def _defect(R: Array) -> str:
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(R, axis=0)
        if _distortion(R) <= TYPED_TOLERANCE:
            return "is a reflection (determinant -1), not a rotation. Check the signs."
        if np.abs(lengths**2 - 1).max() > TYPED_TOLERANCE:
            return (
                f"is scaled, not a rotation: its columns have lengths {format_point(lengths)}. "
                "Give unit columns, to three decimals or more."
            )
    return "is sheared, not a rotation: its columns are not perpendicular. Check the signs."
