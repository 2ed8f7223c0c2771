"""Hobby servos on the compiled firmware. They know of nothing but the pulses on their pins."""

import math
from dataclasses import dataclass

import numpy as np

from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped_arm
from planar_arm_kin.hardware import driver_settings

from .avr import Chip

# How a servo departs from a straight line, over -1 to 1 of its pulses. Each peaks at 1.
CURVES = {
    "bow": lambda u: 1 - 2 * u * u,
    "s": lambda u: math.sin(math.pi * u),
    "ripple": lambda u: math.sin(1.5 * math.pi * u + 0.6),
    "kink": lambda u: 1 - 2 * abs(u - 0.2) / 1.2,
    "straight": lambda u: 0.0,
}
SG90, MG996R = 60 / 0.1, 60 / 0.17  # degrees a second, from their data sheets
SMALL_ARM = {"upper_length": "0.08", "fore_length": "0.08"}  # as a BrachioGraph


def example_arm():
    """The shipped arm within the example config's limits, as the driver would have it."""
    return driver_settings({"hardware": "hobby_servo"}).arm(read_description(shipped_arm()))


@dataclass
class HobbyServo:
    """In degrees and microseconds. Its lag is assumed, and it has no backlash or load."""

    centre: float = 0.0  # its angle at 1500, but for the curve
    direction: int = 1
    curve: str = "s"
    nonlinearity: float = 3.0
    travel: float = 180.0  # from 500 to 2500
    speed: float = MG996R
    dead_band: float = 5.0  # its whole width
    lag: float = 0.03  # s
    stops: tuple = (-math.inf, math.inf)
    angle: float = 0.0
    pulse: float = 0.0  # the last one
    heard: float = -math.inf  # when that ended
    strained: float = 0.0  # s for which it has pushed against a stop
    hardest_knock: float = 0.0  # its speed on meeting one

    def angle_for(self, pulse):
        u = (pulse - 1500) / 1000
        bend = self.nonlinearity * CURVES[self.curve](u)
        return self.centre + self.direction * (u * self.travel / 2 + bend)

    def driven(self, now):
        """An analogue servo drives its motor only just after a pulse."""
        return now - self.heard < 0.03

    def advance(self, now, seconds):
        if not self.driven(now):
            return
        error = self.angle_for(self.pulse) - self.angle
        beyond = max(0.0, abs(error) - self.dead_band / 2 * self.travel / 2000)
        step = min(beyond * -math.expm1(-seconds / self.lag), self.speed * seconds)
        free = self.angle + math.copysign(step, error)
        before, self.angle = self.angle, min(max(free, self.stops[0]), self.stops[1])
        if self.angle != free:
            self.strained += seconds
            if self.angle != before:
                self.hardest_knock = max(self.hardest_knock, step / seconds)


class HobbyUno(Chip):
    """A device for `Cable`. By default, its servos are those of the example config, and parked."""

    def __init__(self, firmware, shoulder=None, elbow=None):
        super().__init__(firmware, firmware.elf("HOBBY_SERVOS"))
        self.rig.bridge = -1
        self.servos = (
            shoulder or HobbyServo(),
            elbow or HobbyServo(centre=70, direction=-1, curve="bow", angle=90),
        )
        self.pen = HobbyServo(curve="straight", speed=SG90)
        self.pulses = [], []  # every one that each joint has had: when it ended, and its width

    @property
    def angles(self):
        return np.radians([servo.angle for servo in self.servos]).tolist()

    @property
    def driven(self):
        return any(servo.driven(self.time) for servo in self.servos)

    @property
    def pen_down(self):
        """It meets the paper two thirds of the way from the example's 'up' to its 'down'."""
        return self.pen.angle < self.pen.angle_for(1300)

    def exchange(self, data, ms):
        reply, rig = super().exchange(data, ms), self.rig
        for i, servo in enumerate(self.servos):
            if rig.ended[i] > max(servo.heard, 0):
                servo.heard, servo.pulse = rig.ended[i], 1e6 * rig.widths[i]
                self.pulses[i].append((servo.heard, servo.pulse))
        if rig.pen_pulse:
            self.pen.heard, self.pen.pulse, rig.pen_pulse = self.time, 1e6 * rig.pen_pulse, 0
        for servo in (*self.servos, self.pen):
            servo.advance(self.time, ms / 1000)
        return reply
