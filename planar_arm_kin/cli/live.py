"""The commands that talk to running nodes."""

import sys
from argparse import Namespace
from typing import Any

import numpy as np

from ..arrays import as_array, format_point
from ..config import NODES
from ..errors import InputError, MotionError
from ..ros.arm_node import ERROR, OK, WARN
from ..ros.client import Client, connect
from ..ros.convert import xyz
from ..ros.runtime import catch_end_signals
from .offline import target_of
from .output import Angles, emit, emit_ik

_LEVELS = {OK: "OK", WARN: "WARN", ERROR: "ERROR"}


def _base_target(client: Client, args: Namespace) -> tuple[Any, bool]:
    """The target in the base frame, and whether to project it."""
    target = as_array(target_of(args), "The target")
    return (
        (target, args.project)
        if len(target) == 3
        else (client.arm()[0].plane.to_base(target), True)
    )


def ik(args: Namespace) -> int:
    if args.urdf or args.xacro_arg or args.base_link or args.tip_link or args.tip_offset:
        raise InputError("--live asks about the running node's arm. Leave out the arm options.")
    seed = [] if args.seed is None else Angles(args).read(args.seed).tolist()
    with connect(args.namespace) as client:
        response = client.solve_ik(*_base_target(client, args), seed)
    return emit_ik(args, response, response.joint_names, np.array(xyz(response.nearest)))


def move(args: Namespace) -> int:
    if not 0 <= args.speed <= 1:
        raise InputError(
            f"--speed is a share of the joint limits, from 0 to 1, not {args.speed:g}."
        )
    ending, shown = catch_end_signals(), [-1]
    in_place = sys.stdout.isatty()

    def progress(feedback: Any) -> None:
        step = int(feedback.progress * (100 if in_place else 4))
        if step > shown[0]:
            shown[0] = step
            line = f"{feedback.progress:4.0%}  tip {format_point(xyz(feedback.position), 3)} m"
            print(f"\r{line}\x1b[K" if in_place else line, end="" if in_place else "\n", flush=True)

    with connect(args.namespace) as client:
        target, project = _base_target(client, args)
        result = client.move(
            target, args.elbow, args.line, args.speed, project, progress, lambda: ending
        )
        print(end="\n" * (in_place and shown[0] >= 0))
        if not result.success:
            raise MotionError(result.message + client.driver_complaint())
    print(result.message)
    return 0


def status(args: Namespace) -> int:
    with connect(args.namespace) as client:
        client.expect(lambda: client.statuses, "any node")
        client.await_reports(*NODES)
    data, rows = {}, []
    for name, report in sorted(client.statuses.items()):
        level, values = _LEVELS.get(report.level, "STALE"), {v.key: v.value for v in report.values}
        data[name] = {"level": level, "message": report.message, "values": values}
        details = "".join(f"\n  {key}: {value}" for key, value in values.items() if value)
        rows.append((name, f"{level}  {report.message}{details}"))
    emit(args, data, rows)
    return 0


def _command(args: Namespace, service: str, **fields: Any) -> int:
    with connect(args.namespace) as client:
        try:
            response = client.call(service, **fields)
        except KeyboardInterrupt:
            if service == "home":  # Ctrl-C must not leave the arm searching
                client.call("stop")
            raise
    if not response.success:
        raise MotionError(response.message)
    print(response.message)
    return 0


def enable(args: Namespace) -> int:
    return _command(args, "enable", data=True)


def disable(args: Namespace) -> int:
    return _command(args, "enable", data=False)


def stop(args: Namespace) -> int:
    return _command(args, "stop")


def home(args: Namespace) -> int:
    return _command(args, "home", timeout=3600.0)  # the driver bounds the search itself
