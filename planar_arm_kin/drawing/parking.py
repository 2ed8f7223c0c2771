"""Where the arm can stand clear of what it has drawn."""

import math

import numpy as np

from ..arrays import Array
from ..kinematics import Arm

_CLEAR = 0.2  # of the reach
_MARGIN = 0.1  # rad from a limit
_BENT = 0.2  # the sine of the least bend, so that it is plain which elbow the arm is on
_STEPS = 61  # poses of each joint


def parking_pose(arm: Arm, points: Array, q: Array) -> Array:
    """The angles nearest `q`, on its elbow, with both links clear of the box around these points.

    If there are none, those at which they are clearest.
    """
    margin = np.minimum(_MARGIN, np.diff(arm.limits)[:, 0] / 10)
    lower, upper = arm.limits[:, 0] + margin, arm.limits[:, 1] - margin
    least, most = np.clip([q - math.pi, q + math.pi], lower, upper)
    shoulder, elbow = np.linspace(least, most, _STEPS).T
    bend = np.sin(arm.plane.bend(elbow)) * np.sign(np.sin(arm.plane.bend(q[1])))
    elbow = np.r_[q[1], elbow[bend > _BENT]]
    poses = np.stack(np.meshgrid(shoulder, elbow), axis=-1).reshape(-1, 2)
    upper_arms = [arm.plane.from_base(arm.skeleton((angle, 0.0)))[1, :2] for angle in shoulder]
    elbows, tips = np.tile(upper_arms, (len(elbow), 1)), arm.planar_fk(poses)[:, :2]
    shares = np.linspace(0.1, 1, 10)[:, None, None]
    links = np.concatenate([shares * elbows, elbows + shares * (tips - elbows)])
    outside = links - links.clip(points.min(axis=0), points.max(axis=0))
    # What is near the shoulder cannot move far, so less is asked of it.
    asked = np.minimum(_CLEAR * arm.plane.reach[1], np.linalg.norm(links, axis=-1) / 2 + 1e-9)
    clearness = np.minimum(np.linalg.norm(outside, axis=-1) / asked, 1).mean(axis=0)
    clearest = poses[clearness == clearness.max()]
    return clearest[np.linalg.norm(clearest - q, axis=-1).argmin()]
