"""What every picture of an arm shares: where the tip reaches, and the joint angles as arcs."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array, Pair
from .arm import Arm
from .turns import wrap

COLOURS = {"elbow-up": (0.0, 0.45, 0.85), "elbow-down": (0.9, 0.35, 0.05)}
BOTH = "both elbows"


def workspace_patches(arm: Arm, step: float = 0.05) -> list[tuple[str, Array]]:
    """("elbow-up" or "elbow-down", joint angles (n, m, 2)), spaced at most `step` rad apart.

    No grid crosses a singularity, so `arm.fk` maps each onto the plane without folding it.
    """
    plane = arm.plane
    shoulder, elbow = (_one_turn(*pair) for pair in arm.limits.tolist())
    low, high = sorted(plane.bend(np.array(elbow)))
    folds = math.pi * np.arange(math.floor(low / math.pi) + 1, math.ceil(high / math.pi))

    patches = []
    for start, end in pairwise([low, *folds, high]):
        q2 = plane.stretched + plane.signs[1] * _spaced(start, end, step)
        grid = np.stack(np.meshgrid(_spaced(*shoulder, step), q2, indexing="ij"), axis=-1)
        patches.append((arm.branch(grid[0].mean(axis=0)), grid))
    return patches


def workspace_regions(arm: Arm, step: float = 0.05) -> list[tuple[str, Array]]:
    """Grids as above, which do not overlap: `BOTH`, "elbow-up only" or "elbow-down only".

    The other elbow reaches a pose's tip with the bend negated, and with the shoulder turned
    by twice the angle from the upper arm to the tip. Each joint's limits cut a patch.
    """
    plane, (d1, d2) = arm.plane, arm.lengths
    lower, upper = _one_turn(*arm.limits[1].tolist())
    mirrored = 2 * plane.stretched - np.array([lower, upper])
    regions = []
    for branch, patch in workspace_patches(arm, step):
        (first, last), (low, high) = patch[[0, -1], 0, 0], sorted(patch[0, [0, -1], 1])
        cuts = sorted(cut for cut in low + (mirrored - low) % math.tau if cut < high)
        for start, end in pairwise([low, *cuts, high]):
            q2 = _spaced(start, end, step)
            bend = plane.bend(q2)
            turn = 2 * np.arctan2(d2 * np.abs(np.sin(bend)), d1 + d2 * np.cos(bend))
            if (branch == "elbow-up") == (plane.signs[0] > 0):
                turn = math.tau - turn
            # Between these two, the other elbow's shoulder would be in the gap between its limits.
            leaves, returns = np.clip([last - turn, first + math.tau - turn], first, last)
            if (
                abs(wrap(2 * plane.stretched - q2.mean() - (lower + upper) / 2))
                > (upper - lower) / 2
            ):
                leaves[:], returns[:] = first, last
            spans = [(f"{branch} only", leaves, returns)]
            if branch == "elbow-up":
                spans += [(BOTH, first + 0 * q2, leaves), (BOTH, returns, last + 0 * q2)]
            for name, begin, finish in spans:
                if (width := (finish - begin).max()) * (end - start) > 1e-9:
                    q1 = np.linspace(begin, finish, len(_spaced(0, width, step)))
                    regions.append((name, np.stack(np.broadcast_arrays(q1, q2), axis=-1)))
    return regions


@dataclass(frozen=True)
class Arc:
    """A joint's angle, in the plane."""

    points: Array  # (n, 2): out from the joint along its link's zero, then round to the link
    anchor: Array  # where its label belongs
    outwards: Array  # the direction from the joint to there


def joint_arcs(arm: Arm, q: Array, radius: float) -> list[Arc]:
    """For each joint, an arc from where its link lies at the URDF's zero."""
    plane = arm.plane
    centres = plane.from_base(arm.skeleton(q))[:2, :2]
    upper_arm, _ = plane.textbook_angles(q)
    zeros = [plane.offsets[0], float(upper_arm) + plane.offsets[1]]
    arcs = []
    for i, (centre, zero) in enumerate(zip(centres, zeros, strict=True)):
        sweep = plane.signs[i] * math.fmod(q[i], math.tau)
        # A narrow arc has no room for its label, which then stands on the other side of zero.
        middle = sweep / 2 if abs(sweep) > 0.9 else -math.copysign(0.7, sweep)
        turns = zero + np.append(np.linspace(0, sweep, 31), middle)
        units = np.stack([np.cos(turns), np.sin(turns)], axis=-1)
        spokes = min(radius, 0.6 * arm.lengths[i]) * units
        points = centre + np.vstack([(0, 0), 1.4 * spokes[0], spokes[:-1]])
        arcs.append(Arc(points, anchor=centre + spokes[-1], outwards=units[-1]))
    return arcs


def _spaced(start: float, end: float, step: float) -> Array:
    return np.linspace(start, end, max(2, 1 + math.ceil((end - start) / step)))


def _one_turn(lower: float, upper: float) -> Pair:
    start = max(lower, min(-math.pi, upper - math.tau)) if upper - lower > math.tau else lower
    return start, min(upper, start + math.tau)
