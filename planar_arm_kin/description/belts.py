"""Recognising an elbow that a URDF describes as belted to the base, to give its `coupling`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from ..arrays import Array
from .axes import MAX_TILT, NOISE, Axis
from .robot import Joint, Robot


def mimic_advice(path: Sequence[Joint], poses: Mapping[str, Array]) -> str:
    """For a path on which a mimic of the shoulder shares the elbow's axis. Empty for any other."""
    turning = [joint for joint in path if joint.turns]
    for shoulder, *pair in zip(turning, turning[1:], turning[2:], strict=False):
        for belt, elbow in (pair, pair[::-1]):
            if not belt.mimic or belt.mimic[0] != shoulder.name:
                continue
            own, other = Axis.of(belt, poses), Axis.of(elbow, poses)
            if own.tilt(other) < MAX_TILT and own.distance(other.point) < NOISE:
                coupling = -belt.mimic[1] * round(float(own.direction @ other.direction))
                unmimic = f", take the <mimic> out of '{elbow.name}'" * bool(elbow.mimic)
                return (
                    f"The {belt}, a mimic of '{shoulder.name}', describes an elbow that is belted "
                    f"to the base. Make it a fixed joint{unmimic}, give '{elbow.name}' the limits "
                    f"of the bend itself, and set 'elbow.coupling: {coupling:g}' in the config."
                )
    return ""


def transmission_advice(robot: Robot, shoulder: Joint, elbow: Joint) -> str:
    """For a transmission of ros_control or ros2_control that has both joints. Else empty."""
    for transmission in robot.xml.iter("transmission"):
        joints = {joint.get("name"): joint for joint in transmission.iter("joint")}
        if not {shoulder.name, elbow.name} <= joints.keys():
            continue
        opening = f"The transmission '{transmission.get('name', '')}' couples the arm's joints"
        kind = " ".join([transmission.get("type", ""), *transmission.itertext()])
        driven = joints[elbow.name]
        role = driven.get("role") or driven.findtext("role", "joint2")
        if "FourBar" in kind and role.strip() == "joint2":
            reduction = driven.findtext("mechanical_reduction") or driven.findtext(
                "mechanicalReduction", "1"
            )
            with suppress(ValueError, ZeroDivisionError):
                return (
                    f"{opening}. For this package's driver, set "
                    f"'elbow.coupling: {1 / float(reduction):.6g}' in the config."
                )
        return (
            f"{opening}. This package's driver ignores it, and knows only an elbow whose motor "
            "turns as elbow + K x shoulder: if that is so, set 'elbow.coupling: K' in the config."
        )
    return ""
