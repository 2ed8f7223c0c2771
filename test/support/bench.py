"""A supervisor on a back end, with the passing of time in the test's hands."""

from planar_arm_kin.hardware import Mode, Supervisor, driver_settings, make_backend
from planar_arm_kin.hardware.backends import example_config
from planar_arm_kin.hardware.screening import Waypoint
from planar_arm_kin.motion import Limits, State, move_joints

from .arms import shipped


def both(**settings):
    return {f"{role}.{name}": v for role in ("shoulder", "elbow") for name, v in settings.items()}


class Bench:
    def __init__(self, hardware="sim", cable=None, arm=None, **changes):
        values = example_config(hardware)["driver"] | {"hardware": hardware}
        values |= {k.replace("__", "."): v for k, v in changes.items()}
        self.changes = changes
        self.settings = driver_settings(values | ({"port": cable.port} if cable else {}))
        arm = arm or shipped()
        joints = self.settings.shoulder, self.settings.elbow
        speeds = [j.max_velocity or v for j, v in zip(joints, arm.velocity_limits, strict=True)]
        self.arm = arm.with_limits(arm.limits, speeds).with_coupling(joints[1].coupling)
        self.cable, self.now = cable, 0.0
        self.paused_for = 0.0  # s of `now` that the supervisor has not seen pass
        self.idle(0)
        self.backend = make_backend(self.arm, self.settings)
        self.supervisor = Supervisor(self.arm, self.backend, self.settings)
        self.readings, self.each_cycle = [], lambda: None
        self.supervisor.open(self.now)
        assert self.until(lambda: self.supervisor.reading, self.backend.patience + 1)

    @property
    def angles(self):
        """The physical truth."""
        return list(self.cable.device.angles if self.cable else self.backend.angles)

    def idle(self, seconds):
        """Time passes for the device alone, as when the host has died."""
        if self.cable:
            self.cable.sleep(seconds)
        self.now = self.cable.monotonic() if self.cable else self.now + seconds

    def until(self, done, timeout=5.0):
        for _ in range(round(timeout * self.settings.rate)):
            self.idle(1 / self.settings.rate)
            if reading := self.supervisor.update(self.now - self.paused_for):
                self.readings.append(reading)
            self.each_cycle()
            if done():
                return True
        return False

    def run(self, seconds):
        self.until(lambda: False, seconds)

    def home(self):
        self.supervisor.home()
        self.run(0.1)
        assert self.supervisor.mode is not Mode.HOMING or self.until(
            lambda: self.supervisor.mode is not Mode.HOMING
        )

    def ready(self):
        if self.supervisor.mode is not Mode.ENABLED:
            self.home()
        self.supervisor.enable()
        return self

    def go(self, goal, seconds):
        self.supervisor.follow(
            self.arm.joint_names, [Waypoint(seconds, goal, (0, 0))], self.now - self.paused_for
        )

    def move(self, goal, speed=1.0, acceleration=None):
        """As the motion node would. Returns how long that will take."""
        plan = move_joints(
            State(self.readings[-1].position), goal, Limits.of(self.arm, acceleration), speed
        )
        points = [Waypoint(*row) for row in zip(plan.times, *plan.derivatives, strict=True)]
        self.supervisor.follow(self.arm.joint_names, points, self.now)
        return plan.duration

    def fault(self, timeout=3.0):
        assert self.until(lambda: self.supervisor.fault, timeout), "no fault was latched"
        return self.supervisor.fault
