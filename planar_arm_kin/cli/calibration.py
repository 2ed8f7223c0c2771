"""planar-arm calibrate: a URDF that fits the recorded points."""

import shlex
from argparse import Namespace
from pathlib import Path

import numpy as np

from ..arrays import Array, format_point
from ..description.source import parse_xacro_args, read_description
from ..files import shipped_arm, write_atomically
from ..kinematics import Arm, calibration
from ..kinematics.calibrated_urdf import calibrated_urdf
from ..tables import ANGLE, LENGTH, read_table
from .arguments import JSON, argument, arm_arguments, command, load_arm
from .output import emit
from .prompts import FORCE, claim

COLUMNS = {"shoulder": ANGLE, "elbow": ANGLE, "x": LENGTH, "y": LENGTH}


@command(
    "fit the arm's lengths and zeros to recorded points, and write a URDF",
    argument("points", help="a CSV file with the columns shoulder, elbow, x and y"),
    argument("-o", "--output", metavar="FILE", required=True, help="the URDF to write"),
    FORCE,
    arm_arguments,
    JSON,
)
def calibrate(args: Namespace) -> int:
    from ..view.setup_plots import calibration_plot

    arm = load_arm(args)
    table = read_table(args.points, COLUMNS)
    values = np.stack([table.numbers(name) for name in COLUMNS], axis=-1)
    fit = calibration.calibrate(arm, values[:, :2], values[:, 2:])
    output = claim(args.output, args.force)
    picture = claim(Path(output).with_name(f"{output.stem}_fit.png"), args.force)

    source = args.urdf or shipped_arm()
    described = read_description(source, parse_xacro_args(args.xacro_arg), full_paths=False)
    text, tip = calibrated_urdf(described, arm, fit)
    Arm.from_urdf_string(text, arm.base_link, tip)  # write nothing that does not load
    write_atomically(output, text.encode())
    write_atomically(picture, calibration_plot(values[:, 2:], fit, table.lines))

    errors = {
        "before": _sizes(np.linalg.norm(fit.before[fit.used], axis=-1)),
        "after": _sizes(np.linalg.norm(fit.after[fit.used], axis=-1)),
        "left out": _sizes(fit.left_out[fit.used]),
    }
    misfits = {table.lines[i]: fit.left_out[i] for i in np.flatnonzero(~fit.used)}
    options = shlex.join(["--urdf", str(output), "--base-link", arm.base_link, "--tip-link", tip])
    rows = [
        ("lengths", f"{format_point(fit.lengths, 5)} m, from {format_point(arm.lengths, 5)}"),
        ("zeros", f"{format_point(fit.zeros)} rad further on, anticlockwise"),
        ("shoulder", f"at {format_point(fit.shoulder, 5)} m"),
        *((name, _error_text(**sizes)) for name, sizes in errors.items()),
        *(
            ("misfit", f"line {line} is {1e3 * miss:.1f} mm from the rest, and was not used")
            for line, miss in misfits.items()
        ),
        ("wrote", f"{output} and {picture}"),
        ("to use it", options),
    ]
    data = {"lengths": fit.lengths, "zeros": fit.zeros, "shoulder": fit.shoulder, "errors": errors}
    emit(args, data | {"misfit_lines": list(misfits), "options": options}, rows)
    return 0


def _sizes(distances: Array) -> dict[str, float]:
    return {"rms": float(np.sqrt(np.mean(distances**2))), "worst": float(distances.max())}


def _error_text(rms: float, worst: float) -> str:
    if np.isnan(rms):
        return "too few points to tell. Record about 12"
    return f"{1e3 * rms:.2f} mm rms, {1e3 * worst:.2f} mm at worst"
