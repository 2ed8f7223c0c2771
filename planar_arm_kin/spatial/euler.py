"""Euler angles in all 24 conventions.

`axes` is "s" (static: fixed axes) or "r" (rotating: the body's axes), then three of x, y and z in
the order that the turns are made. Angles come in that order too. Roll-pitch-yaw is "sxyz".
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import InputError
from .rotations import elementary, nearest_rotation

_LOCK = 1e-14  # rad from gimbal lock, below which the outer angles are rounding noise


@dataclass(frozen=True)
class EulerSolutions:
    """Both sets of angles for a rotation."""

    angles: Array
    """(..., 2, 3) in (-pi, pi]. The principal solution is first: its middle angle is in
    [-pi/2, pi/2] for three different axes, and in [0, pi] when the outer two are the same."""
    singular: Array
    """(...): gimbal lock. Only a sum or difference of the outer angles is determined, so the
    leftmost factor of the matrix product gets the angle zero, in both solutions."""


def matrix_from_euler(angles: ArrayLike, axes: str = "sxyz") -> Array:
    """(..., 3) -> (..., 3, 3)."""
    (i, j, k), order = _factors(axes)
    a = as_array(angles, "Euler angles", (3,))[..., order]
    return elementary(i, a[..., 0]) @ elementary(j, a[..., 1]) @ elementary(k, a[..., 2])


def euler_from_matrix(R: ArrayLike, axes: str = "sxyz") -> Array:
    """The principal solution: (..., 3, 3) -> (..., 3)."""
    return euler_solutions(R, axes).angles[..., 0, :]


def euler_solutions(R: ArrayLike, axes: str = "sxyz") -> EulerSolutions:
    """Both solutions of R = R_i(a) R_j(b) R_k(c), and whether R is in gimbal lock."""
    (i, j, k), order = _factors(axes)
    R = nearest_rotation(R)
    m = 3 - i - j  # the axis that is neither i nor j
    sign = 1.0 if (j - i) % 3 == 1 else -1.0  # e_i x e_j = sign e_m

    # The last turn leaves its own axis alone, so column k depends on a and b only.
    along, y, z = R[..., i, k], R[..., j, k], R[..., m, k]
    across = np.hypot(y, z)
    if i == k:
        a, b = np.arctan2(y, -sign * z), np.arctan2(across, along)
        other_b = -b
    else:
        a, b = np.arctan2(-sign * y, z), np.arctan2(sign * along, across)
        other_b = np.pi - b
    singular = across < _LOCK
    a = np.where(singular, 0.0, a)

    # Near lock, a is noisy. Taking c from what a leaves over cancels that noise exactly.
    row = (elementary(i, -a) @ R)[..., j, :]  # equal to row j of R_k(c)
    handed = 1.0 if (j - k) % 3 == 1 else -1.0
    c = np.arctan2(-handed * row[..., 3 - j - k], row[..., j])

    principal = np.stack([a, b, c], axis=-1)
    other = np.where(singular[..., None], principal, np.stack([a + np.pi, other_b, c + np.pi], -1))
    both = np.stack([principal, other], axis=-2)[..., order]
    both = both + 2 * np.pi * ((both <= -np.pi).astype(float) - (both > np.pi))
    return EulerSolutions(both, singular)


def _factors(axes: str) -> tuple[list[int], slice]:
    """The axes of the matrix product from left to right, and the slice that orders angles so."""
    if not isinstance(axes, str) or not re.fullmatch("[sr][xyz]{3}", axes.lower()):
        raise InputError(
            f"{axes!r} is no axis sequence. Write s (fixed axes) or r (moving axes), then three "
            "of x, y and z: 'sxyz' is roll-pitch-yaw, 'rzyz' is ZYZ."
        )
    axes = axes.lower()
    if axes[2] in (axes[1], axes[3]):
        raise InputError(
            f"'{axes}' turns about {axes[2]} twice running. Those two turns merge into one, which "
            "leaves too few to make every rotation. Make neighbouring axes differ."
        )
    # A turn about a fixed axis premultiplies; one about the body's axis postmultiplies.
    order = slice(None, None, -1 if axes[0] == "s" else 1)
    return ["xyz".index(letter) for letter in axes[1:]][order], order
