"""Finding one joint's home switch, bounded in travel and in time."""

import math

from ...errors import HardwareError

CLEARANCE = 0.03  # rad to back off past the point where a pressed switch opens
BACK_OFF = 0.5  # rad within which a pressed switch must open
_CONFIRM = 5  # readings running, since older firmware passes on any spike of noise


class SwitchSearch:
    """Backs off a switch that is already pressed, so that it is always met from the same side."""

    def __init__(self, role: str, speed: float, travel: float) -> None:
        self.role = role
        self._speed = speed
        self._travel = travel
        self.offset = 0.0
        """Where the joint should be now, in rad from where it started."""
        self.velocity = 0.0
        self._pressed_at: float | None = None  # the offset at which it was last seen pressed
        self._approaching = False
        self._presses = 0
        self._time_left = (travel + 2 * BACK_OFF) / abs(speed) + 2.0

    def advance(self, elapsed: float, pressed: bool) -> bool:
        """True once the switch has been pressed on the approach."""
        self._presses = self._presses + 1 if pressed else 0
        if pressed and self._approaching:  # wait there, so that a late spike does no harm either
            self.velocity = 0.0
            return self._presses >= _CONFIRM
        if pressed:
            self._pressed_at = self.offset
        elif self._pressed_at is None or abs(self.offset - self._pressed_at) >= CLEARANCE:
            self._approaching = True
        self.velocity = self._speed if self._approaching else -self._speed
        self.offset += self.velocity * min(elapsed, 0.1)
        self._time_left -= elapsed
        gone = self.offset * math.copysign(1, self._speed)
        if gone < -BACK_OFF:
            raise HardwareError(
                f"Homing failed: the {self.role}'s switch stays closed. Check its wiring, "
                f"'{self.role}.home_switch' and the sign of '{self.role}.home_speed'."
            )
        if gone > self._travel or self._time_left < 0:
            raise HardwareError(
                f"Homing failed: the {self.role} found no switch in {gone:.2f} rad. Check its "
                f"wiring, '{self.role}.home_travel' and the sign of '{self.role}.home_speed'."
            )
        return False
