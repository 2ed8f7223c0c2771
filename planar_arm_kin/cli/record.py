"""planar-arm record: one measured point, for calibrate."""

from argparse import Namespace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import as_array, format_point
from ..errors import InputError
from ..files import read_text, write_atomically
from ..hardware import BACKENDS
from ..ros.parameters import PLANE_FRAME
from ..tables import read_table
from .arguments import NAMESPACE, argument, command
from .calibration import COLUMNS
from .keys import keystrokes, require_terminal
from .live import connect
from .output import warn
from .prompts import claim

if TYPE_CHECKING:
    from ..live.client import Client

_STEPS = 0.1, 0.2, 0.5, 1, 2, 5, 10, 20  # mm
_WAYS = {"right": (1, 0), "left": (-1, 0), "up": (0, 1), "down": (0, -1)}
_RESIZES = {"-": -1, "+": 1, "=": 1}


@command(
    "add the present joint angles, and where the tip really is, to a file",
    argument("x", type=float, help="m, as measured, in the arm's plane"),
    argument("y", type=float),
    argument("-o", "--output", default="points.csv", help="default: %(default)s"),
    argument("--jog", action="store_true", help="first nudge the tip there with the arrow keys"),
    NAMESPACE,
)
def record(args: Namespace) -> int:
    point = as_array([args.x, args.y], "The position")
    path = claim(args.output, force=True)  # it is only added to
    text = read_text(path).rstrip("\n") if path.exists() else ""
    table = read_table(path, COLUMNS) if text.strip() else None
    if args.jog:
        require_terminal("--jog")
    with connect(args.namespace) as client:
        if args.jog:
            _jog(client)
        q = client.resting_angles()
        _check_source(client, jogged=args.jog)
    values = dict(zip(COLUMNS, (*q, *point), strict=True))
    line = table.line_for(values) if table else ",".join(f"{v:.9g}" for v in values.values())
    write_atomically(path, f"{text if table else ','.join(COLUMNS)}\n{line}\n".encode())
    count = len(table.rows) + 1 if table else 1
    print(f"Point {count} of {path}: {format_point(q)} rad at {format_point(point)} m.")
    return 0


def _jog(client: "Client") -> None:
    arm, q = client.present()
    tip, size = arm.planar_fk(q)[:2], _STEPS.index(5)

    def show() -> None:
        print(f"\r\x1b[Ktip {format_point(tip)} m, step {_STEPS[size]} mm ", end="", flush=True)

    with keystrokes() as keys:
        print("The arrows move the tip along x and y; - and + change the step. Enter records.")
        show()
        for key in keys:
            size = int(np.clip(size + _RESIZES.get(key, 0), 0, len(_STEPS) - 1))
            if key in _WAYS:
                target = tip + np.multiply(_WAYS[key], _STEPS[size] / 1000)
                # In a line, so that a nudge beyond a limit never swings over to the other elbow.
                result = client.move([*target, 0], line=True, project=True, frame=PLANE_FRAME)
                if result.success:
                    tip = target
                else:
                    print(f"\n{result.message}")
                    tip = arm.planar_fk(client.present()[1])[:2]
            show()
    print()


def _check_source(client: "Client", jogged: bool) -> None:
    """Without encoders, the angles are right only if it was the motors that moved the tip."""
    if not client.can_call("stop"):  # the controller is someone else's
        return
    client.await_reports("driver")
    status = client.statuses.get("driver: hardware")
    values = {entry.key: entry.value for entry in status.values} if status else {}
    backend = BACKENDS.get(values.get("hardware", ""))
    if not backend or getattr(backend[0], "measures", True):
        return
    cause = "This arm has no encoders, so it cannot tell where it is moved by hand."
    if values["state"] != "enabled":
        raise InputError(f"{cause} Run planar-arm enable, and then record with --jog.")
    if not jogged:
        warn(f"{cause} To put the tip on the mark with the arrow keys, add --jog.")
