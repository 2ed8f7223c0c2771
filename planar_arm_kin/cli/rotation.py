"""`planar-arm rotation`: one rotation in all its forms."""

from argparse import Namespace

import numpy as np

from .. import spatial
from ..arrays import Array
from ..errors import InputError
from .arguments import DEGREES, JSON, argument, command
from .output import Angles, emit, matrix_rows, numbers

_COUNTS = {"euler": 3, "matrix": 9, "rotvec": 3, "quaternion": 4}


@command(
    "convert a rotation between its forms",
    argument("form", choices=list(_COUNTS), help="what the numbers are"),
    argument(
        "numbers", nargs="+", type=float, help="3 angles; 9 entries by row; a vector; or xyzw"
    ),
    argument("--axes", default="sxyz", help="the Euler convention (default: sxyz, roll-pitch-yaw)"),
    argument("--to-axes", metavar="AXES", help="print Euler angles in another convention"),
    argument("--plot", metavar="OUT.png", help="draw its frames, axis and angle; .png or .svg"),
    DEGREES,
    JSON,
)
def rotation(args: Namespace) -> int:
    angles = Angles(args)
    given = args.numbers
    if len(given) != _COUNTS[args.form]:
        raise InputError(f"'{args.form}' takes {_COUNTS[args.form]} numbers, not {len(given)}.")
    if args.form == "euler":
        R = spatial.matrix_from_euler(angles.read(given), args.axes)
    elif args.form == "matrix":
        R = spatial.nearest_rotation(np.reshape(given, (3, 3)))
    elif args.form == "rotvec":
        R = spatial.matrix_from_rotvec(angles.read(given))
    else:
        R = spatial.matrix_from_quaternion(given)

    rotvec = angles.show(spatial.rotvec_from_matrix(R))
    quaternion = spatial.quaternion_from_matrix(R)
    euler, euler_row = euler_report(R, args.to_axes or args.axes, angles)
    angle = np.linalg.norm(rotvec)
    about = f": {angle:.6g} about {numbers(rotvec / angle)}" if angle > 1e-12 else ""
    data = {
        "matrix": R,
        "quaternion": quaternion,
        "rotvec": rotvec,
        "euler": euler,
        "angle_unit": angles.unit,
    }
    rows = [
        ("matrix", matrix_rows(R)),
        ("quaternion", f"{numbers(quaternion)} xyzw"),
        ("rotvec", f"{numbers(rotvec)} {angles.unit}{about}"),
        euler_row,
    ]
    if args.plot is not None:
        from ..view.plot import save_rotation  # Matplotlib is slow to load

        save_rotation(R, args.plot)
        data["output"] = args.plot
        rows.append(("wrote", args.plot))
    emit(args, data, rows)
    return 0


def euler_report(R: Array, axes: str, angles: Angles) -> tuple[dict[str, object], tuple[str, str]]:
    """Both Euler solutions, for JSON and as a row of text."""
    found = spatial.euler_solutions(R, axes)
    solutions = angles.show(found.angles)
    first, second = (f"{numbers(solution)} {angles.unit}" for solution in solutions)
    if found.singular:
        second = "gimbal lock: only the sum or difference of the outer angles is determined"
    data = {"axes": axes, "solutions": solutions, "singular": found.singular}
    return data, (f"euler {axes}", f"{first}\n{second}")
