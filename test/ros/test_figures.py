"""The numbers that RViz shows are those of the library."""

from itertools import combinations

import numpy as np
import pytest

from support import require

require("rclpy", "planar_arm_kin_interfaces")

from visualization_msgs.msg import Marker

from planar_arm_kin import Arm
from planar_arm_kin.ros.convert import xyz
from planar_arm_kin.ros.kinematics_node.figures import Figures
from planar_arm_kin.ros.target_node.opening import opening_target
from support.arms import random_arm, shipped, within


def texts(markers):
    return [m.text for m in markers if m.action == Marker.ADD and m.text]


@pytest.mark.parametrize("upright", [False, True])
def test_angles_coordinates_axes_and_regions_are_named(upright):
    arm = shipped(upright)
    figures = Figures(arm, "base")
    assert texts(figures.pose((-1e-9, np.pi / 2))) == [
        "q1 = 0.0 deg",
        "q2 = 90.0 deg",
        "tip (0.300, 0.200)",
        "velocity ellipse",
    ]
    target = tuple(arm.plane.to_base(np.array([0.3, 0.2])))
    assert texts(figures.request(target, arm.ik(target))) == [
        "target (0.300, 0.200)",
        "elbow-up\n(67.4, -90.0) deg",
        "elbow-down\n(0.0, 90.0) deg",
    ]
    assert {"x (m)", "y (m)", "-0.2", "0.4"} <= set(texts(figures.axes()))
    labels = [marker for marker in figures.workspace()[1] if marker.text]
    for label, valid in zip(labels, ([True, False], [False, True]), strict=True):
        result = arm.ik(xyz(label.pose.position), project=True)
        assert [result.elbow_up.valid, result.elbow_down.valid] == valid
        assert label.text == f"elbow-{'up' if valid[0] else 'down'}\nonly"


def test_a_miss_shows_its_reason_and_the_nearest_point_until_the_next_target():
    arm = shipped()
    figures = Figures(arm, "base")
    missed = figures.request((0.0, 0.6, 0.0), arm.ik((0.0, 0.6)))
    assert texts(missed) == [
        "target (0.000, 0.600)\nout of reach: 0.100 m",
        "nearest (0.000, 0.500)",
    ]
    for target in [(0.3, 0.2, 0.0), (np.nan, 0.0, 0.0), (1e300, 0.0, 0.0)]:
        markers = figures.request(target, arm.ik(target))
        assert {(m.ns, m.id) for m in markers} == {(m.ns, m.id) for m in missed}
        assert all(m.action == Marker.DELETE for m in markers if m.ns == "nearest")


@pytest.mark.parametrize("seed", range(10))
def test_any_arm_has_finite_figures_in_letters_that_rviz_has(seed):
    rng = np.random.default_rng(seed)
    arm = random_arm(rng)
    figures, q = Figures(arm, "base"), within(rng, arm)
    target = tuple(arm.position(q))
    areas, names = figures.workspace()
    markers = areas + names + figures.axes() + figures.pose(tuple(q))
    markers += figures.request(target, arm.ik(target))
    assert len({(m.ns, m.id) for m in markers}) == len(markers)
    for marker in markers:
        assert np.isfinite([xyz(p) for p in [marker.pose.position, *marker.points]]).all()
        assert marker.text.isascii()


@pytest.mark.parametrize("q", [(0.0, 0.0), (0.1, 0.9), (1.4, -1.6), (-2.0, 2.5)])
def test_no_number_covers_another_when_the_arm_is_at_the_target(q):
    arm = shipped()
    figures, target = Figures(arm, "base"), tuple(arm.position(q))
    labels = [m for m in figures.request(target, arm.ik(target)) + figures.pose(q) if m.text]
    for a, b in combinations(labels, 2):
        lines = [m.text.split("\n") for m in (a, b)]
        width = sum(max(map(len, text)) for text in lines) * a.scale.z / 4
        height = sum(map(len, lines)) * a.scale.z / 2
        dx, dy, _ = np.abs(np.subtract(xyz(a.pose.position), xyz(b.pose.position)))
        assert dx >= width or dy >= height, (a.text, b.text)


@pytest.mark.parametrize("resting", [(0, 0), (1.2, 0), (1.0, 1.5), (-2, -1)])
@pytest.mark.parametrize("arm", [shipped(), shipped(True), Arm.from_lengths(0.08, 0.08)])
def test_the_target_opens_with_two_solutions_clear_of_the_resting_arm(arm, resting):
    shoulder, elbow, tip = arm.skeleton(resting)
    body = np.vstack([np.linspace(shoulder, elbow), np.linspace(elbow, tip)])
    for solution in arm.ik(opening_target(arm, resting)).branches.values():
        forearm = np.linspace(*arm.skeleton(solution.position)[1:])
        gap = np.linalg.norm(forearm[:, None] - body, axis=-1).min()
        assert solution.valid and gap > arm.plane.reach[1] / 4
