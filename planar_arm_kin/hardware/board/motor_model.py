"""A joint's motor and load as a first-order model, fitted to pulses; and gains that suit it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array

_DAMPING = 0.85
_STIFFEST = 9.0  # duty per rad
_FASTEST = 36.0  # rad/s of natural frequency; faster, a rotor rattles in its backlash


class Pulse(NamedTuple):
    """One joint, from rest until rest. The duty is `duty` until `seconds`, and then zero."""

    duty: float
    seconds: float
    times: Array
    angles: Array


class Gains(NamedTuple):
    kp: float
    ki: float
    kd: float
    kv: float


class MotorModel(NamedTuple):
    """time_constant v' + v = speed (duty - dead_band sign v)."""

    speed: float  # rad/s at full duty, before friction
    time_constant: float  # s
    dead_band: float  # duty

    @property
    def push(self) -> float:
        """rad/s^2 from rest, for each unit of duty."""
        return self.speed / self.time_constant

    def gains(self, tick: float, scale: float = 1.0) -> Gains:
        """A spring and a damper as stiff as the encoder allows, and a slower integral."""
        kp = scale * min(_STIFFEST, _FASTEST**2 / self.push, 0.03 / tick)
        frequency = math.sqrt(self.push * kp)
        kd = max(0.0, 2 * _DAMPING * frequency - 1 / self.time_constant) / self.push
        ki = kp * min(frequency / 4, 6.0)
        return Gains(*map(_rounded, (kp, ki, min(kd, 0.0035 / tick), 1 / self.speed)))

    def acceleration(self, gains: Gains, max_duty: float) -> float:
        """In rad/s^2: what it follows within 0.01 rad, on half of its duty."""
        return _rounded(self.push * min(0.01 * gains.kp, max_duty / 2))

    def top_speed(self, max_duty: float) -> float:
        """In rad/s, with some duty to spare for steering."""
        return _rounded(0.75 * self.speed * max(max_duty - self.dead_band, 0.01))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def fit_model(pulses: Sequence[Pulse]) -> MotorModel:
    """Integrated twice, the model is linear in its unknowns and needs no noisy derivative:

    angle = push II(duty) - I(angle) / time_constant - push dead_band II(sign v)
    """
    rows, angles = [], []
    for pulse in pulses:
        sign = math.copysign(1, pulse.duty)
        angle = sign * (pulse.angles - pulse.angles[0])
        moving = slice(int(angle.argmax()) + 1)
        t, angle = pulse.times[moving], angle[moving]
        driven = abs(pulse.duty) * (t**2 - np.maximum(t - pulse.seconds, 0) ** 2) / 2
        area = np.r_[0, np.cumsum(np.diff(t) * (angle[1:] + angle[:-1]) / 2)]
        rows.append(np.stack([driven, -area, -(t**2) / 2], axis=-1))
        angles.append(angle)
    push, drag, friction = np.linalg.lstsq(np.vstack(rows), np.concatenate(angles), rcond=None)[0]
    push = max(float(push), 1e-3)
    drag = max(float(drag), 0.2)  # pulses this short cannot show a slower time constant
    return MotorModel(push / drag, 1 / drag, max(0.0, float(friction)) / push)
