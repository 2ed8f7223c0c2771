"""The commands that talk to running nodes."""

import sys
from argparse import Namespace
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, as_array, format_point
from ..config import NODES
from ..errors import InputError, MotionError
from ..hardware.handover import OUT_OF_TOUCH
from ..live import robot
from ..live.replies import Reply, check
from ..motion.joint_moves import IN_DEGREES
from ..ros.parameters import PLANE_FRAME
from ..ros.runtime import catch_end_signals, require_ros
from .arguments import (
    DEGREES,
    ELBOW,
    JSON,
    NAMESPACE,
    SPEED,
    argument,
    arm_options,
    command,
    speed_of,
    target_arguments,
    target_of,
)
from .output import Angles, ProgressBar, emit, emit_ik, warn
from .prompts import confirm

if TYPE_CHECKING:
    from geometry_msgs.msg import Point

    from planar_arm_kin_interfaces.action import MoveJoints, MoveTo

    from ..live.client import Client

PATIENCE = robot.PATIENCE
_LEVELS = {b"\0": "OK", b"\1": "WARN", b"\2": "ERROR"}


def connect(namespace: str = "", patience: float | None = None) -> AbstractContextManager["Client"]:
    """ROS is imported only here, so that the offline commands start quickly and do not need it."""
    require_ros()
    from ..live import client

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
    if any(arm_options(args).values()):
        raise InputError("--live asks about the running node's arm. Leave out the arm options.")
    seed = [] if args.seed is None else Angles(args).read(args.seed).tolist()
    target, frame, project = _target(args)
    with connect(args.namespace) as client:
        response = client.solve_ik(target, project, seed, frame)
    return emit_ik(args, response, response.joint_names, coordinates(response.nearest))


@command(
    "move the tip to a target",
    target_arguments,
    argument("--joints", action="store_true", help="X and Y are the two joints' angles instead"),
    argument("--line", action="store_true", help="in a straight line"),
    ELBOW,
    SPEED,
    DEGREES,
    NAMESPACE,
)
def move(args: Namespace) -> int:
    speed = speed_of(args)
    if args.joints and (args.z is not None or args.line or args.elbow != "nearest"):
        raise InputError("--joints takes just two angles, with no --line or --elbow.")
    ending = catch_end_signals()
    target, frame, project = _target(args)
    with connect(args.namespace) as client:
        with ProgressBar() as bar:

            def progress(feedback: "MoveTo.Feedback | MoveJoints.Feedback") -> None:
                tip = format_point(coordinates(feedback.position), 3)
                bar.show(feedback.progress, f"tip {tip} m")

            if args.joints:
                angles = Angles(args).read(target[:2])
                result: Any = client.move_joints(angles, speed, progress, lambda: ending)
                if args.degrees:  # the node sees only rad, so its guess is wrong
                    result.message = result.message.removesuffix(IN_DEGREES)
            else:
                result = client.move(
                    target,
                    args.elbow,
                    line=args.line,
                    speed=speed,
                    project=project,
                    on_feedback=progress,
                    cancel=lambda: ending,
                    frame=frame,
                )
        check(client, result)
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
    return _answer(response)


def _answer(response: Reply) -> int:
    if not response.success:
        raise MotionError(response.message)
    print(response.message)
    return 0


@command(
    "power the motors, and clear a fault",
    argument("--yes", action="store_true", help="do not ask before an arm that may jump"),
    NAMESPACE,
)
def enable(args: Namespace) -> int:
    with connect(args.namespace) as client:
        if caution := _caution(client):
            warn(caution)
            if sys.stdin.isatty() and not args.yes and not confirm("Enable?"):
                return 1
        return _answer(client.call("enable", data=True))


def _caution(client: "Client") -> str:
    from diagnostic_msgs.msg import DiagnosticStatus

    from ..ros.arm_node import LATCHED

    states: list[DiagnosticStatus] = []
    client.node.create_subscription(DiagnosticStatus, "driver_state", states.append, LATCHED)
    client.expect(
        lambda: states, "the enable service (of this package's driver; ros2_control has none)"
    )
    return "".join(item.value for item in states[-1].values if item.key == "caution")


@command("cut the motors' power; an upright arm falls", NAMESPACE)
def disable(args: Namespace) -> int:
    return _command(args, "enable", data=False)


@command("end every goal, and halt the arm until the next enable", NAMESPACE)
def stop(args: Namespace) -> int:
    with connect(args.namespace) as client:
        return _answer(client.stop())


@command("brake the running goal and lift the pen, until resume", NAMESPACE)
def pause(args: Namespace) -> int:
    return _command(args, "pause", timeout=OUT_OF_TOUCH)


@command("go on with a paused goal, from where it was", NAMESPACE)
def resume(args: Namespace) -> int:
    return _command(args, "resume", timeout=OUT_OF_TOUCH)


@command("find the arm's zero", NAMESPACE)
def home(args: Namespace) -> int:
    return _command(args, "home", timeout=3600.0)  # the driver bounds the search itself
