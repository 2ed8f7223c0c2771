"""Printing results, as aligned text or as JSON."""

import json
import math
import shutil
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Floats, format_point
from ..kinematics import IKResult, IKStatus
from ..kinematics.wording import looks_like_degrees

if TYPE_CHECKING:
    from planar_arm_kin_interfaces.srv import SolveIK


class Angles:
    """Converts between radians and the unit that the user chose."""

    def __init__(self, args: Namespace) -> None:
        degrees = getattr(args, "degrees", False)
        self.unit, self._scale = ("deg", 180 / math.pi) if degrees else ("rad", 1.0)

    def read(self, values: ArrayLike) -> Floats:
        if self.unit == "rad" and looks_like_degrees(np.ravel(values)):
            warn(f"{numbers(values)} is read in rad. If it is in degrees, add --degrees.")
        return np.divide(values, self._scale)

    def show(self, values: ArrayLike) -> Floats:
        return np.multiply(values, self._scale)


def numbers(values: ArrayLike) -> str:
    return format_point(values, 6)


def matrix_rows(matrix: Array) -> str:
    return "\n".join(" ".join(f"{round(v, 6) + 0.0:9.6f}" for v in row) for row in matrix.tolist())


def emit(args: Namespace, data: Mapping[str, object], rows: Sequence[tuple[str, str]]) -> None:
    if getattr(args, "json", False):
        return print(json.dumps(_plain(data), indent=2))
    width = max(len(label) for label, _ in rows) + 2
    for label, text in rows:
        print(f"{label:<{width}}" + text.replace("\n", "\n" + " " * width), flush=True)


def _plain(value: object) -> object:
    """JSON has no NaN or infinity, so they become null."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def emit_ik(
    args: Namespace, result: "IKResult | SolveIK.Response", names: Sequence[str], nearest: ArrayLike
) -> int:
    """Print an `IKResult` or a `SolveIK` response, and return the exit code."""
    status = IKStatus(result.status)
    angles = Angles(args)
    data: dict[str, object] = {
        "status": status.name,
        "message": result.message,
        "joint_names": list(names),
        "angle_unit": angles.unit,
        "singular": result.singular,
        "nearest": nearest,
    }
    rows = [("status", status.name + (" (singular: both branches are the same)" * result.singular))]
    for key in ("elbow_up", "elbow_down"):
        branch = getattr(result, key)
        position = angles.show(branch.position)
        heading = angles.show(branch.heading)
        data[key] = {
            "valid": branch.valid,
            "position": position,
            "heading": heading,
            "residual": branch.residual,
        }
        if np.isfinite(position).all():
            joints = "  ".join(
                f"{n} {round(q, 6) + 0.0:+.6f}" for n, q in zip(names, position, strict=True)
            )
            note = "" if branch.valid else "  NOT VALID"
            text = f"{joints} {angles.unit}  residual {branch.residual:.1e} m{note}"
            rows.append((key.replace("_", "-"), text))
    if status:
        rows.append(("why", result.message))
        if np.isfinite(nearest).all():
            rows.append(("nearest", f"{numbers(nearest)} m"))
    emit(args, data, rows)
    return 0 if not status else 1 if status <= IKStatus.JOINT_LIMITS else 2


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr, flush=True)


class ProgressBar:
    """Redrawn in place on a terminal. Anywhere else, a line for each quarter."""

    def __init__(self) -> None:
        self._in_place = sys.stdout.isatty()
        self._shown: object = None

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._in_place and self._shown is not None:
            self._print("\n")

    def show(self, share: float, detail: str = "") -> None:
        line = f"{share:4.0%}  {detail}".rstrip()
        if (state := line if self._in_place else int(4 * share)) == self._shown:
            return
        self._shown = state
        if self._in_place:
            # A line that wrapped could not be drawn over.
            room = shutil.get_terminal_size().columns - 1
            self._print(f"\r[{'#' * round(20 * share):<20}] {line}"[: room + 1] + "\x1b[K")
        else:
            self._print(f"{line}\n")

    @staticmethod
    def _print(text: str) -> None:
        with suppress(OSError):  # a reader that has gone is no reason to end a plot
            print(text, end="", flush=True)
