"""One joint's servo: checking it, taking hold of the arm, and noticing a stall."""

import math
import time
from contextlib import suppress
from dataclasses import replace

from ...description.robot import Joint
from ...errors import HardwareError
from . import registers as r
from .bus import Register, ServoBus
from .gains import Load, LoadedServo
from .models import MODELS
from .settings import ServoJoint

WATCHDOG_STEPS = 10  # of 20 ms
STALL_TIME = 0.5  # s of pushing hard without moving
_LEVEL_STALL_DUTY = 0.4  # twice the steady load that the e-Manual advises
_STILL = 4  # ticks
_MOST_SAG = 200  # ticks: a holding servo further than this from its goal is not just loaded


class Servo:
    def __init__(
        self, bus: ServoBus, role: str, settings: ServoJoint, joint: Joint, load: Load
    ) -> None:
        self._bus = bus
        self._role = role
        self._settings = settings
        self._joint = joint
        self.id = settings.id
        self.name = f"the {role} (servo {settings.id})"
        self._identify()
        self._loaded = LoadedServo(self._model, load, settings.gear_ratio)
        self.goal = 0
        self.stalled = False
        self._moved = 0, 0.0  # where and when it last moved, or was not pushing
        self._stall_pwm = math.inf  # set with the gains
        self._load = 0  # the PWM with which it last followed freely

    @property
    def holding(self) -> bool:
        return bool(self._get(r.TORQUE))

    def angle(self, ticks: int) -> float:
        return (ticks - self._settings.zero) * self._settings.tick

    def alarm(self) -> str:
        cure = "Remove the cause, then enable."
        if self.holding:
            cure = (
                "It still holds, and the reboot that clears this would drop the arm. Remove the "
                "cause, support the arm, then disable and enable."
            )
        return f"Servo alarm: {self.name} reports {self._alarms()}. {cure}"

    def check(self) -> None:
        """Refuse, before anything has changed, whatever would stop it from being enabled."""
        settings, role = self._settings, self._role
        ends = sorted(settings.zero + limit / settings.tick for limit in self._joint.limits)
        if ends[0] < self._lowest - 1 or ends[1] > self._highest + 1:
            raise HardwareError(
                f"The {role}'s limits span ticks {ends[0]:.0f} to {ends[1]:.0f}, but its servo "
                f"allows {self._lowest} to {self._highest}. Narrow '{role}.lower' and "
                f"'{role}.upper', or refit the horn and correct '{role}.zero'."
            )
        if self.holding and self._get(r.HARDWARE_ERROR):
            raise HardwareError(self.alarm())
        if self.holding and self._in_another_mode():
            raise HardwareError(
                f"Changing the mode of {self.name} would drop the arm, which it holds. Support "
                "the arm, then disable and enable."
            )

    def prepare(self) -> None:
        """Clear an alarm, and set the modes, the profile and the gains."""
        if self._get(r.HARDWARE_ERROR):
            self._reboot()
        if self._in_another_mode():  # these are EEPROM, so they are written only if they are wrong
            self._set(r.DRIVE_MODE, self._get(r.DRIVE_MODE) & 1)
            self._set(r.OPERATING_MODE, r.POSITION_MODE)
        self._set(r.WATCHDOG, 0)  # goals are read-only while it is tripped
        self._set(r.PROFILE_ACCELERATION, 0)
        self._set(r.PROFILE_VELOCITY, self._profile(0.0))
        self.set_gains(self._settings)

    def set_gains(self, settings: ServoJoint) -> None:
        kp = self._get(r.KP) if settings.kp is None else settings.kp
        kd = self._loaded.kd(kp) if settings.kd is None else settings.kd
        ki = self._loaded.ki(kp, kd) if settings.ki is None else settings.ki
        for register, gain in ((r.KD, kd), (r.KP, kp), (r.KI, ki)):
            self._set(register, gain)
        self._stall_pwm = 0.95 * self._most_pwm
        if ki == 0 and self._loaded.is_level(kp):  # no integral will take a blocked one that far
            self._stall_pwm = min(self._stall_pwm, _LEVEL_STALL_DUTY * r.FULL_PWM)
        self._settings = settings

    def take_zero(self) -> int:
        """Make the present position the zero, for as long as this object lives."""
        self._settings = replace(self._settings, zero=self._get(r.POSITION) % 4096)
        return self._settings.zero

    def take_goal(self) -> None:
        """A limp servo would leap to a stale goal. A holding one would sag if it lost its own."""
        position, goal = self._get(r.POSITION), self._get(r.GOAL)
        if not self._lowest <= position <= self._highest:  # enabling would fold it into one turn
            raise HardwareError(
                f"The {self._role} is at tick {position}, outside its servo's {self._lowest} to "
                f"{self._highest}. Turn it back by hand, then enable."
            )
        self.goal = goal if abs(goal - position) <= _MOST_SAG and self.holding else position
        self._set(r.GOAL, self.goal)

    def power(self) -> None:
        self._set(r.GOAL_PWM, self._most_pwm)
        self._set(r.WATCHDOG, WATCHDOG_STEPS)
        self._set(r.TORQUE, 1)
        self.stalled = False
        self._moved = self.goal, time.monotonic()

    def aim(self, angle: float, rate: float, period: float) -> bytes:
        """The profile velocity and the goal that follow a command."""
        tick, before = self._settings.tick, self.goal
        if not self.stalled:
            goal = self._settings.zero + round(angle / tick)
            self.goal = min(max(goal, self._lowest), self._highest)
        # Glide to each goal over about a cycle, rather than dart there and wait.
        speed = max(abs(self.goal - before) / period, abs(rate / tick))
        return r.PROFILE_VELOCITY.encode(self._profile(speed)) + r.GOAL.encode(self.goal)

    def watch(self, position: int, pwm: int) -> None:
        """Notice a stall, and then push no harder than the load needs."""
        moved = abs(position - self._moved[0]) > _STILL
        if moved or abs(position - self.goal) <= _STILL:
            self._load = abs(pwm)
        if moved or abs(pwm) < self._stall_pwm:
            self._moved = position if moved else self._moved[0], time.monotonic()
        elif time.monotonic() - self._moved[1] >= STALL_TIME and not self.stalled:
            self.give_way(position)

    def give_way(self, position: int) -> None:
        """A new goal is not enough: the servo's integral would go on pushing."""
        self.stalled = True
        self.goal = min(max(position, self._lowest), self._highest)
        self._set(r.GOAL_PWM, min(self._load + r.FULL_PWM // 10, self._most_pwm))

    def _alarms(self) -> str:
        bits = self._get(r.HARDWARE_ERROR)
        return " and ".join(name for bit, name in r.ALARMS.items() if bits >> bit & 1) or "an error"

    def _identify(self) -> None:
        block = self._bus.read(self.id, 0, r.MIN_POSITION.address + r.MIN_POSITION.size)
        if (model := r.MODEL.decode(block, 0) % 65536) not in r.X_SERIES:
            raise HardwareError(
                f"Servo {self.id} is model {model}, not of the X series, so its registers may "
                "differ. Use an XC, XD, XH, XL330, XL430, XM or XW servo."
            )
        if r.FIRMWARE.decode(block, 0) % 256 < 38:
            raise HardwareError(
                f"Servo {self.id} has no bus watchdog. Update its firmware to 38 or later."
            )
        if offset := r.HOMING_OFFSET.decode(block, 0):
            raise HardwareError(
                f"Servo {self.id} has a homing offset of {offset}, which can swing it a full turn. "
                "Set that to 0 in Dynamixel Wizard, and use 'zero' in the config instead."
            )
        self._model = MODELS[model]
        self._lowest = r.MIN_POSITION.decode(block, 0)
        self._highest = r.MAX_POSITION.decode(block, 0)
        wanted = round(self._settings.max_duty * r.FULL_PWM)
        self._most_pwm = min(wanted, r.PWM_LIMIT.decode(block, 0))

    def _in_another_mode(self) -> bool:
        """Of the drive mode only the direction may stay: a time profile reads speeds as ms."""
        return bool(self._get(r.DRIVE_MODE) & ~1) or self._get(r.OPERATING_MODE) != r.POSITION_MODE

    def _reboot(self) -> None:
        """Only this clears an alarm. One whose cause remains comes straight back."""
        self._bus.reboot(self.id)
        for _ in range(20):
            time.sleep(0.05)
            with suppress(HardwareError):
                self._get(r.MODEL)
                break
        if self._get(r.HARDWARE_ERROR):
            raise HardwareError(self.alarm())

    def _profile(self, speed: float) -> int:
        """A profile velocity for a speed in ticks/s. Never 0, which means unlimited."""
        limit = self._joint.velocity / abs(self._settings.tick)
        return min(math.ceil(min(1.1 * speed + limit / 10, 1.1 * limit) / r.VELOCITY_UNIT), 32767)

    def _get(self, register: Register) -> int:
        return self._bus.get(self.id, register)

    def _set(self, register: Register, value: int) -> None:
        self._bus.set(self.id, register, value)
