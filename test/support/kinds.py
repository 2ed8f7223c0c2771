"""One arm of each kind of hardware, with its example config, behind one interface."""

from types import MappingProxyType

import numpy as np

from . import ROOT
from .arms import shipped
from .avr import Uno
from .grbl_emulator import GrblBoard
from .hobby_rig import HobbyUno
from .servo_emulator import Servo, ServoChain
from .text_sketch import TextSketch, answering


class Kind:
    """`column` is its heading in the manual's table. `within` is in m, at the true tip."""

    limits = (-0.9, 0.9), (-1.5, 1.5)  # which a servo can span, even if it is coupled

    def __init__(self, request, coupling):
        self.coupling, self.fixture = coupling, request.getfixturevalue
        self.arm = shipped().with_limits(self.limits)
        self._connect = self.plug_in()
        self.cable, self.device = self._connect.cable, self._connect.cable.device

    def connect(self):
        policies = {"on_stop": "hold", "on_fault": "hold", "on_exit": "release"}
        return self._connect(arm=self.arm, elbow__coupling=self.coupling, **policies, **self.config)

    @property
    def joints(self):
        shoulder, motor = self.device.angles
        return np.array([shoulder, motor - self.coupling * shoulder])

    @property
    def tip(self):
        return self.arm.planar_fk(self.joints)[:2]

    @property
    def pen_down(self):
        return self.device.pen_down

    def holds(self, wait):
        return bool(self.device.driven)

    def kill(self, _, bench):
        """The port closes, with no last words."""
        self.cable.to_device = lambda _: b""
        bench.supervisor.close()
        self.cable.sleep(0.01)
        self.cable.to_device = lambda data: data


class DcMotors(Kind):
    column, within, measures = "DC motors", 4e-3, True
    config = MappingProxyType({"pen.up": 1500, "pen.down": 1000})

    def plug_in(self):
        return self.fixture("plug_in")(Uno(self.fixture("firmware")), "serial")

    @property
    def pen_down(self):
        return 0 < self.device.rig.pen_pulse < 1.25e-3

    def holds(self, wait):
        """A joint that is on its mark has no current, so push it."""
        self.device.motors[0].load = 0.5
        wait(0.1)
        driven, self.device.motors[0].load = self.device.driven, 0
        self._steady()
        wait(0.4)
        return driven

    def _steady(self):
        for motor in self.device.motors:
            motor.spin = motor.speed = motor.link_speed = 0
            motor.link = motor.angle

    def put_home(self, bench):
        bench.supervisor.disable()
        bench.run(1.6)
        for motor in self.device.motors:
            motor.spin = -motor.angle / 0.25
        bench.run(0.25)
        self._steady()
        bench.run(0.05)
        bench.home()


class Dynamixels(Kind):
    column, within, measures = "Dynamixel", 3e-3, True
    config = MappingProxyType({"pen.id": 3, "pen.up": 2048, "pen.down": 1800})

    def plug_in(self):
        chain = ServoChain()
        chain.servos[3] = Servo(2048)
        return self.fixture("wire")(chain)

    @property
    def pen_down(self):
        return self.device.servos[3].position < 1900

    def holds(self, wait):
        return all(servo.torque for servo in self.device.motors)


class Steppers(Kind):
    column, within, measures = "Steppers", 1e-3, False
    config = MappingProxyType({"pen.up": "G0 Z2", "pen.down": "G0 Z-1", "pen.delay": 0.02})

    def plug_in(self):
        connect = self.fixture("plug_in")(GrblBoard(), "grbl")
        self.fixture("monkeypatch").setattr(
            "planar_arm_kin.hardware.grbl.backend.time", connect.cable
        )
        return connect

    def put_home(self, bench):
        bench.supervisor.disable()
        assert bench.until(lambda: not self.device.driven)
        self.device.push((0.0, 0.0))
        bench.home()


class HobbyServos(Kind):
    column, within, measures = "Hobby servos", 5e-3, False
    config = MappingProxyType({})
    limits = (-0.9, 0.9), (0.3, 2.1)

    def plug_in(self):
        return self.fixture("plug_in")(HobbyUno(self.fixture("firmware")), "hobby_servo")


class OwnDevice(Kind):
    column, within, measures = "The example Device", 1e-3, True
    config = MappingProxyType({"folder": str(ROOT / "examples/text_arm"), "timeout": 2.0})

    def plug_in(self):
        connect = self.fixture("plug_in")(TextSketch(), "text_arm:TextArm")
        self.fixture("cleanup").enter_context(answering(connect.cable))
        return connect


KINDS = [DcMotors, Dynamixels, Steppers, HobbyServos, OwnDevice]
