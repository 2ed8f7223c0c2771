"""The arguments of `planar-arm`.

Exit codes: 0 done, 1 the arm cannot do it, 2 bad input or set-up.
"""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from ..errors import MotionError, PlanarArmError
from ..ros.runtime import require_ros


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        # argparse takes -1e-3 and -inf for options.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.I)


def _add_arm(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the arm").add_argument
    add("--urdf", metavar="FILE", help="a .urdf or .xacro file (default: the shipped arm)")
    add("--xacro-arg", metavar="NAME:=VALUE", action="append", default=[], help="may be repeated")
    add("--base-link", metavar="LINK", help="default: the URDF's root")
    add("--tip-link", metavar="LINK", help="default: found from the tree")
    add(
        "--tip-offset", metavar=("X", "Y", "Z"), nargs=3, type=float, help="in the tip link's frame"
    )


def _add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--degrees", action="store_true", help="read and print angles in degrees")
    _add_json(parser)


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _add_namespace(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="of the nodes")


def _add_target(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "x", type=float, help="m, in the arm's plane; in the base frame if z is given"
    )
    parser.add_argument("y", type=float)
    parser.add_argument("z", type=float, nargs="?")
    parser.add_argument("--project", action="store_true", help="drop the target onto the plane")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="planar-arm", description="Kinematics and motion of a two-link planar arm."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str, *groups: Any) -> Any:
        sub = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        sub.set_defaults(module=module)
        for group in groups:
            group(sub)
        return sub.add_argument

    command("inspect", "offline", "show what was understood of a URDF", _add_arm, _add_output)

    add = command("fk", "offline", "the tip's pose for two joint angles", _add_arm, _add_output)
    add("shoulder", type=float)
    add("elbow", type=float)
    add(
        "--euler", metavar="AXES", help="also give the orientation in this convention, such as rzyz"
    )

    add = command(
        "ik",
        "offline",
        "both solutions for a target",
        _add_target,
        _add_arm,
        _add_output,
        _add_namespace,
    )
    add(
        "--seed",
        nargs=2,
        type=float,
        metavar=("Q1", "Q2"),
        help="prefer the turns nearest these angles",
    )
    add("--live", action="store_true", help="ask the running node")

    add = command("plot", "offline", "draw the workspace", _add_arm, _add_output)
    add("--target", nargs="+", type=float, metavar="X", help="X Y or X Y Z: draw both solutions")
    add(
        "-o",
        "--output",
        default="workspace.png",
        metavar="FILE",
        help=".png or .svg (default: %(default)s)",
    )

    add = command("rotation", "rotation", "convert a rotation between its forms", _add_output)
    add("form", choices=["euler", "matrix", "rotvec", "quaternion"], help="what the numbers are")
    add(
        "numbers",
        nargs="+",
        type=float,
        help="3 angles; 9 entries, row by row; a vector; or x y z w",
    )
    add("--axes", default="sxyz", help="the Euler convention (default: sxyz, roll-pitch-yaw)")
    add("--to-axes", metavar="AXES", help="print Euler angles in another convention")

    add = command("up", "bringup", "start the nodes", _add_arm, _add_namespace)
    add(
        "--hardware",
        choices=["sim", "serial", "dynamixel", "none"],
        help="default: the config's, else sim",
    )
    add("--port", help="the serial port")
    add("--config", metavar="FILE", help="a ROS parameter file")
    add("--view", action="store_true", help="serve the browser view")
    add("--view-host", default="127.0.0.1", metavar="ADDRESS", help="default: this machine only")
    add(
        "--view-port",
        default=8080,
        type=int,
        metavar="PORT",
        help="default: %(default)s, or the next free",
    )
    add("--open", action="store_true", help="open the view in a browser")

    command("demo", "bringup", "a short tour in simulation", _add_arm)

    add = command("move", "live", "move the tip to a target", _add_target, _add_namespace)
    add("--elbow", choices=["up", "down", "nearest"], default="nearest")
    add("--line", action="store_true", help="in a straight line")
    add("--speed", type=float, default=0.0, help="share of the joint limits, up to 1")

    command("status", "live", "show what the running nodes report", _add_namespace, _add_json)
    command("enable", "live", "power the motors, and clear a fault", _add_namespace)
    command("disable", "live", "cut the motors' power; an upright arm falls", _add_namespace)
    command("home", "live", "find the encoders' zero", _add_namespace)
    command("stop", "live", "halt the arm until the next enable", _add_namespace)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    module = "live" if getattr(args, "live", False) else args.module
    try:
        if module in ("live", "bringup"):
            require_ros()
        # Imported only now, so that the offline commands start quickly and need no ROS.
        code: int = getattr(import_module(f".{module}", __package__), args.command)(args)
        sys.stdout.flush()
        return code
    except PlanarArmError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, MotionError) else 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
