"""planar-arm draw: an SVG or CSV file, on the arm or as a picture."""

import math
import os
import shlex
from argparse import Namespace

import numpy as np

from ..arrays import format_point
from ..bringup.plans import plan
from ..drawing import Layout, Sheet, lay_out, read_sheet
from ..errors import InputError, PlanarArmError
from ..files import or_example
from ..hardware.backends import is_device
from ..kinematics import Arm
from ..live.plot import Plot, duration, park_clear_of
from ..live.replies import check
from ..motion import Limits, State
from ..motion.jobs import plan_job
from ..motion.routes import approach
from ..ros.parameters import MotionSettings
from ..ros.runtime import catch_end_signals
from ..settings import convert
from .arguments import (
    ELBOW,
    NAMESPACE,
    SPEED,
    argument,
    arm_arguments,
    arm_options,
    command,
    speed_of,
)
from .live import connect
from .output import ProgressBar, warn


@command(
    "draw an SVG or CSV file",
    argument("file", type=or_example),
    argument("--at", nargs=2, type=float, metavar=("X", "Y"), help="its centre in the plane, in m"),
    argument("--width", type=float, metavar="W", help="in m (default: its true size)"),
    argument("--rotate", type=float, default=0.0, metavar="DEGREES", help="anticlockwise"),
    argument("--page", action="store_true", help="place and scale its page, not its ink"),
    argument("--layer", metavar="NAME", help="only this layer or colour, placed as in the whole"),
    argument(
        "--from", dest="first", type=int, default=1, metavar="STROKE", help="go on from this one"
    ),
    argument("--park", action="store_true", help="then move the arm off the picture"),
    argument("--feed", type=float, metavar="M_PER_S", help="a steady speed for the pen"),
    argument("--preview", metavar="OUT.png", help="plot it instead, which needs no nodes"),
    argument("--config", metavar="FILE", help="for the limits and the pen of a preview"),
    ELBOW,
    SPEED,
    arm_arguments,
    NAMESPACE,
)
def draw(args: Namespace) -> int:
    speed = speed_of(args)
    if args.feed is not None and not 0 < args.feed < 1e6:
        raise InputError(f"--feed is the pen's speed in m/s, above zero, not {args.feed:g}.")
    sheet = read_sheet(args.file)
    for warning in sheet.warnings:
        warn(warning)
    if args.preview:
        return _preview(args, sheet)
    if args.config or any(arm_options(args).values()):
        raise InputError("The running nodes have the arm. Leave out its options, or add --preview.")
    with connect(args.namespace) as client:
        layout, plot = _laid_out(args, client.present()[0], sheet)
        ending = catch_end_signals()
        try:
            with ProgressBar() as bar:
                result = plot.run(
                    client,
                    speed=speed,
                    feed=args.feed,
                    on_feedback=lambda feedback: bar.show(feedback.progress, plot.outlook),
                    on_warning=warn,
                    cancel=lambda: ending,
                )
            check(client, result)
        except PlanarArmError as error:
            if not plot.began:
                raise
            way_on = f"To go on from there, run:\n  {_command_to_go_on(args, layout, plot)}"
            raise type(error)(f"{error}\nIt reached {plot.reached}. {way_on}") from None
        print(result.message, flush=True)
        if args.park:
            check(client, park_clear_of(client, layout.picture.points, speed, lambda: ending))
            print("Parked.")
    return 0


def _laid_out(args: Namespace, arm: Arm, sheet: Sheet) -> tuple[Layout, Plot]:
    layout = lay_out(
        arm,
        sheet,
        at=args.at,
        width=args.width,
        rotation=math.radians(args.rotate),
        page=args.page,
        layer=args.layer,
    )
    plot = Plot(layout.strokes, args.elbow, args.first)
    points = np.concatenate(layout.strokes)
    wide, high = np.ptp(points, axis=0)
    centre = format_point((points.min(axis=0) + points.max(axis=0)) / 2, 3)
    count = f"{len(layout.strokes):,} stroke{'s' * (len(layout.strokes) > 1)}"
    print(f"{count}, {wide:.3g} by {high:.3g} m, around {centre}.", flush=True)
    return layout, plot


def _command_to_go_on(args: Namespace, layout: Layout, plot: Plot) -> str:
    """It leaves nothing to the working directory, or to where the arm then stands."""
    words = ["planar-arm", "draw", os.path.abspath(os.path.expanduser(args.file))]
    words += ["--at", *map(str, (layout.centre + 0.0).tolist())]
    for name in ("width", "rotate", "page", "layer", "feed", "speed", "park", "namespace"):
        if (value := getattr(args, name)) is True:
            words.append(f"--{name}")
        elif isinstance(value, str) and value.startswith("-"):
            words.append(f"--{name}={value}")
        elif value:
            words += [f"--{name}", str(value)]
    return shlex.join([*words, "--elbow", plot.elbow, "--from", str(plot.stroke)])


def _preview(args: Namespace, sheet: Sheet) -> int:
    from ..view.plot import save_preview

    chosen = plan(**arm_options(args), config=args.config or "", namespace=args.namespace)
    arm, driver = chosen.arm, chosen.nodes[0].parameters
    assert arm is not None
    motion = chosen.settings_of("motion", MotionSettings)
    # A Device is taken to have a pen, since asking it would run its module.
    has_pen = is_device(driver["hardware"]) or driver.get("pen.up", "") != ""
    delay = convert("delay", driver["pen.delay"], float) if has_pen else motion.pen_delay
    start, limits = np.clip(0.0, *arm.limits.T), Limits.of(arm, motion.acceleration)
    job = plan_job(
        arm,
        start,
        _laid_out(args, arm, sheet)[0].strokes[args.first - 1 :],
        limits,
        speed=args.speed or motion.speed,
        branch=None if args.elbow == "nearest" else f"elbow-{args.elbow}",
        feed=args.feed,
    )
    if job.warning:
        warn(job.warning)
    way_there = approach(State(start), job.motion.positions[0], limits, job.speed, delay)
    summary = (
        f"{job.lines.length():.3g} m of ink and {job.lines.length(drawn=False):.3g} m of travel, "
        f"{job.branch}, in about {duration(way_there.duration + job.duration(delay))}"
    )
    save_preview(arm, job, summary, args.preview)
    print(f"{summary}. Wrote {args.preview}.")
    return 0
