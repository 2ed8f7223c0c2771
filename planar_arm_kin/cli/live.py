"""The commands that talk to running nodes."""

import sys
from argparse import Namespace
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, as_array, format_point
from ..config import NODES
from ..errors import InputError, MotionError
from ..ros.parameters import PLANE_FRAME
from ..ros.runtime import catch_end_signals, require_ros
from .arguments import JSON, NAMESPACE, argument, command, target_arguments, target_of
from .output import Angles, emit, emit_ik

if TYPE_CHECKING:
    from geometry_msgs.msg import Point

    from planar_arm_kin_interfaces.action import MoveTo

    from ..ros.client import Client

PATIENCE = 7.0  # s to wait for a node to be discovered and to answer
_LEVELS = {b"\0": "OK", b"\1": "WARN", b"\2": "ERROR"}


def connect(namespace: str = "", patience: float | None = None) -> AbstractContextManager["Client"]:
    """ROS is imported only here, so that the offline commands start quickly and do not need it."""
    require_ros()
    from ..ros import client

    return client.connect(namespace, patience or PATIENCE)


def coordinates(point: "Point") -> Array:
    return np.array([point.x, point.y, point.z])


def _target(args: Namespace) -> tuple[Array, str, bool]:
    """The target, its frame, and whether to project it. Only the nodes know where the plane is."""
    target = as_array(target_of(args), "The target")
    if len(target) == 3:
        return target, "", args.project
    return np.r_[target, 0.0], PLANE_FRAME, True


def ik(args: Namespace) -> int:
    if args.urdf or args.xacro_arg or args.base_link or args.tip_link or args.tip_offset:
        raise InputError("--live asks about the running node's arm. Leave out the arm options.")
    seed = [] if args.seed is None else Angles(args).read(args.seed).tolist()
    target, frame, project = _target(args)
    with connect(args.namespace) as client:
        response = client.solve_ik(target, project, seed, frame)
    return emit_ik(args, response, response.joint_names, coordinates(response.nearest))


@command(
    "move the tip to a target",
    target_arguments,
    argument("--elbow", type=str.lower, choices=["up", "down", "nearest"], default="nearest"),
    argument("--line", action="store_true", help="in a straight line"),
    argument("--speed", type=float, default=0.0, help="share of the joint limits, up to 1"),
    NAMESPACE,
)
def move(args: Namespace) -> int:
    if not 0 <= args.speed <= 1:
        raise InputError(
            f"--speed is a share of the joint limits, from 0 to 1, not {args.speed:g}."
        )
    ending = catch_end_signals()
    shown = [-1]
    in_place = sys.stdout.isatty()

    def progress(feedback: "MoveTo.Feedback") -> None:
        step = int(feedback.progress * (100 if in_place else 4))
        if step > shown[0]:
            shown[0] = step
            line = (
                f"{feedback.progress:4.0%}  tip {format_point(coordinates(feedback.position), 3)} m"
            )
            print(f"\r{line}\x1b[K" if in_place else line, end="" if in_place else "\n", flush=True)

    target, frame, project = _target(args)
    with connect(args.namespace) as client:
        result = client.move(
            target,
            args.elbow,
            args.line,
            args.speed,
            project,
            progress,
            lambda: ending,
            frame=frame,
        )
        print(end="\n" * (in_place and shown[0] >= 0))
        if not result.success:
            said = "The driver says" in result.message
            raise MotionError(result.message + ("" if said else client.driver_complaint()))
    print(result.message)
    return 0


@command("show what the running nodes report", NAMESPACE, JSON)
def status(args: Namespace) -> int:
    with connect(args.namespace) as client:
        client.expect(lambda: client.statuses, "any node")
        client.await_reports(*NODES)
    data = {}
    rows = []
    for name, report in sorted(client.statuses.items()):
        level = _LEVELS.get(report.level, "STALE")
        values = {v.key: v.value for v in report.values}
        data[name] = {"level": level, "message": report.message, "values": values}
        details = "".join(f"\n  {key}: {value}" for key, value in values.items() if value)
        rows.append((name, f"{level}  {report.message}{details}"))
    emit(args, data, rows)
    return 0


def _command(args: Namespace, service: str, timeout: float = 0.0, **fields: object) -> int:
    with connect(args.namespace) as client:
        try:
            response = client.call(service, timeout, **fields)
        except KeyboardInterrupt:
            if service == "home":  # Ctrl-C must not leave the arm searching
                client.call("stop")
            raise
    if not response.success:
        raise MotionError(response.message)
    print(response.message)
    return 0


@command("power the motors, and clear a fault", NAMESPACE)
def enable(args: Namespace) -> int:
    return _command(args, "enable", data=True)


@command("cut the motors' power; an upright arm falls", NAMESPACE)
def disable(args: Namespace) -> int:
    return _command(args, "enable", data=False)


@command("halt the arm until the next enable", NAMESPACE)
def stop(args: Namespace) -> int:
    return _command(args, "stop")


@command("find the encoders' zero", NAMESPACE)
def home(args: Namespace) -> int:
    return _command(args, "home", timeout=3600.0)  # the driver bounds the search itself
