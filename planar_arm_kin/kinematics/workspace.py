"""The region that the tip reaches inside the joint limits, as grids to draw."""

import math
from itertools import pairwise

import numpy as np

from ..arrays import Array, Pair
from .arm import Arm

COLOURS = {"elbow-up": (0.0, 0.45, 0.85), "elbow-down": (0.9, 0.35, 0.05)}  # in every picture


def workspace_patches(arm: Arm, step: float = 0.05) -> list[tuple[str, Array]]:
    """("elbow-up" or "elbow-down", joint angles (n, m, 2)), spaced at most `step` rad apart.

    No grid crosses a singularity, so `arm.fk` maps each onto the plane without folding it.
    """
    plane = arm.plane
    shoulder, elbow = (_one_turn(*pair) for pair in arm.limits.tolist())
    low, high = sorted(plane.bend(np.array(elbow)))
    folds = math.pi * np.arange(math.floor(low / math.pi) + 1, math.ceil(high / math.pi))

    def spaced(start: float, end: float) -> Array:
        return np.linspace(start, end, max(2, 1 + math.ceil((end - start) / step)))

    patches = []
    for start, end in pairwise([low, *folds, high]):
        q2 = plane.stretched + plane.signs[1] * spaced(start, end)
        grid = np.stack(np.meshgrid(spaced(*shoulder), q2, indexing="ij"), axis=-1)
        patches.append((arm.branch(grid[0].mean(axis=0)), grid))
    return patches


def _one_turn(lower: float, upper: float) -> Pair:
    start = max(lower, min(-math.pi, upper - math.tau)) if upper - lower > math.tau else lower
    return start, min(upper, start + math.tau)
