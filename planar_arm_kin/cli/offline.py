"""The commands that need only a URDF: inspect, fk, ik and plot."""

import shlex
import sys
from argparse import Namespace

import numpy as np

from .. import spatial
from ..arrays import as_array
from ..description.selection import RULE
from ..kinematics import Arm
from ..kinematics.limits import broken_limits
from . import live
from .arguments import (
    DEGREES,
    JSON,
    NAMESPACE,
    argument,
    arm_arguments,
    command,
    load_arm,
    target_arguments,
    target_of,
)
from .output import Angles, emit, emit_ik, matrix_rows, numbers, warn
from .rotation import euler_report


def _load_and_warn(args: Namespace) -> Arm:
    arm = load_arm(args)
    for warning in arm.warnings:
        warn(warning)
    return arm


@command("show what was understood of a URDF", arm_arguments, DEGREES, JSON)
def inspect(args: Namespace) -> int:
    arm = load_arm(args)
    angles = Angles(args)
    x, y, normal, origin = arm.plane.T_base_plane[:3].T
    selection = arm.chain.selection
    assert selection is not None  # the arm came from a description
    turning = {joint.name for joint in selection.path if joint.turns}
    others = {
        name: angles.show(q) if name in turning else q for name, q in arm.other_joints.items()
    }
    given = shlex.join(word for pair in args.xacro_arg for word in ("--xacro-arg", pair))
    options = f"{given} {selection.options}".strip()
    straight = angles.show(arm.plane.stretched + 0.0)
    limits = angles.show(arm.limits)
    speeds = angles.show(arm.velocity_limits)
    data: dict[str, object] = {
        "robot": arm.robot.name,
        "base_link": arm.base_link,
        "tip_link": arm.tip_link,
        "joint_names": arm.joint_names,
        "plane": {"origin": origin, "x": x, "y": y, "normal": normal},
        "lengths": arm.lengths,
        "reach": arm.plane.reach,
        "angle_unit": angles.unit,
        "limits": limits,
        "velocity_limits": speeds,
        "straight_at": straight,
        "other_joints": others,
        "tip_offset": selection.tip.offset,
        "why": {"joints": RULE, "tip": selection.tip.reason},
        "options": options,
        "warnings": arm.warnings,
    }
    shoulder, elbow = arm.joint_names
    axes = f"x {numbers(x)}, y {numbers(y)}"
    r_min, r_max = np.round(arm.plane.reach, 12)
    rows = [
        ("robot", arm.robot.name),
        ("chain", f"{arm.base_link} > [{shoulder}] > [{elbow}] > {arm.tip_link}"),
        ("joints", RULE),
        ("tip", selection.tip.reason),
        ("to pin", options),
        ("plane", f"origin {numbers(origin)} m, normal {numbers(normal)}\n{axes}"),
        ("lengths", "{:.6g} m and {:.6g} m".format(*arm.lengths)),
        ("reach", f"{r_min:.6g} to {r_max:.6g} m from the shoulder, before limits"),
    ]
    for name, sign, (lower, upper), speed in zip(
        arm.joint_names, arm.plane.signs, limits, speeds, strict=True
    ):
        span = f"{lower:.6g} to {upper:.6g} {angles.unit}" if np.isfinite(lower) else "unlimited"
        pace = f"{speed:.6g} {angles.unit}/s" if np.isfinite(speed) else "no velocity limit"
        rows.append(
            (name, f"{span}, {pace}; positive is {'anti' * (sign > 0)}clockwise about the normal")
        )
    for name, position in others.items():
        unit = angles.unit if name in turning else "m"
        rows.append((name, f"not driven; at {position:g} {unit} until joint_states moves it"))
    rows.append(("straight", f"at {elbow} = {round(straight, 6) + 0.0:g} {angles.unit}"))
    emit(args, data, rows + [("warning", warning) for warning in arm.warnings])
    return 0


@command(
    "the tip's pose for two joint angles",
    argument("shoulder", type=float),
    argument("elbow", type=float),
    argument("--euler", metavar="AXES", help="also give Euler angles in a convention such as rzyz"),
    arm_arguments,
    DEGREES,
    JSON,
)
def fk(args: Namespace) -> int:
    arm = _load_and_warn(args)
    angles = Angles(args)
    q = angles.read(as_array([args.shoulder, args.elbow], "The pair of angles"))
    T = arm.fk(q)
    x, y, heading = arm.planar_fk(q)
    quaternion = spatial.quaternion_from_matrix(T[:3, :3])
    broken = broken_limits(arm, q)
    data: dict[str, object] = {
        "position": T[:3, 3],
        "quaternion": quaternion,
        "pose": T,
        "planar": {"x": x, "y": y, "heading": angles.show(heading)},
        "angle_unit": angles.unit,
        "jacobian": arm.jacobian(q),
        "manipulability": arm.manipulability(q),
        "condition": arm.condition(q),
        "within_limits": not broken,
    }
    rows = [
        ("position", f"{numbers(T[:3, 3])} m in {arm.base_link}"),
        ("quaternion", f"{numbers(quaternion)} xyzw"),
        ("in plane", f"{numbers([x, y])} m, heading {angles.show(heading):.6g} {angles.unit}"),
        ("jacobian", matrix_rows(arm.planar_jacobian(q))),
        (
            "dexterity",
            f"manipulability {data['manipulability']:.4g} m^2, condition {data['condition']:.4g}",
        ),
    ]
    if args.euler is not None:
        data["euler"], row = euler_report(T[:3, :3], args.euler, angles)
        rows.insert(2, row)
    if broken:
        rows.append(("warning", f"This pose {broken}."))
    emit(args, data, rows)
    return 0


@command(
    "both solutions for a target",
    target_arguments,
    argument("--seed", nargs=2, type=float, metavar=("Q1", "Q2"), help="prefer the nearest turns"),
    argument("--live", action="store_true", help="ask the running node"),
    arm_arguments,
    DEGREES,
    JSON,
    NAMESPACE,
)
def ik(args: Namespace) -> int:
    if getattr(args, "live", False):
        return live.ik(args)
    arm = _load_and_warn(args)
    seed = None if args.seed is None else Angles(args).read(args.seed)
    result = arm.ik(target_of(args), seed, args.project)
    return emit_ik(args, result, arm.joint_names, result.nearest)


@command(
    "draw the workspace",
    argument("--target", nargs="+", type=float, metavar="X", help="X Y [Z]: draw both solutions"),
    argument("-o", "--output", default="workspace.png", help=".png or .svg (default: %(default)s)"),
    arm_arguments,
    DEGREES,
    JSON,
)
def plot(args: Namespace) -> int:
    from ..view.plot import save_plot  # Matplotlib takes longer to load than the rest to run

    arm = _load_and_warn(args)
    save_plot(arm, args.output, args.target, args.degrees)
    emit(args, {"output": args.output}, [("wrote", args.output)])
    if args.target is not None and (result := arm.ik(args.target)).status:
        print(result.message, file=sys.stderr)
        return 1
    return 0
