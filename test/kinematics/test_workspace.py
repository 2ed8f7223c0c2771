import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin.kinematics.workspace import BOTH, joint_arcs, workspace_regions
from support.arms import random_arm, shipped, within


def cells(grid):
    """The middle of each cell of a grid of joint angles, and its area in joint space."""
    middles = (grid[1:, 1:] + grid[1:, :-1] + grid[:-1, 1:] + grid[:-1, :-1]) / 4
    heights = np.diff(grid[..., 0], axis=0)
    areas = (heights[:, 1:] + heights[:, :-1]) / 2 * np.diff(grid[0, :, 1])
    return middles.reshape(-1, 2), np.abs(areas).ravel()


@pytest.mark.parametrize("seed", range(20))
def test_each_region_is_reached_by_the_elbows_that_it_names_and_none_is_missing(seed):
    arm = random_arm(np.random.default_rng(seed)) if seed else shipped()
    covered = wrong = 0.0
    for name, grid in workspace_regions(arm, step=0.02):
        q, areas = cells(grid)
        up, down = arm.ik_batch(arm.position(q)).valid
        right = (up == (name != "elbow-down only")) & (down == (name != "elbow-up only"))
        wrong += areas[~right].sum()
        covered += areas.sum() * (2 if name == BOTH else 1)
    whole = np.minimum(np.ptp(arm.limits, axis=1), 2 * np.pi).prod()
    assert wrong < 4e-3 * whole and covered == pytest.approx(whole, rel=4e-3)


@pytest.mark.parametrize("seed", range(10))
def test_an_arc_runs_from_the_joints_zero_to_its_link(seed):
    rng = np.random.default_rng(seed)
    arm = random_arm(rng)
    q = within(rng, arm)
    for i, arc in enumerate(joint_arcs(arm, q, 0.01)):
        at_zero = np.where(np.arange(2) == i, 0.0, q)
        for pose, end in ((at_zero, arc.points[2]), (q, arc.points[-1])):
            joint, beyond = arm.plane.from_base(arm.skeleton(pose))[i : i + 2, :2]
            along, drawn = beyond - joint, end - arc.points[0]
            assert_allclose(drawn / np.hypot(*drawn), along / np.hypot(*along), atol=1e-9)
