"""An arm in six numbers, so that a driver can work with the planner's tip, whatever its own is."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Pair
from ..kinematics import Arm
from .jogging import jog
from .joint_moves import State
from .limits import Limits
from .trajectory import Trajectory

_textbook_arm = lru_cache(maxsize=1)(Arm.from_lengths)


class Geometry(NamedTuple):
    """As in `Plane`: each textbook angle is sign * q + offset."""

    lengths: Pair
    signs: Pair
    offsets: Pair

    @classmethod
    def of(cls, arm: Arm) -> "Geometry":
        return cls(arm.lengths, arm.plane.signs, arm.plane.offsets)

    def tip(self, q: Pair | Array) -> Pair:
        """(x, y) in the plane."""
        upper = self.signs[0] * q[0] + self.offsets[0]
        fore = upper + self.signs[1] * q[1] + self.offsets[1]
        d1, d2 = self.lengths
        x = d1 * math.cos(upper) + d2 * math.cos(fore)
        y = d1 * math.sin(upper) + d2 * math.sin(fore)
        return x, y

    def jog(self, state: State, velocity: Array, limits: Limits) -> Trajectory:
        """`jogging.jog`, worked out on the textbook arm."""
        signs, offsets = np.array(self.signs), np.array(self.offsets)
        q, v = state.arrays()
        lower, upper = np.sort(signs * [limits.lower, limits.upper] + offsets, axis=0)
        if efforts := limits.efforts:
            efforts = efforts._replace(bodies=efforts.bodies.in_angles(self.signs, self.offsets))
        coupling = limits.coupling * signs.prod()
        plan = jog(
            _textbook_arm(*self.lengths),
            State(signs * q + offsets, signs * v),
            velocity,
            replace(limits, lower=lower, upper=upper, efforts=efforts, coupling=coupling),
        )
        positions, velocities = plan.derivatives
        return Trajectory(plan.times, signs * (positions - offsets), signs * velocities)
