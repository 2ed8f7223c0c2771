"""An elbow that is belted to the base: its motor turns as elbow + coupling x shoulder.

That is linear, so it serves angles and rates alike, and minus the coupling undoes it.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array


def motors_from_joints(joints: ArrayLike, coupling: float) -> Array:
    motors = np.array(joints, dtype=float)
    if coupling:
        motors[..., 1] += coupling * motors[..., 0]
    return motors


def speeds(rates: ArrayLike, coupling: float) -> Array:
    """What the velocity limits bound. The elbow's is that of the joint or its motor, if faster."""
    return np.maximum(np.abs(rates), np.abs(motors_from_joints(rates, coupling)))
