"""The two-link arm as the textbooks write it.

Links of lengths d1 and d2 lie along +x at zero. q1 turns the upper arm from +x, and q2 the forearm
from the upper arm, both anticlockwise. `Plane` brings any URDF's arm into this form.
"""

from math import atan2, sqrt

import numpy as np

from ..arrays import Array, Pair


def forward(d1: float, d2: float, q1: Array, q2: Array) -> Array:
    """x, y and heading: (...), (...) -> (..., 3)."""
    x = d1 * np.cos(q1) + d2 * np.cos(q1 + q2)
    y = d1 * np.sin(q1) + d2 * np.sin(q1 + q2)
    return np.stack([x, y, q1 + q2], axis=-1)


def jacobian(d1: float, d2: float, q1: Array, q2: Array) -> Array:
    """The derivative of `forward`: (...), (...) -> (..., 3, 2)."""
    s1, s12 = np.sin(q1), np.sin(q1 + q2)
    c1, c12 = np.cos(q1), np.cos(q1 + q2)
    one = np.ones_like(s1)
    rows = [
        [-d1 * s1 - d2 * s12, -d2 * s12],
        [d1 * c1 + d2 * c12, d2 * c12],
        [one, one],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def inverse(d1: float, d2: float, r: float, bearing: float) -> tuple[Pair, Pair]:
    """(q1, q2) elbow-up, then elbow-down, for a target in reach: r = hypot(x, y), atan2(y, x).

    Shoulder, elbow and target make a triangle with sides d1, d2 and r. Textbooks solve it as

        cos q2 = (r^2 - d1^2 - d2^2) / (2 d1 d2)
        q1 = atan2(y, x) - atan2(d2 sin q2, d1 + d2 cos q2)

    acos loses half its digits near the stretched and the folded arm, so this uses half angles.
    """
    r_min, r_max = abs(d1 - d2), d1 + d2
    # The law of cosines: tan^2(q2 / 2) = (r_max^2 - r^2) / (r^2 - r_min^2). Each difference of
    # squares is factored, so that nothing cancels.
    outer = sqrt((r_max - r) * (r_max + r))
    inner = sqrt((r - r_min) * (r + r_min))
    half = atan2(outer, inner)
    # The law of tangents gives the angle between upper arm and target from the same two roots.
    lead = half - atan2((d1 - d2) / (d1 + d2) * outer, inner)
    return (bearing + lead, -2 * half), (bearing - lead, 2 * half)
