"""What `plot_arm` and `plot_rotation` draw, read back from their axes."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from planar_arm_kin import InputError, spatial
from planar_arm_kin.view import plot_arm, plot_rotation
from support.arms import random_arm, shipped, within


def axes(projection=None):
    return Figure().add_subplot(projection=projection)


def line(ax, label):
    (found,) = (drawn for drawn in ax.lines if drawn.get_label().startswith(label))
    return found


@pytest.mark.parametrize("seed", range(4))
def test_the_links_and_the_arcs_of_any_arm(seed):
    rng = np.random.default_rng(seed)
    arm, ax = random_arm(rng), axes()
    q = within(rng, arm)
    assert plot_arm(arm, q, arm.position(q), ax) is ax
    points = line(ax, "q ").get_xydata()
    assert_allclose(points[2], arm.planar_fk(q)[:2], atol=1e-12)
    assert_allclose(line(ax, arm.branch(q)).get_xydata(), points, atol=1e-9)
    assert_allclose(line(ax, "target").get_xydata()[0], points[2], atol=1e-12)

    def direction(vector):
        return vector[:2] / np.linalg.norm(vector[:2])

    arcs = [drawn.get_xydata() for drawn in ax.lines if len(drawn.get_xdata()) > 3]
    for i, (arc, zeroed) in enumerate(zip(arcs, ((0, q[1]), (q[0], 0)), strict=True)):
        for end, pose in ((arc[0], zeroed), (arc[-1], q)):
            link = np.diff(arm.plane.from_base(arm.skeleton(pose)), axis=0)[i]
            assert_allclose(direction(end - points[i]), direction(link), atol=1e-9)


def test_a_miss_shows_why_and_a_far_target_leaves_the_arm_in_sight():
    ax = plot_arm(shipped(), target=(0.11, 0), ax=axes())
    assert line(ax, "elbow-up").get_linestyle() == ":"
    workspace = len(ax.collections)
    plot_arm(shipped(), target=(300, 400), ax=ax)
    assert_allclose(line(ax, "nearest (0.3, 0.4)").get_xydata(), [(0.3, 0.4)])
    assert ax.dataLim.x1 < 1 and len(ax.collections) == workspace


@pytest.mark.parametrize(
    ("rotvec", "title"),
    [
        ((0, 0, 0), "No turn"),
        ((0, 0, -np.pi / 2), "90° (1.571 rad)\nabout k = (0, 0, -1)"),
        ((0.6 * np.pi, 0.8 * np.pi - 1e-9, 0), "180° (3.142 rad)\nabout k = (0.6, 0.8, 0)"),
        ((1e-9, 0, 0), "k = (1, 0, 0)"),
    ],
)
def test_a_rotation_shows_each_axis_on_its_way(rotvec, title):
    R, ax = spatial.matrix_from_rotvec(rotvec), axes("3d")
    assert plot_rotation(R, ax) is ax and title in ax.get_title()
    ways = np.array([drawn.get_data_3d() for drawn in ax.lines if drawn.get_linestyle() == ":"])
    assert_allclose(ways[..., 0], np.eye(3), atol=1e-12)
    assert_allclose(ways[..., -1].T, R, atol=1e-12)
    ax.figure.savefig(io.BytesIO())


@pytest.mark.parametrize(
    ("call", "why"),
    [
        (lambda: plot_arm(shipped(), [(0, 1), (1, 0)]), "one pair"),
        (lambda: plot_arm(shipped(), (0, np.nan)), "finite"),
        (lambda: plot_arm(shipped(), target=(np.inf, 0)), "finite"),
        (lambda: plot_arm(shipped(), ax=axes("3d")), "no 3d"),
        (lambda: plot_rotation(-np.eye(3)), "reflection"),
        (lambda: plot_rotation([np.eye(3)] * 2), "one 3 x 3"),
        (lambda: plot_rotation(np.eye(3), axes()), "3-D axes"),
    ],
)
def test_bad_input(call, why):
    with pytest.raises(InputError, match=why):
        call()
