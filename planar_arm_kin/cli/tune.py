"""planar-arm tune: the directions, gains and limits of DC motors."""

import math
import sys
from argparse import Namespace
from collections.abc import Sequence

from ..errors import HardwareError, InputError
from ..files import write_atomically
from ..hardware.backend import ROLES, resolution
from ..hardware.board import BoardSettings
from ..hardware.board.motor_model import FASTEST_MOTOR, Gains, MotorModel
from ..hardware.board.pulsing import find_direction, swing
from ..hardware.board.session import Session, session_with
from ..hardware.board.tuning import measure_models, tune_gains, turn_slowly
from ..kinematics import Arm
from ..settings import Value
from .arguments import argument, command
from .output import warn
from .prompts import ask, claim, confirm
from .setup_tools import FILES, forwards, load_config, save_config

_SHOWN = 20  # degrees


@command(
    "find DC motors' directions and gains, by short moves",
    argument("--yes", action="store_true", help="ask nothing, and keep each 'direction' as it is"),
    *FILES,
)
def tune(args: Namespace) -> int:
    from ..view.setup_plots import step_plot

    arm, config, motion = load_config(args, "serial", BoardSettings)
    output = claim(args.output, args.force)
    picture = claim(output.with_name(f"{output.stem}_step.png"), args.force)
    print(
        f"This lets go of the arm on {config.port}, then turns each joint by itself, up to 30 "
        "degrees either way.\nLay the arm level or let it hang, clear the space, and stay by the "
        "power cut."
    )
    if arm.coupling:
        print(
            f"The elbow is coupled, so it may bend by {30 * (1 + abs(arm.coupling)):.0f} degrees."
        )
    if not args.yes and not confirm("Go on?"):
        return 1
    with session_with(config) as session:
        session.link.require_version_2("Tuning")
        for warning in session.link.warnings:
            warn(warning)
        question = "Can you turn the joints by hand? Never force a worm gear. [Y/n]"
        by_hand = not args.yes and ask(question) not in ("n", "no")
        if by_hand:
            for index in (0, 1):
                session.change(index, direction=_direction_by_hand(session, arm, index))
        if not args.yes:
            ask("See that each joint has room, switch the motors on, and press Enter.")
        session.release()
        session.mark()
        pulses = [swing(session, i, find_direction(session, i, counts=by_hand)) for i in (0, 1)]
        models = measure_models(session, pulses)
        if abs(arm.plane.T_base_plane[2, 2]) > 0.99:  # it is level, so any load is noise
            models = [model._replace(load=0.0) for model in models]
        for role, model, joint in zip(ROLES, models, session.joints, strict=True):
            _describe(role, model, joint.max_duty)
        step, acceleration = tune_gains(session, models, motion.acceleration)
        if not (args.yes or by_hand):
            for index in (0, 1):
                session.change(index, direction=_direction_by_eye(session, arm, index))

    for role, error, overshoot in zip(ROLES, step.errors, step.overshoots, strict=True):
        print(f"{role}: ends {error:g} ticks off, overshoots {overshoot:.1%}")
    planning: dict[str, Value] = {"acceleration": acceleration}
    if (finest := resolution(arm, session.joints)) > motion.tolerance_for(arm):
        planning["goal_tolerance"] = finest
    write_atomically(picture, step_plot(step))
    save_config(args, output, _changes(session, arm, models), planning)
    print(f"Wrote {output} and {picture}." + " Check each 'direction' yourself." * args.yes)
    if not step.good.all():
        print(
            "These are the best gains found, but not good. Look for slack gears.", file=sys.stderr
        )
    return int(not step.good.all())


def _describe(role: str, model: MotorModel, max_duty: float) -> None:
    speed = f"{'over ' * (model.speed >= FASTEST_MOTOR)}{model.speed:.3g}"
    load = f", gravity up to {model.load:.2f} duty" * (model.load > 0.05)
    print(
        f"{role}: {speed} rad/s and {model.push:.0f} rad/s^2 at full duty, friction "
        f"{model.friction:.2f} duty{load}",
        flush=True,
    )
    if model.spare(max_duty) < 0.05:
        warn(f"That leaves the {role} next to nothing to move with. Raise '{role}.max_duty'.")


def _changes(session: Session, arm: Arm, models: Sequence[MotorModel]) -> dict[str, Value]:
    changes: dict[str, Value] = {}
    for index, (role, joint) in enumerate(zip(ROLES, session.joints, strict=True)):
        for name in ("direction", "motor_direction", *Gains._fields, "stall_duty"):
            changes[f"{role}.{name}"] = getattr(joint, name)
        if (fastest := models[index].top_speed(joint.max_duty)) < arm.velocity_limits[index]:
            changes[f"{role}.max_velocity"] = fastest
    return changes


def _direction_by_eye(session: Session, arm: Arm, index: int) -> int:
    role, answer = ROLES[index], ""
    ask(f"Watch the {role}. It should turn by {_SHOWN} degrees. Press Enter.")
    turn_slowly(session, index, math.radians(_SHOWN))
    while answer not in ("y", "yes", "n", "no"):
        answer = ask(f"Did it turn {forwards(arm, index)}? [y/n]")
    turn_slowly(session, index, -math.radians(_SHOWN))
    print(f"If that was not about {_SHOWN} degrees, correct '{role}.gear_ratio' and tune again.")
    return 1 if answer[0] == "y" else -1


def _direction_by_hand(session: Session, arm: Arm, index: int) -> int:
    role, way = ROLES[index], forwards(arm, index)
    ask(f"Put the {role} where it can turn a quarter turn {way}. Press Enter.")
    session.release()
    session.mark()
    alone = ", with the upper arm held still" * bool(index and arm.coupling)
    ask(f"Turn the {role} that quarter turn by hand{alone}, and press Enter.")
    session.release()
    turned = float(session.angles[index])
    if abs(turned) < 3 * session.ticks[index]:
        swapped = abs(session.angles[1 - index]) > 0.5
        cause = "the two encoders are swapped" if swapped else "its encoder is dead or unplugged"
        raise HardwareError(f"The {role} did not count: {cause}. Check the wires, and their 5 V.")
    if abs((share := abs(turned) / (math.pi / 2)) - 1) > 0.2:
        ratio = session.joints[index].gear_ratio
        raise InputError(
            f"The {role} counted {90 * share:.0f} degrees, not 90. So '{role}.gear_ratio' "
            f"is about {ratio * share:.3g}, not {ratio:g}. Put in the exact figure, and tune again."
        )
    return 1 if turned > 0 else -1
