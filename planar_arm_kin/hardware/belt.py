"""Where the supervisor's joints become a back end's motors, and back."""

from dataclasses import replace
from typing import NamedTuple

from numpy.typing import ArrayLike

from ..arrays import Pair
from ..kinematics.coupling import motors_from_joints
from .backend import Reading


class Belt(NamedTuple):
    coupling: float

    def motors(self, joints: ArrayLike) -> Pair:
        first, second = motors_from_joints(joints, self.coupling).tolist()
        return first, second

    def joints(self, motors: ArrayLike) -> Pair:
        return Belt(-self.coupling).motors(motors)

    def reading_of_joints(self, of_motors: Reading | None) -> Reading | None:
        if not (of_motors and self.coupling):
            return of_motors
        position, velocity = self.joints(of_motors.position), self.joints(of_motors.velocity)
        return replace(of_motors, position=position, velocity=velocity)
