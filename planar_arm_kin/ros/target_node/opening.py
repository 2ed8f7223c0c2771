"""Where the target first stands."""

import math

import numpy as np

from ...arrays import Array, Pair
from ...kinematics import Arm
from ...motion.polylines import nearest_share


def opening_target(arm: Arm, resting: Pair) -> Array:
    """(3,) in the base frame: as many solutions as may be, all well clear of the resting arm."""
    d1, d2 = arm.lengths
    joints = arm.plane.from_base(arm.skeleton(resting))[:, :2]
    starts, spans = joints[:-1], np.diff(joints, axis=0)

    def clearance(q: Array) -> float:
        _, elbow, tip = arm.plane.from_base(arm.skeleton(q))[:, :2]
        offsets = np.array([elbow, (elbow + tip) / 2, tip])[:, None] - starts
        gaps = offsets - nearest_share(offsets, spans).clip(0, 1)[..., None] * spans
        return float(np.linalg.norm(gaps, axis=-1).min())

    def merit(point: Array) -> tuple[int, float]:
        solutions = [s.position for s in arm.ik(point).branches.values() if s.valid]
        return len(solutions), min([0.6 * min(d1, 1.5 * d2), *map(clearance, solutions)])

    # Of equals the first is taken: bent near a right angle, and soonest round from the x axis.
    radii = [arm.plane.radius(arm.plane.elbow_angle(bend)) for bend in (1.4, 0.9, 2.0, 0.4)]
    bearings = np.linspace(0, math.tau, 36, endpoint=False)
    points = [r * np.array([math.cos(b), math.sin(b)]) for r in radii for b in bearings]
    return arm.plane.to_base(max(points, key=merit))
