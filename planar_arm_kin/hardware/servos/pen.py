"""A third servo, which lifts the pen."""

from dataclasses import replace

from ...description.robot import Joint
from ...errors import HardwareError
from . import registers as r
from .bus import ServoBus
from .servo import Servo
from .settings import ServoJoint, ServoPen

_DUTY = 0.4  # and no integral, since the pen may rest on the paper short of its goal


class PenServo(Servo):
    def __init__(self, bus: ServoBus, pen: ServoPen, like: Joint) -> None:
        assert pen.id is not None and pen.up is not None and pen.down is not None
        settings = ServoJoint(id=pen.id, zero=0, ki=0, max_duty=_DUTY)
        speed = abs(pen.down - pen.up) * settings.tick / (0.5 * pen.delay)
        super().__init__(bus, "pen", settings, replace(like, velocity=speed))
        self._goals = pen.up, pen.down
        self._down: bool | None = None
        self.fault = ""

    def enable(self) -> None:
        if not self._lowest <= min(self._goals) <= max(self._goals) <= self._highest:
            raise HardwareError(
                f"'pen.up' and 'pen.down' must lie within its servo's ticks, {self._lowest} to "
                f"{self._highest}."
            )
        if self._in_another_mode():
            self._set(r.TORQUE, 0)
        self.prepare()
        self.take_goal()
        self.power()
        self._set(r.WATCHDOG, 0)  # so that it finishes a lift whatever becomes of the host
        self._set(r.PROFILE_VELOCITY, self._profile(1e9))
        self._down, self.fault = None, ""
        self.lower(False)

    def lower(self, down: bool) -> None:
        if down != self._down:
            if down and not self.holding:
                self.fault = f"Pen fault: {self.name} has dropped its torque. Check it and enable."
            self._set(r.GOAL, self._goals[down])
            self._down = down
