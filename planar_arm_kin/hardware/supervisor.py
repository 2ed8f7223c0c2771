"""The one place that decides whether, and where, the motors move."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from functools import partial

import numpy as np

from ..arrays import Array, Pair
from ..description.robot import UNLIMITED
from ..errors import HardwareError, InputError
from ..kinematics import Arm
from ..kinematics.coupling import speeds
from ..motion import Limits, State, Trajectory, halt
from ..motion.joint_moves import wait
from ..motion.routes import approach
from .backend import ROLES, Backend, DriverSettings, Reading
from .belt import Belt
from .handover import STARTED
from .pen import Pen
from .player import Player
from .screening import Waypoint, screen

LINK_TIMEOUT = Backend.link_timeout
PATIENCE = Backend.patience
RETRY = 0.5  # s between attempts to open the port again
STOP_TIME = 0.1  # s in which a stop brakes from full speed
PARK_REST = 0.3  # s for motors that lag to reach the parking pose


class Mode(Enum):
    DISABLED = "disabled"
    HOMING = "homing"
    ENABLED = "enabled"  # the only mode that accepts trajectories
    STOPPED = "stopped"
    FAULT = "fault"


class Supervisor:
    """Call `update` at the configured rate. A refused command raises, with the reason."""

    def __init__(self, arm: Arm, backend: Backend, settings: DriverSettings) -> None:
        self.arm = arm = arm.with_coupling(settings.elbow.coupling)
        self.backend = backend
        self.settings = settings
        self.mode = Mode.DISABLED
        self.fault = ""
        """The causes of the latched fault, in order."""
        self.reading: Reading | None = None
        """The latest reading; None while the link is down."""
        self.link_problem = ""
        self.commands = 0
        """Counts the trajectories and halts that have been taken up."""
        self.epoch = secrets.randbits(48)
        """Rises with each stop, fault and foreign command. No restart will come upon it again."""
        self.interruption = STARTED
        """Why the epoch last changed."""
        self.pen = Pen(partial(setattr, backend, "pen_down"), lambda: self._now)
        self.pen.queued = backend.lag > 0
        self._limits = Limits.of(arm)
        self._belt = Belt(0.0 if backend.simulated else arm.coupling)
        self._is_open = False
        self._now = self._heard = self._began = 0.0
        self._command: State | None = None  # None while the motors are not ours to steer
        self._trajectory: Trajectory | None = None  # while there is one, the player waits
        self._player: Player | None = None
        self._braking = False  # the device is coming to rest by itself, and the command follows it

    @property
    def moving(self) -> bool:
        return self._trajectory is not None or self.player is not None or self._braking

    @property
    def player(self) -> Player | None:
        """That of the plan which has the arm, if one has."""
        return self._player if self._player and not self._player.phase.final else None

    @property
    def summary(self) -> str:
        """The mode, and what to do about it."""
        homed = self.reading is None or self.reading.homed
        step = f"{self.backend.caution} Run: planar-arm {'enable' if homed else 'home'}".strip()
        if self.mode is Mode.FAULT:
            return f"Fault. {self.fault} " + (step if self.reading else "Reconnecting.")
        name = f"{self.mode.value.capitalize()}."
        return name if self.mode in (Mode.ENABLED, Mode.HOMING) else f"{name} {step}"

    @property
    def command(self) -> State | None:
        """Where the arm should be now; None while the motors are not being steered."""
        return self._command

    def open(self, now: float) -> None:
        self._now = self._heard = now
        self.backend.open()
        self._is_open = True

    def close(self) -> None:
        hold = self.settings.on_exit == "hold"
        if self._is_open:
            self._is_open = False
            self.backend.close(hold=hold)
        elif self.link_problem and not hold:  # and so never after a start that failed
            self.backend.release_while_closed()

    def update(self, now: float) -> Reading | None:
        """One cycle: read, check, command. Returns a reading only if it is new and fresh."""
        self._allow_for_pause(now)
        return self._cycle(now)

    def _allow_for_pause(self, now: float) -> None:
        """A host that was paused must not make the target leap, nor blame the link."""
        period = 1 / self.settings.rate
        # A simulation's time has waited, so it runs the cycles that were missed.
        while self.backend.simulated and now - self._now > 2 * period:
            self._cycle(self._now + period)
        # A real arm has stopped, so its trajectory goes on from there.
        if (lost := now - self._now - max(self.backend.coast, 2 * period)) > 0:
            self._now += lost
            self._began += lost
            self._heard += lost

    def _cycle(self, now: float) -> Reading | None:
        elapsed = now - self._now
        self._now = now
        try:
            if not self._is_open:
                if now - self._heard < RETRY:
                    return None
                self.open(now)
            reading = self._belt.reading_of_joints(self.backend.read(now))
            if reading:
                self.reading = reading
                self._heard = now
                self.link_problem = ""
                self._check(reading)
            elif now - self._heard > self.backend.patience:
                where = f" on {self.settings.port}" * bool(self.settings.port)
                raise HardwareError(f"No answer{where}. {self.backend.silence}")
            elif self.reading and now - self._heard > (timeout := self.backend.link_timeout):
                cure = self.backend.explain_silence() or "Check the cable and the host's load."
                self._lose_link(f"No fresh reading for {timeout} s. {cure}")
            self.backend.write(self._advance(elapsed, reading))
            return reading
        except HardwareError as error:
            self._lose_link(str(error))
            if self._is_open:
                self._is_open = False
                self.backend.close(hold=self.settings.on_fault == "hold")
            self._heard = now
            return None

    def follow(
        self, names: Sequence[str], points: Sequence[Waypoint], now: float, delay: float = 0.0
    ) -> None:
        """Replace the present trajectory with one stamped `delay` from now, unless it is bad."""
        self._allow_for_pause(now)
        if self.mode is not Mode.ENABLED or not self._command or not self.reading:
            raise InputError(f"The driver's state is {self.mode.value}. Run: planar-arm enable")
        q, v = self._command.arrays()
        bounds = self._limits.including(q)
        present = State(np.clip(q + v * (now - self._now), bounds.lower, bounds.upper), v)
        measured = self.reading.position
        tolerance = self.settings.start_tolerance
        trajectory = screen(self.arm, names, points, delay, present, measured, tolerance)
        self.interrupt("Another node's trajectory took over. Let one node at a time move the arm.")
        self._run(trajectory, now)

    def play(self, player: Player) -> None:
        self._player = player
        self._run(None, self._now)

    def jog(self, trajectory: Trajectory) -> None:
        """Follow a trajectory that starts at the present command. A paused plan is kept."""
        self._run(trajectory, self._now)

    def interrupt(self, reason: str) -> None:
        """End the plan, and with it every plan that has been asked for but has yet to come."""
        self.epoch += 1
        self.interruption = reason
        if self.player:
            self.player.abandon(reason)

    def _run(self, trajectory: Trajectory | None, began: float) -> None:
        self._trajectory = trajectory
        self._began = began
        self.commands += 1

    def lower_pen(self, down: bool) -> None:
        """By hand, unless a drawing has it. It is down only while the arm is enabled."""
        if self.player and self.player.terms.draws:
            return
        if down and self.mode is Mode.ENABLED:
            self.pen.set(True)
        else:
            self.pen.lift()

    def enable(self) -> None:
        """Power the motors where they are, clearing a fault whose cause is gone."""
        reading = self._ready_reading()
        if self.mode is Mode.ENABLED:
            return
        if not reading.homed:
            raise HardwareError("The arm's zero is unknown. Run: planar-arm home")
        if not self.backend.simulated:
            self._require_limits()
        # An arm that is already held keeps its command; the measured one would let it sag.
        if self.mode is not Mode.STOPPED or self._command is None:
            try:
                held = self._belt.joints(self.backend.enable())
            except HardwareError as error:
                self.trip(str(error))
                raise
            self._command = State(held)
            self._trajectory = None
        self.mode = Mode.ENABLED
        self.fault = ""

    def disable(self) -> None:
        """Cut the power, whatever `on_stop` says. An upright arm falls."""
        self._end(Mode.DISABLED, hold=False)
        if self.reading is None:
            raise HardwareError(f"The link is down, so cut the power by hand. {self.link_problem}")

    def stop(self) -> None:
        """Brake and hold, or release. Nothing moves again until `enable`."""
        self._end(Mode.STOPPED, hold=self.settings.on_stop == "hold")
        self.halt()

    def halt(self) -> None:
        """Brake and hold, and stay in the same mode."""
        if self.player:
            self.player.abandon("The driver halted the arm.")
        if self._command and not self._braking:
            fastest = np.maximum(self._limits.velocity, np.abs(self._command.velocity))
            limits = replace(self._limits, acceleration=fastest / STOP_TIME)
            self._run(halt(self._command, limits), self._now)

    def park(self) -> bool:
        """Stop, and then move to the back end's parking pose, if it has one and is enabled."""
        if not (self.mode is Mode.ENABLED and self._command and self.backend.park):
            return False
        self._end(Mode.STOPPED, hold=True)
        pose = np.array(self._belt.joints(self.backend.park))
        way = approach(self._command, pose, self._limits, speed=0.5, delay=self.pen.rising)
        self._run(way.then(wait(pose, PARK_REST)), self._now)
        return True

    def home(self) -> None:
        """Start to find the zero. The mode is HOMING until that is done."""
        self._ready_reading()
        if self.backend.absolute:
            return
        if self.mode is Mode.ENABLED:  # someone may take "home" to mean "go home"
            raise HardwareError("Homing replaces the arm's zero. To do that, stop the arm first.")
        self.backend.home()
        self._command = self._trajectory = None
        self.mode = Mode.HOMING
        self.fault = ""

    def trip(self, cause: str) -> None:
        """Latch a fault."""
        if self.mode is not Mode.FAULT:
            self.fault = cause
            self._end(Mode.FAULT, hold=self.settings.on_fault == "hold")
            if self._command:  # the command stays: the measured position would let the arm sag
                known = self.reading and self.reading.homed
                self._command = State(self._command.position) if known else None

    def _end(self, mode: Mode, hold: bool) -> None:
        if self.mode is not Mode.FAULT:
            self.mode = mode
        self.interrupt(f"The driver says: {self.summary}")
        self._trajectory = None
        self.pen.lift()
        self.backend.cancel_homing()
        self._braking = self.backend.brake()
        if not hold:
            self._command = None
            if self.reading and self._zero_needs_power:
                self.reading = replace(self.reading, homed=False)
            try:
                if self._is_open:
                    self.backend.release()
                else:
                    self.backend.release_while_closed()
            except HardwareError as error:
                self.reading = None
                self.link_problem = str(error)
                self.mode = Mode.FAULT
                self.fault = self.fault or f"Link lost. {error}"

    @property
    def _zero_needs_power(self) -> bool:
        """As a stepper's does: once released, it can turn with no one counting."""
        return not (self.backend.measures or self.backend.absolute)

    def _check(self, reading: Reading) -> None:
        if self.mode is Mode.FAULT:
            if reading.fault not in self.fault:  # such as the reset behind a lost link
                self.fault += f" Then: {reading.fault}"
        elif reading.fault:
            self.trip(reading.fault)
        elif self.mode is Mode.HOMING and not reading.homing:
            self._end(Mode.DISABLED, hold=self.settings.on_stop == "hold" or self._zero_needs_power)
        elif self._command:
            self._check_lag(self._command, reading)
        if self.mode is Mode.DISABLED and reading.holding:
            self.mode = Mode.STOPPED

    def _check_lag(self, command: State, reading: Reading) -> None:
        """Of each joint and each motor. It is the motor that is blamed, and stops pushing."""
        joint_lags = np.subtract(command.position, reading.position)
        lags = self._belt.motors(joint_lags)
        queued = np.minimum(self.arm.velocity_limits, 1e6) * self.backend.lag
        if (
            speeds(joint_lags, self._belt.coupling) - queued
        ).max() <= self.settings.following_error:
            return
        worse = int(np.abs(lags).argmax())
        self.trip(
            f"Following error: '{self.arm.joint_names[worse]}' is {abs(lags[worse]):.3g} rad from "
            "its command. Is it blocked, overloaded or too weak?"
        )
        if self._command:
            given_up = self._belt.joints(lags * np.eye(2)[worse])
            self._command = State(np.subtract(command.position, given_up))
            self.backend.give_way(worse)

    def _advance(self, elapsed: float, fresh: Reading | None) -> tuple[Pair, Pair] | None:
        if self._braking or self.backend.busy:
            self._wait_for_device(elapsed, fresh)
            return None
        if self._command is None:
            return None
        q: Array = np.asarray(self._command.position)
        v = np.zeros(2)
        if self._trajectory:
            wanted, v = self._trajectory.sample(self._now - self._began)
            # A trajectory may start a little off; catch up without a jump, and never leave limits.
            step = np.minimum(self.arm.velocity_limits, 1e6) * elapsed
            bounds = self._limits.including(q)
            wanted = np.clip(wanted, bounds.lower, bounds.upper)
            way = speeds(wanted - q, self.arm.coupling)
            far = way > step + 1e-12
            q = q + (wanted - q) * (step[far] / way[far]).min() if far.any() else wanted
            if self._now - self._began >= self._trajectory.duration and (q == wanted).all():
                self._trajectory = None
        elif self.player:
            measured = fresh.position if fresh else None
            q, v = self.player.advance(elapsed, self._command, measured).arrays()
        self._command = State(q, v)
        return self._belt.motors(q), self._belt.motors(v)

    def _wait_for_device(self, elapsed: float, fresh: Reading | None) -> None:
        """No time passes for a plan, a trajectory or the pen."""
        self._began += elapsed
        self.pen.postpone(elapsed)
        if self._braking and fresh:
            self._braking = self.backend.busy
            if self._command:
                self._command = State(fresh.position)

    def _lose_link(self, cause: str) -> None:
        self.reading = None
        self._command = None
        self.link_problem = cause
        self.trip(f"Link lost. {cause}")

    def _ready_reading(self) -> Reading:
        if self.reading is None:
            raise HardwareError(f"The link is down. {self.link_problem}")
        if self.mode is Mode.HOMING:
            raise HardwareError("The arm is homing. Wait for it, or stop it.")
        return self.reading

    def _require_limits(self) -> None:
        for role, joint in zip(ROLES, self.arm.chain.joints, strict=True):
            if joint.kind == "revolute" and set(joint.limits) & set(UNLIMITED):
                missing = f"'{role}.lower' and '{role}.upper'"
            elif math.isinf(joint.velocity):
                missing = f"'{role}.max_velocity'"
            else:
                continue
            raise HardwareError(f"The URDF does not limit {joint}. Set {missing} in the config.")
