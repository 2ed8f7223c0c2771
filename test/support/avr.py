"""Compiling the firmware, and running it in simavr."""

import ctypes
import fcntl
import math
import shutil
import subprocess
from ctypes import c_double, c_int
from functools import partial
from pathlib import Path

from . import ROOT, absent

TICK = math.tau / 3200
PACKAGES = "arduino-builder arduino-core-avr avr-libc gcc-avr libelf-dev libsimavr-dev"


# Each bridge that the rig knows, in its order, and the sketch's setting for it.
BRIDGES = {
    "TB6612": "PWM_IN1_IN2",
    "L298N": "PWM_IN1_IN2",
    "PWM_DIR": "PWM_DIR",
    "DRV8871": "TWO_PWM",
    "L298N, PWM on its inputs": "TWO_PWM",
}
# kp, ki and kd of the shoulder and the elbow, for the other gearings than the example config's.
_GAINS = {19: ((7, 22, 0.6), (3, 16, 0.14)), 131: ((9, 50, 0.35), (7, 40, 0.15))}


def compile_sketch(folder, sketch=ROOT, bridge="PWM_IN1_IN2", board="uno"):
    needed = ["/usr/include/simavr/sim_avr.h", "/usr/share/arduino/hardware/arduino/avr"]
    if not (shutil.which("arduino-builder") and all(Path(path).exists() for path in needed)):
        absent(f"needs the AVR tools: sudo apt install {PACKAGES}")
    folder.mkdir(exist_ok=True)
    command = [
        *("arduino-builder", "-compile", "-fqbn", f"arduino:avr:{board}", "-tools", "/usr/bin"),
        *("-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder"),
        *("-prefs", f"compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__ -DBRIDGE={bridge}"),
        *("-build-path", folder, sketch / "firmware/planar_arm/planar_arm.ino"),
    ]
    return subprocess.run(command, capture_output=True, text=True)


class Firmware:
    """Compiles each sketch, and the rig, once for all the processes of a test run."""

    def __init__(self, folder):
        self._folder = folder

    def _built(self, name, product, make):
        with open(self._folder / f"{name}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not product.exists():
                done = make()
                assert done.returncode == 0, done.stdout + done.stderr
        return product

    def elf(self, bridge, release=None):
        sketch = ROOT / "test/promises" / release if release else ROOT
        folder = self._folder / f"{release}_{bridge}"
        make = partial(compile_sketch, folder, sketch, bridge)
        return self._built(folder.name, folder / "planar_arm.ino.elf", make)

    def rig(self):
        library = self._folder / "rig.so"
        source = Path(__file__).with_name("rig.c")
        command = [
            "cc",
            "-O2",
            "-shared",
            "-fPIC",
            source,
            "-o",
            library,
            "-lsimavr",
            "-lelf",
            "-lm",
        ]
        make = partial(subprocess.run, command, capture_output=True, text=True)
        return ctypes.CDLL(str(self._built("rig", library, make)))


def _fields(kind, names):
    return [(name, kind) for name in names.split()]


class _Motor(ctypes.Structure):
    _fields_ = (
        *_fields(c_double, "resistance inductance back_emf torque_constant friction rotor"),
        *_fields(c_double, "backlash tick stiction forward_loss back_loss unevenness"),
        *_fields(c_double, "angle speed link link_speed current duty load spin switch_at"),
        *_fields(c_int, "count motor_sign encoder_sign blocked unplugged normally_closed braking"),
    )


class _Rig(ctypes.Structure):
    _fields_ = (
        ("motors", _Motor * 2),
        *_fields(c_double, "upper fore density payload gravity stiffness source_ohms drag"),
        *_fields(c_double, "time pen_pulse"),
        *_fields(c_double * 2, "widths ended"),
        *_fields(c_double, "drop spikes"),
        *_fields(c_int, "bridge emergency booting noisy_switches noisy_encoders"),
    )


class Chip:
    """A device for `Cable`. `rig` holds the physical truth, which tests may read and change."""

    longest_step = 15  # ms that pass at once, however long the driver was held up
    resets_on_open = True
    baud = 115200

    def __init__(self, firmware, elf):
        self._c = firmware.rig()
        self._c.rig_open.restype = ctypes.POINTER(_Rig)
        self._pointer = self._c.rig_open(bytes(elf))
        assert self._pointer, "simavr cannot run this firmware truly: see rig_open"
        self.rig = self._pointer.contents
        self._due = []

    @property
    def time(self):
        return self.rig.time

    def reset(self, bootloader_ms=0):
        self._due.append(self._c.rig_reset)
        self.rig.booting = 50 * bootloader_ms

    def on_dtr(self):
        if self.resets_on_open:
            self.reset(bootloader_ms=1000)

    def hang(self):
        self._due.append(self._c.rig_hang)

    def exchange(self, data, ms):
        while self._due:  # here, so that it happens on the thread that runs the simulator
            self._due.pop()(self._pointer)
        out = ctypes.create_string_buffer(4096)
        size = self._c.rig_run(self._pointer, ms, data, len(data), out)
        assert size >= 0, "the firmware crashed"
        return out.raw[:size]


class Uno(Chip):
    """With DC motors.

    The arm is the shipped one. The motors are Pololu's 37D at 12 V, scaled from the data sheet of
    the 50:1. That gives no inductance, rotor inertia or backlash, so those are assumed.
    """

    def __init__(self, firmware, gearing=50, bridge="TB6612", inductance=1e-3, release=None):
        super().__init__(firmware, firmware.elf(BRIDGES[bridge], release))
        rig = self.rig
        rig.bridge = list(BRIDGES).index(bridge)
        rig.upper, rig.fore, rig.density, rig.stiffness = 0.3, 0.2, 1.0, 300.0
        rig.drop = 2.0 * bridge.startswith("L298N")
        self.motors, self.tick, n = rig.motors, math.tau / (64 * gearing), gearing / 50
        for motor in self.motors:
            motor.resistance, motor.inductance = 2.18, inductance
            motor.back_emf, motor.torque_constant = 0.552 * n, 0.389 * n
            motor.friction, motor.rotor = 0.078 * n, 0.004 * n * n
            motor.backlash, motor.tick, motor.stiction = 0.01, self.tick, 1.0
            motor.motor_sign, motor.encoder_sign, motor.switch_at = 1, 1, -99

    @staticmethod
    def gains(gearing):
        """The settings that differ from the example config."""
        values = {}
        for role, gains in zip(("shoulder", "elbow"), _GAINS.get(gearing, ()), strict=False):
            own = dict(zip(("kp", "ki", "kd"), gains, strict=True))
            own |= {"gear_ratio": gearing, "kv": 0.048 * gearing / 50}
            values |= {f"{role}.{name}": value for name, value in own.items()}
        return values

    @property
    def angles(self):
        return [motor.angle for motor in self.motors]

    @property
    def links(self):
        """The angles beyond the backlash, where the pen is."""
        return [motor.link for motor in self.motors]

    @property
    def driven(self):
        return any(motor.duty for motor in self.motors)
