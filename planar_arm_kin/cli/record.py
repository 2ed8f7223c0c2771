"""planar-arm record: one measured point, for calibrate."""

from argparse import Namespace

from ..arrays import as_array, format_point
from ..files import read_text, write_atomically
from ..tables import read_table
from .arguments import NAMESPACE, argument, command
from .calibration import COLUMNS
from .live import connect
from .prompts import claim


@command(
    "add the present joint angles, and where the tip really is, to a file",
    argument("x", type=float, help="m, as measured, in the arm's plane"),
    argument("y", type=float),
    argument("-o", "--output", default="points.csv", help="default: %(default)s"),
    NAMESPACE,
)
def record(args: Namespace) -> int:
    point = as_array([args.x, args.y], "The position")
    path = claim(args.output, force=True)  # it is only added to
    text = read_text(path).rstrip("\n") if path.exists() else ""
    table = read_table(path, COLUMNS) if text.strip() else None
    with connect(args.namespace) as client:
        q = client.resting_angles()
    values = dict(zip(COLUMNS, (*q, *point), strict=True))
    line = table.line_for(values) if table else ",".join(f"{v:.9g}" for v in values.values())
    write_atomically(path, f"{text if table else ','.join(COLUMNS)}\n{line}\n".encode())
    count = len(table.rows) + 1 if table else 1
    print(f"Point {count} of {path}: {format_point(q)} rad at {format_point(point)} m.")
    return 0
