"""`planar-arm`. Each command declares its own arguments, beside its code.

Exit codes: 0 done, 1 the arm cannot do it, 2 bad input or set-up.
"""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from itertools import chain
from typing import Any
from xml.etree import ElementTree

from ..errors import MotionError, PlanarArmError
from ..files import shipped
from . import bringup, calibration, draw, live, offline, record, rotation, setup_tools, sweep, tune

_COMMANDS = (
    (offline.inspect, offline.fk, offline.ik, offline.plot, rotation.rotation),
    (bringup.up, bringup.demo, bringup.files),
    (live.move, draw.draw, live.pause, live.resume),
    (live.status, live.enable, live.disable, live.home, live.stop),
    (setup_tools.scan, tune.tune, setup_tools.zero, sweep.sweep),
    (record.record, calibration.calibrate),
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        # argparse takes -1e-3 and -inf for options.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.I)


def _version() -> str:
    """From package.xml, which a checkout and every kind of installation have."""
    return ElementTree.parse(shipped("package.xml")).findtext("version", "")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="planar-arm", description="Kinematics and motion of a two-link planar arm."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in chain.from_iterable(_COMMANDS):
        summary = command.summary
        sub = commands.add_parser(
            command.run.__name__, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        sub.set_defaults(run=command)
        for add in command.arguments:
            add(sub)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    try:
        code: int = args.run(args)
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
