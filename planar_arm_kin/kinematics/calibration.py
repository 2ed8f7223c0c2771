"""Fitting an arm's lengths, zeros and shoulder position to measured points.

Write a point of the plane as a complex number. With the textbook's angles, the tip is then

    p = c + A e^(i q1) + B e^(i (q1 + q2))

which is linear in c, A and B. So one least-squares solve gives the shoulder's position c, the
lengths |A| and |B|, and the zeros arg A and arg B - arg A.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Pair, as_array
from ..errors import InputError
from .arm import Arm
from .chain import ROLES
from .misfits import explain

_WEAKEST = 0.03  # of the fit's singular values: below it, noise is magnified thirty times


@dataclass(frozen=True)
class Calibration:
    shoulder: Pair  # m, in the described arm's plane
    lengths: Pair  # m
    zeros: Pair  # rad that each joint is further on than it says, anticlockwise about the normal
    before: Array  # (N, 2) m: each measured point less the described arm's tip
    after: Array  # (N, 2) m: less the fitted arm's
    left_out: Array  # (N,) m: its distance from a fit of the other points; NaN if they are too few
    used: Array  # (N,): false for a point that does not fit the rest


def calibrate(arm: Arm, angles: ArrayLike, points: ArrayLike) -> Calibration:
    """From joint angles (N, 2) in rad, and where the tip then was: (N, 2) in the plane, in m."""
    q, xy = as_array(angles, "The joint angles"), as_array(points, "The points")
    if q.shape != xy.shape or q.shape[1:] != (2,):
        raise InputError(f"Give angles and points of shape (N, 2), not {q.shape} and {xy.shape}.")
    if len(q) < 3:
        raise InputError(f"A fit needs 3 points, and there are {len(q)}. Record about 12.")
    p = xy @ (1, 1j)
    basis = _basis(arm, q)
    _require_spread(basis, q)
    used = _inliers(basis, p, arm.plane.reach[1])
    c, A, B = fit = _fit(basis[used], p[used])
    misses = p - basis @ fit
    _require_sense(arm, q[used], p[used], _rms(misses[used]), (abs(A), abs(B)))
    left_out = np.abs(misses)
    left_out[used] = _left_out(basis[used], p[used])
    return Calibration(
        shoulder=(c.real, c.imag),
        lengths=(abs(A), abs(B)),
        zeros=(cmath.phase(A), cmath.phase(B / A)),
        before=xy - arm.planar_fk(q)[:, :2],
        after=np.stack([misses.real, misses.imag], axis=-1),
        left_out=left_out,
        used=used,
    )


def _basis(arm: Arm, q: Array) -> Array:
    q1, q2 = arm.plane.textbook_angles(q)
    return np.stack([np.ones_like(q1), np.exp(1j * q1), np.exp(1j * (q1 + q2))], axis=-1)


def _fit(basis: Array, p: Array) -> Array:
    """c, A and B."""
    return np.linalg.lstsq(basis, p, rcond=None)[0]


def _rms(misses: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(misses) ** 2)))


def _residual(basis: Array, p: Array) -> float:
    return _rms(p - basis @ _fit(basis, p))


def _left_out(basis: Array, p: Array) -> Array:
    """No fit for each is needed: left out, a point's miss grows by 1 / (1 - its leverage)."""
    Q = np.linalg.qr(basis)[0]
    spare = 1 - (np.abs(Q) ** 2).sum(axis=-1)
    return np.abs(p - Q @ (Q.conj().T @ p)) / np.where(spare > 1e-6, spare, np.nan)


def _determines_fit(basis: Array) -> bool:
    return bool(np.linalg.svd(basis, compute_uv=False)[-1] > _WEAKEST * math.sqrt(len(basis)))


def _require_spread(basis: Array, q: Array) -> None:
    if not _determines_fit(basis):
        spreads = 1 - np.abs(np.exp(1j * q).mean(axis=0))
        narrow = [role for role, spread in zip(ROLES, spreads, strict=True) if spread < 0.02]
        cure = (
            f"the {' and the '.join(narrow)} much further each way" if narrow else "the other elbow"
        )
        raise InputError(f"These points are too alike to settle the fit. Add some with {cure}.")


def _inliers(basis: Array, p: Array, reach: float) -> Array:
    """Drop the points that are far from a fit of the rest, up to a quarter of them."""
    # One bad point can hide another, so first set the worst aside, and then judge them.
    kept = np.ones(len(p), bool)
    for _ in range(min(len(p) // 4, len(p) - 5, 20)):
        misses = np.abs(p - basis @ _fit(basis[kept], p[kept]))[kept]
        gains = np.nan_to_num(misses * _left_out(basis[kept], p[kept]))  # from leaving each out
        worst = np.flatnonzero(kept)[gains.argmax()]
        kept[worst] = False
        if not _determines_fit(basis[kept]):
            kept[worst] = True
            break
    misses = np.abs(p - basis @ _fit(basis[kept], p[kept]))
    return kept | (misses < max(8 * _rms(misses[kept]), reach / 250))


def _require_sense(arm: Arm, q: Array, p: Array, error: float, lengths: Pair) -> None:
    """Refuse a fit that a mistake of units or gearing explains better than the arm's build does."""
    reach = arm.plane.reach[1]
    ratios = np.divide(lengths, arm.lengths)
    if (scale := ratios.mean()) > 5 and error < 0.05 * reach * scale:
        raise InputError(
            f"The points fit an arm {scale:.3g} times the size of this one. If they are not in "
            "metres, say so in the header, as in 'x (mm)'."
        )
    if error > reach / 1000 and len(q) > 4:
        if _residual(_basis(arm, np.radians(q)), p) < error / 3:
            raise InputError(
                "The angles fit as degrees, not radians. Say so in the header: 'shoulder (deg)'."
            )
        some = slice(60)  # are enough, and keep the search quick
        if advice := explain(q[some], lambda q: _residual(_basis(arm, q), p[some])):
            raise InputError(advice)
    if error > reach / 50 or np.abs(ratios - 1).max() > 0.25:
        raise InputError(
            f"The points do not fit this arm: the best fit has links of {lengths[0]:.3g} and "
            f"{lengths[1]:.3g} m, and misses by {1e3 * error:.1f} mm. Check the URDF, the units, "
            "that x and y are the plane's, and that the zero stayed the same throughout."
        )
