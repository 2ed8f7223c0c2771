"""A `Device` as a back end. Whatever it does wrong is a fault that names it."""

import math
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Pair, format_point
from ...errors import HardwareError, InputError
from ...kinematics import Arm
from ..backend import ROLES, Backend, Reading
from .calls import Caller
from .device import Device
from .loading import load_device
from .settings import DeviceSettings

_FAR_OUT = 0.5  # rad past a limit, where a reading is more likely in other units than true


class DeviceBackend(Backend):
    patience = 30.0

    def __init__(self, arm: Arm, settings: DeviceSettings) -> None:
        self._kind = load_device(settings.hardware, settings.folder)
        self._name = name = self._kind.__name__
        self._limits = arm.limits
        self._settings = settings
        self._caller = Caller()
        self._device: Device | None = None
        self._opening: Future[None] | None = None
        self._angles: Pair = settings.shoulder.start, settings.elbow.start
        self._rates: Pair = 0.0, 0.0
        self._read_at = -math.inf
        self._powered = self._releasing = False
        self._pen_sent: bool | None = None
        self.measures = self._defines("read")
        self.pen_delay = settings.pen.delay if self._defines("pen") else None
        self.silence = f"{name}.open has not returned, or {name}.read returns only None."
        if not self._defines("release"):
            self.warnings = [f"{name} has no release(), so disable only ends the commands."]
        if not self.measures:
            self._check_start()
            self.caution = self._jump_warning()

    def open(self) -> None:
        if self._caller.busy:
            raise HardwareError(f"{self._caller.name} has still not returned. Restart the driver.")
        self._opening = self._caller.start(f"{self._name}.open", self._make_device)

    def read(self, now: float) -> Reading | None:
        if self._opening:  # which may take seconds, and must not hold up the driver
            if not wait([self._opening], 0.5 / self._settings.rate).done:
                return None
            opening, self._opening = self._opening, None
            opening.result()
            if self._releasing:  # it was asked for while the device was closed
                self.release()
        if self.measures:
            if (given := self._call("read")) is None:
                return None
            angles, seconds = self._checked(given), max(now - self._read_at, 1e-4)
            v1, v2 = (np.subtract(angles, self._angles) / seconds).tolist()
            self._angles, self._rates, self._read_at = angles, (v1, v2), now
        return Reading(self._angles, self._rates, details={"powered": self._powered})

    def write(self, command: tuple[Pair, Pair] | None) -> None:
        if self._opening:
            return
        self._move_pen(self.pen_down)
        if command and self._powered:
            self._call("write", *command)
            if not self.measures:
                self._angles, self._rates = command

    def enable(self) -> Pair:
        for role, angle, (lower, upper) in zip(ROLES, self._angles, self._limits, strict=True):
            if not lower - _FAR_OUT <= angle <= upper + _FAR_OUT:
                raise HardwareError(
                    f"{self._name}.read has the {role} at {angle:.4g}, far outside its limits of "
                    f"{lower:.4g} to {upper:.4g}. It must return radians, from the URDF's zero."
                )
        self._powered, self._releasing, self.caution = True, False, ""
        return self._angles

    def explain_silence(self) -> str:
        return f"{self._name}.read returns only None. Check its cable and power."

    def release(self) -> None:
        self.release_while_closed()
        if not self._opening:
            self._move_pen(False)
            self._call("release")

    def release_while_closed(self) -> None:
        self._let_go()
        self._releasing = True

    def close(self, hold: bool) -> None:
        device, self._device, self._opening = self._device, None, None
        self._let_go()
        if device is None:
            return
        # Closing its port is often what frees a stuck call, so that must not wait for it.
        deadline = time.monotonic() + self._settings.timeout
        lift = partial(device.pen, False)
        for step in (lift, device.close) if hold else (lift, device.release, device.close):
            caller = Caller() if self._caller.busy else self._caller
            with suppress(HardwareError):
                caller.call(f"{self._name}.close", step, max(deadline - time.monotonic(), 0.05))
            if caller is not self._caller:
                caller.end()

    def _make_device(self) -> None:
        self._pen_sent, self._read_at = None, -math.inf
        self._device = self._kind()
        self._device.open(self._settings.port)

    def _call(self, method: str, *arguments: object) -> Any:
        if self._caller.busy:
            raise HardwareError(f"{self._caller.name} has still not returned.")
        function = partial(getattr(self._device, method), *arguments)
        return self._caller.call(f"{self._name}.{method}", function, self._settings.timeout)

    def _move_pen(self, down: bool) -> None:
        if self.pen_delay and down != self._pen_sent:
            self._call("pen", down)
            self._pen_sent = down

    def _let_go(self) -> None:
        self._powered = False
        if not self.measures:
            self._rates, self.caution = (0.0, 0.0), self._jump_warning()

    def _defines(self, method: str) -> bool:
        return getattr(self._kind, method) is not getattr(Device, method)

    def _jump_warning(self) -> str:
        return (
            f"Enabling sends the motors straight to {format_point(self._angles, 3)} rad, so put "
            "them there first."
        )

    def _check_start(self) -> None:
        for role, angle, (lower, upper) in zip(ROLES, self._angles, self._limits, strict=True):
            if not lower <= angle <= upper:
                raise InputError(
                    f"{self._name} has no read(), so the {role} is taken to start at "
                    f"'{role}.start', which is outside its limits. Set that."
                )

    def _checked(self, given: Any) -> Pair:
        with suppress(Exception):  # it may be anything at all
            q1, q2 = map(float, given)
            if math.isfinite(q1 + q2) and not isinstance(given, (str, bytes)):
                return q1, q2
        raise HardwareError(
            f"{self._name}.read returned {given!r:.80}. It must return two finite angles in rad."
        )
