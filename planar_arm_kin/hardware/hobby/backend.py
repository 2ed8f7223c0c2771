"""The `hobby_servo` back end. Nothing is measured: the angles are those of the board's pulses."""

import math

import numpy as np

from ...arrays import Pair
from ...errors import InputError
from ...kinematics import Arm
from ..backend import ROLES, Backend, Reading
from ..board import protocol
from ..board.faults import FAULTS, emergency, refuse_in_emergency
from ..board.protocol import ServoState
from .link import FLASH, ServoLink
from .settings import HobbyJoint, HobbySettings

RESET = (
    "Board reset: the pulses stopped. Servos that draw on the board's own 5 V do that, "
    "so give them a supply of their own."
)
_ROUNDING = 1e-3  # rad by which a limit may pass its table, as 1.571 does 90 degrees


class HobbyServos(Backend):
    measures = False
    silence = f"Is this the board's port? If so, {FLASH}."

    def __init__(self, arm: Arm, settings: HobbySettings) -> None:
        self._settings = settings
        self._joints = settings.shoulder, settings.elbow
        self._limits = arm.limits
        for role, joint, (lower, upper) in zip(ROLES, self._joints, arm.limits, strict=True):
            _check_range(role, joint, lower, upper)
        self.park = self._pose = settings.shoulder.park, settings.elbow.park
        self.link = ServoLink(settings.port, settings.rate)
        self.link.pen_up = settings.pen.up or 0
        self.pen_delay = settings.pen.delay if settings.pen.up else None
        self._steering = self._releasing = False
        self._fault = ""  # reported until the next enable
        self._velocity: Pair = (0.0, 0.0)  # as last commanded

    def open(self) -> None:
        self.link.open()

    def read(self, now: float) -> Reading | None:
        sessions = self.link.sessions
        state = self.link.read(now)
        if sessions and self.link.sessions != sessions:
            self._fault = RESET
            self._steering = False
        if state is None:
            return None
        pulsing = bool(state.flags & protocol.POWERED)
        self._take_pose(state, pulsing)
        holding = pulsing and not self._releasing
        if state.epoch == self.link.epoch:  # else it has yet to hear of an enable
            self.caution = "" if holding else self._jump_warning()
            self.warnings = [] if holding else [self.caution]
            if state.fault and state.epoch:  # a fault from before our first enable is not ours
                self._fault = FAULTS[state.fault]
        return Reading(
            self._pose,
            self._velocity if pulsing and not state.fault else (0.0, 0.0),
            fault=emergency(state) or self._fault,
            details={
                "powered": pulsing,
                "pulses (us)": list(state.pulses) if pulsing else "none",
                "frames dropped": self.link.dropped + state.bad_frames,
            },
            holding=holding,
        )

    def write(self, command: tuple[Pair, Pair] | None) -> None:
        hold = self._settings.on_fault == "hold"
        self._velocity = command[1] if command else (0.0, 0.0)
        if command and self._steering:
            pulses = [joint.pulse_at(q) for joint, q in zip(self._joints, command[0], strict=True)]
            pen = self._settings.pen.down if self.pen_down else None
            self.link.command(protocol.FOLLOW, pulses, hold=hold, pen=pen or 0)
        else:
            self.link.command(protocol.RELEASE if self._releasing else protocol.KEEP, hold=hold)

    def enable(self) -> Pair:
        refuse_in_emergency(self.link.state)
        self.link.next_epoch()
        self._steering = True
        self._releasing = False
        self._fault = self.caution = ""
        return self._pose

    def release(self) -> None:
        self._steering = False
        self._releasing = True
        self.caution = self._jump_warning()
        self.write(None)

    def close(self, hold: bool) -> None:
        keep = hold and not self._releasing
        self.link.hang_up(protocol.KEEP if keep else protocol.RELEASE, hold=keep)
        self._steering = False

    def _take_pose(self, state: ServoState, pulsing: bool) -> None:
        """A limp arm is likeliest to be where it was last driven, by whichever driver."""
        if not all(state.pulses):  # the board has just started
            return
        q1, q2 = (j.angle_at(pulse) for j, pulse in zip(self._joints, state.pulses, strict=True))
        beyond = np.abs(np.clip((q1, q2), *self._limits.T) - (q1, q2))
        if pulsing or (beyond <= [joint.tick for joint in self._joints]).all():
            self._pose = q1, q2

    def _jump_warning(self) -> str:
        parked = math.dist(self._pose, [joint.park for joint in self._joints]) < 0.01
        shoulder, motor = map(math.degrees, self._pose)
        elbow = motor - self._settings.elbow.coupling * shoulder
        return (
            "The servos are limp. On enable the arm JUMPS at full speed to "
            f"{'its parking pose' if parked else 'where it was last driven'} (shoulder "
            f"{round(shoulder)}, elbow {round(elbow)} degrees), unless it is there already."
        )


def _check_range(role: str, joint: HobbyJoint, lower: float, upper: float) -> None:
    least, most = math.radians(min(joint.degrees)), math.radians(max(joint.degrees))
    if lower < least - _ROUNDING or upper > most + _ROUNDING:
        raise InputError(
            f"The {role}'s limits ask its servo for {lower:.3f} to {upper:.3f} rad, but "
            f"'{role}.degrees' covers only {least:.3f} to {most:.3f} rad. Narrow '{role}.lower' "
            f"and '{role}.upper', or run planar-arm sweep."
        )
    if not lower <= joint.park <= upper:
        raise InputError(
            f"'{role}.park' asks its servo for {joint.park:g} rad, outside its limits of "
            f"{lower:.3f} to {upper:.3f} rad. Choose an angle within them."
        )
