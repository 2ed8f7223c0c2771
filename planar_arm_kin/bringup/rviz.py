"""The shipped RViz config, fitted to an arm."""

import math
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import yaml

from ..errors import InputError
from ..files import shipped
from ..kinematics import Arm
from ..kinematics.wording import round_length
from ..ros.parameters import PREFIXED_DESCRIPTION, needs_renaming


def can_drag() -> bool:
    return bool(find_spec("interactive_markers"))


def write_config(
    path: Path, arm: Arm | None, frame_prefix: str, base_link: str, moves: bool = True
) -> None:
    """`moves`: whether there is a motion node to take a goal."""
    config = yaml.safe_load(shipped("rviz/planar_arm.rviz").read_text())
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame_prefix + (arm.base_link if arm else base_link)
    if not can_drag():
        manager["Displays"] = [d for d in manager["Displays"] if d["Name"] != "Target"]
        manager["Tools"] = [t for t in manager["Tools"] if not t["Class"].endswith("Interact")]
    displays = {display["Name"]: display for display in manager["Displays"]}
    if needs_renaming(frame_prefix):
        displays["Robot"]["Description Topic"]["Value"] = PREFIXED_DESCRIPTION
    else:
        displays["Robot"]["TF Prefix"] = frame_prefix.rstrip("/")
    if arm:
        size = arm.plane.reach[1]
        _, _, normal, origin = arm.plane.T_base_plane[:3].T
        displays["Frames"]["Marker Scale"] = 0.4 * size
        displays["Tip"] |= {"Axes Length": size / 8, "Axes Radius": size / 125}
        displays["Trail"]["Line Width"] = size / 200
        cell = round_length(size / 4)
        behind = origin - normal * size / 100  # so that it shows through the workspace
        displays["Grid"] |= {
            "Cell Size": cell,
            "Plane Cell Count": 2 * math.ceil(1.15 * size / cell),
            "Plane": ("YZ", "XZ", "XY")[int(np.abs(normal).argmax())],
            "Offset": dict(zip("XYZ", behind.tolist(), strict=True)),
        }
        view = manager["Views"]["Current"]
        view["Distance"] = 3.3 * size
        view["Near Clip Distance"] = size / 50
        view["Focal Point"] = dict(zip("XYZ", origin.tolist(), strict=True))
        if abs(normal[2]) < 0.7:  # upright: face the plane
            view |= {"Pitch": 0.15, "Yaw": math.atan2(normal[1], normal[0])}
        moves &= bool(normal[2] >= 0.999)  # the goal tool picks on z = 0, whatever the plane
    if not moves:
        manager["Tools"] = [t for t in manager["Tools"] if not t["Class"].endswith("SetGoal")]
    try:
        path.write_text(yaml.safe_dump(config))
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}. Check rviz_config.") from None
