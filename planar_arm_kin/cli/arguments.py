"""Declaring a command with its arguments, and the arguments that several commands share."""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..description.axes import NOISE
from ..description.source import parse_xacro_args
from ..description.urdf import MAX_LENGTH
from ..errors import InputError
from ..files import shipped_arm
from ..kinematics import Arm
from ..kinematics.wording import length_hint
from .output import warn

Arguments: TypeAlias = Callable[[ArgumentParser], object]


@dataclass(frozen=True)
class Command:
    run: Callable[[Namespace], int]
    summary: str
    arguments: tuple[Arguments, ...]

    def __call__(self, args: Namespace) -> int:
        return self.run(args)


def command(summary: str, *arguments: Arguments) -> Callable[[Callable[[Namespace], int]], Command]:
    """Makes a function the command of its own name."""
    return lambda run: Command(run, summary, arguments)


def argument(*names: str, **options: Any) -> Arguments:
    """Takes what `ArgumentParser.add_argument` does."""
    return lambda parser: parser.add_argument(*names, **options)


JSON = argument("--json", action="store_true", help="print JSON")
DEGREES = argument("--degrees", action="store_true", help="read and print angles in degrees")
NAMESPACE = argument("--namespace", default="", help="of the nodes")
ELBOW = argument("--elbow", type=str.lower, choices=["up", "down", "nearest"], default="nearest")
SPEED = argument("--speed", type=float, default=0.0, help="share of the joint limits, up to 1")


def speed_of(args: Namespace) -> float:
    if not 0 <= args.speed <= 1:
        raise InputError(
            f"--speed is a share of the joint limits, from 0 to 1, not {args.speed:g}."
        )
    return float(args.speed)


class _Lengths(Action):
    """--lengths is short for two arguments of the shipped xacro file."""

    def __call__(
        self, parser: ArgumentParser, args: Namespace, values: Any, option_string: str | None = None
    ) -> None:
        upper, fore = args.lengths = values
        if not all(NOISE <= length <= MAX_LENGTH for length in values):
            parser.error(
                f"--lengths are in m, from {NOISE:g} to {MAX_LENGTH:g}, not {upper:g} and {fore:g}."
            )
        if hint := length_hint(max(values), reach=0.5):
            warn(f"--lengths makes a link {max(values):g} m long.{hint}")
        args.xacro_arg = [*args.xacro_arg, f"upper_length:={upper}", f"fore_length:={fore}"]


def arm_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the arm").add_argument
    add("--urdf", metavar="FILE", help="a .urdf or .xacro file (default: the shipped arm)")
    add(
        "--lengths",
        metavar=("UPPER", "FORE"),
        nargs=2,
        type=float,
        action=_Lengths,
        help="the shipped arm, with links of these lengths in m",
    )
    add("--xacro-arg", metavar="NAME:=VALUE", action="append", default=[], help="may be repeated")
    add("--base-link", metavar="LINK", help="default: the URDF's root")
    add("--tip-link", metavar="LINK", help="default: found from the tree")
    add("--tip-offset", metavar=tuple("XYZ"), nargs=3, type=float, help="in the tip link's frame")


def arm_options(args: Namespace) -> dict[str, Any]:
    """As `bringup.plans.plan` takes them. Each is empty if it was not given."""
    chosen = {name: getattr(args, name) for name in ("base_link", "tip_link", "tip_offset")}
    return {
        "urdf": _description(args) or "",
        "xacro_args": parse_xacro_args(args.xacro_arg),
        **chosen,
    }


def load_arm(args: Namespace) -> Arm:
    xacro_args, file = parse_xacro_args(args.xacro_arg), _description(args)
    path = shipped_arm() if file is None else file
    return Arm.from_urdf(path, args.base_link, args.tip_link, args.tip_offset, xacro_args)


def _description(args: Namespace) -> str | None:
    """The file that was asked for, if any. It overrides a config's own description."""
    if args.lengths and args.urdf is not None:
        raise InputError(
            "--lengths sizes the shipped arm, and --urdf has lengths of its own. Give only one."
        )
    return str(shipped_arm()) if args.lengths else args.urdf


def target_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("x", type=float, help="m, in the arm's plane; in the base frame if z is given")
    add("y", type=float)
    add("z", type=float, nargs="?")
    add("--project", action="store_true", help="drop the target onto the plane")


def target_of(args: Namespace) -> list[float]:
    return [args.x, args.y] if args.z is None else [args.x, args.y, args.z]
