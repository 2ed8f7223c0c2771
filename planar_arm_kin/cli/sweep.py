"""planar-arm sweep: hobby servos' tables, from angles that the user reads off a protractor."""

import math
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import HardwareError, InputError
from ..hardware.backend import ROLES
from ..hardware.hobby import HobbySettings
from ..hardware.hobby.session import MIDDLE, ServoSession, servo_session
from ..hardware.hobby.settings import NARROWEST, WIDEST, HobbyJoint
from ..hardware.hobby.tables import doubtful, free_span, joint_limits
from ..kinematics import Arm
from ..settings import Value
from .arguments import argument, command
from .keys import keystrokes, require_terminal
from .output import warn
from .prompts import ask_degrees, claim, confirm
from .setup_tools import FILES, forwards, load_config, save_config

_NUDGE = 20  # microseconds: about 2 degrees
_RUN_UP = 30  # microseconds from which a point is come to, which crosses the dead band
_WAYS = {"left": -1, "down": -1, "right": 1, "up": 1}


@command(
    "fill in hobby servos' tables, from angles that you read off a protractor",
    argument("--points", type=int, default=10, help="in each table (default: %(default)s)"),
    *FILES,
)
def sweep(args: Namespace) -> int:
    if not 5 <= args.points <= 20:
        raise InputError(f"--points must be from 5 to 20, not {args.points}.")
    arm, config, _ = load_config(args, "hobby_servo", HobbySettings)
    require_terminal("sweep")
    output = claim(args.output, args.force)
    coupling = config.elbow.coupling
    with servo_session(config.port) as session:
        print(
            f"The servos will JUMP at full speed to pulses of {session.pulses[0]:.0f} and "
            f"{session.pulses[1]:.0f} us; {MIDDLE:.0f} is mid-travel. If the arm may not be free "
            "to go there, take off the horns first.\nAfter that they move slowly. Ctrl-C lets go."
        )
        if not confirm("Go on?"):
            return 1
        session.glide(0, session.pulses[0])
        changes = _find_pen(session, config) if confirm("Is there a pen servo?") else {}
        shoulder = _measure(session, arm, 0, args.points, carried=0.0)
        carried = coupling * math.degrees(shoulder.park)
        joints = shoulder, _measure(session, arm, 1, args.points, carried)
        limits, park = _limits_and_park(config, joints, coupling)
        for index, motor in enumerate((park[0], park[1] + coupling * park[0])):
            session.glide(index, np.clip(joints[index].pulse_at(motor), NARROWEST, WIDEST))

    for role, joint, (lower, upper), angle in zip(ROLES, joints, limits, park, strict=True):
        own = {"pulses": list(joint.pulses), "degrees": list(joint.degrees)}
        for name, value in (own | {"lower": lower, "upper": upper, "park": angle}).items():
            changes[f"{role}.{name}"] = value
        print(
            f"{role}: from {math.degrees(lower):.0f} to {math.degrees(upper):.0f} degrees, "
            f"parked at {round(math.degrees(angle))}"
        )
    if coupling:
        print("The elbow's servo must also follow the shoulder, so those two ranges share its own.")
    save_config(args, output, changes, {})
    print(f"Wrote {output}.")
    return 0


def _nudge(task: str, move: Callable[[float], None], pulse: float) -> int:
    pulse = round(pulse)
    with keystrokes() as keys:
        print(f"{task}, then press Enter.\n{pulse:4} us ", end="", flush=True)
        for key in keys:
            pulse = min(max(pulse + _NUDGE * _WAYS.get(key, 0), NARROWEST), WIDEST)
            move(pulse)
            print(f"\r{pulse:4} us ", end="", flush=True)
    print()
    return pulse


def _find_pen(session: ServoSession, config: HobbySettings) -> dict[str, Value]:
    session.set_pen(start := config.pen.up or MIDDLE)
    down = _nudge("With the arrow keys, lower the pen onto the paper", session.set_pen, start)
    up = _nudge("Now lift it clear", session.set_pen, down)
    return {"pen.up": up, "pen.down": down}


def _measure(
    session: ServoSession, arm: Arm, index: int, points: int, carried: float
) -> HobbyJoint:
    """A servo's table. It is left at mid-range. `carried` is the motor's angle less the joint's."""
    role, glide = ROLES[index], partial(session.glide, index)
    ends: list[int] = []
    while not ends or ends[-1] - ends[0] < 2 * _RUN_UP + _NUDGE * points:
        print("Those ends are too close together. Go further each way.\n" * bool(ends), end="")
        task = f"arrow key, turn the {role} as far as it goes without touching or buzzing"
        ends = sorted(
            _nudge(f"With the {key} {task}", glide, session.pulses[index])
            for key in ("left", "right")
        )
    pulses = np.linspace(ends[0] + _RUN_UP, ends[1] - _RUN_UP, points).round().astype(int)
    print(
        f"At each point, type the {role}'s angle in degrees: 0 is the URDF's zero, and positive is "
        f"{forwards(arm, index)}. Each comes twice, once from either side."
    )
    readings = _read_angles(role, glide, pulses.tolist())
    degrees = readings.mean(axis=1)
    span = free_span(degrees)
    if len(pulses[span]) < points:
        warn(f"The {role} turned too little at an end, as if against a stop. That end is left out.")
    print(f"The {role} has {np.median(np.ptp(readings, axis=1)):.1f} degrees of slack.")
    joint = HobbyJoint(
        pulses=tuple(pulses[span].tolist()),
        degrees=tuple((degrees[span] + carried).round(2).tolist()),
        park=0.0,
    )
    joint.check_table(role)
    glide(middle := round(pulses[span].mean()))
    return replace(joint, park=joint.angle_at(middle))


def _read_angles(role: str, glide: Callable[[float], None], pulses: list[int]) -> Array:
    """Each pulse's angle as come to from above and from below. The dead band lies between."""
    readings = np.zeros((len(pulses), 2))
    rows = list(range(len(pulses)))
    for _ in range(3):
        for column, (side, order) in enumerate([(1, rows[::-1]), (-1, rows)]):
            for row in order:
                glide(pulses[row] + side * _RUN_UP)
                glide(pulses[row])
                readings[row, column] = ask_degrees(f"The {role}'s angle at {pulses[row]} us:")
        if not (rows := doubtful(readings)):
            return readings
        print("Some of those do not fit the rest. Read them again, and mind their signs.")
    raise HardwareError(
        f"The {role}'s angles do not follow its pulses, as at {pulses[rows[0]]} us. Check the "
        "servo's supply, and that its horn is tight."
    )


def _limits_and_park(
    config: HobbySettings, joints: tuple[HobbyJoint, HobbyJoint], coupling: float
) -> tuple[list[list[float]], list[float]]:
    """In rad. The config's parking angles are kept if they are in reach."""
    ranges = np.radians([(min(joint.degrees), max(joint.degrees)) for joint in joints])
    inwards = np.array([2e-3, -2e-3]) * (1 + abs(coupling))  # more than rounding can undo
    limits = (joint_limits(ranges, coupling) + inwards).round(3)
    urdf = Arm.from_urdf_string(config.robot_description, config.base_link, config.tip_link)
    park = []
    for own, allowed, old in zip(limits, urdf.limits, (config.shoulder, config.elbow), strict=True):
        lower, upper = np.clip(allowed, *own).tolist()
        park.append(old.park if lower <= old.park <= upper else round((lower + upper) / 2, 3))
    return limits.tolist(), park
