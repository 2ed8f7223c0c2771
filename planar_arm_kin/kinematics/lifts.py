"""Slides that carry the arm's plane along its normal, as a SCARA's does."""

from typing import NamedTuple

from ..arrays import Point
from ..description.axes import MAX_TILT
from ..description.robot import Joint
from .chain import Chain
from .plane import Plane


class Lift(NamedTuple):
    joint: Joint
    position: float  # m, where it stands
    direction: Point  # in which it carries the plane, in the plane's frame


def find_lifts(chain: Chain, plane: Plane) -> list[Lift]:
    if not chain.selection or not chain.other_joints:
        return []
    lifts = []
    R = plane.T_base_plane[:3, :3].T @ chain.selection.T_base_top[:3, :3]
    in_arm = False
    for joint in chain.selection.path:
        in_arm |= joint is chain.selection.joints[0]
        position = chain.other_joints.get(joint.name, 0.0)
        R = R @ joint.transform(position)[:3, :3]
        if joint.kind == "prismatic" and not joint.mimic:
            x, y, z = (R @ joint.axis).tolist()
            # Beyond the shoulder, any other direction would change a link's length.
            if not in_arm and abs(z) > MAX_TILT:
                lifts.append(Lift(joint, position, (x, y, z)))
            elif abs(z) > 1 - MAX_TILT**2 / 2:
                lifts.append(Lift(joint, position, (0.0, 0.0, z)))
    return lifts
