"""Compiling the firmware, and running it in simavr."""

import ctypes
import math
import shutil
import subprocess
from pathlib import Path

from . import ROOT, absent

TICK = math.tau / 3200
PACKAGES = "arduino-builder arduino-core-avr avr-libc gcc-avr libelf-dev libsimavr-dev"


def build(folder):
    """Returns the firmware's ELF file and the rig's library."""
    needed = ["/usr/include/simavr/sim_avr.h", "/usr/share/arduino/hardware/arduino/avr"]
    if not (shutil.which("arduino-builder") and all(Path(path).exists() for path in needed)):
        absent(f"needs the AVR tools: sudo apt install {PACKAGES}")
    (folder / "sketch").mkdir()
    sketch = [
        *("arduino-builder", "-compile", "-fqbn", "arduino:avr:uno", "-tools", "/usr/bin"),
        *("-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder"),
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
        *("-build-path", folder / "sketch", ROOT / "firmware/planar_arm/planar_arm.ino"),
    ]
    rig = ["cc", "-O2", "-shared", "-fPIC", Path(__file__).with_name("rig.c")]
    for command in (sketch, [*rig, "-o", folder / "rig.so", "-lsimavr", "-lelf", "-lm"]):
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    return folder / "sketch/planar_arm.ino.elf", folder / "rig.so"


class _Motor(ctypes.Structure):
    _fields_ = (
        *((n, ctypes.c_double) for n in ("angle", "speed", "duty", "load", "switch_at", "spin")),
        *(
            (n, ctypes.c_int)
            for n in ("count", "motor_sign", "encoder_sign", "blocked", "unplugged")
        ),
    )


class _Rig(ctypes.Structure):
    _fields_ = (("motors", _Motor * 2), ("time", ctypes.c_double), ("emergency", ctypes.c_int))


class Uno:
    """A device for `Cable`. `rig` holds the physical truth, which tests may read and change."""

    longest_step = 15  # ms that pass at once, however long the driver was held up

    def __init__(self, firmware):
        elf, library = firmware
        self._c = ctypes.CDLL(str(library))
        self._c.rig_open.restype = ctypes.POINTER(_Rig)
        self._pointer = self._c.rig_open(bytes(elf))
        self.rig = self._pointer.contents
        self.motors = self.rig.motors
        for motor in self.motors:
            motor.motor_sign, motor.encoder_sign, motor.switch_at = 1, 1, -99
        self._booting, self._due = 0, None

    @property
    def time(self):
        return self.rig.time

    @property
    def angles(self):
        return [motor.angle for motor in self.motors]

    @property
    def driven(self):
        return any(motor.duty for motor in self.motors)

    def reset(self, bootloader_ms=0):
        self._due, self._booting = self._c.rig_reset, bootloader_ms

    def hang(self):
        self._due = self._c.rig_hang

    def exchange(self, data, ms):
        if self._due:  # here, so that it happens on the thread that runs the simulator
            self._due(self._pointer)
            self._due = None
        out = ctypes.create_string_buffer(4096)
        data = b"" if self._booting > 0 else data
        size = self._c.rig_run(self._pointer, ms, data, len(data), out)
        assert size >= 0, "the firmware crashed"
        self._booting -= ms
        return b"" if self._booting > 0 else out.raw[:size]
