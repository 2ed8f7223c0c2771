from math import cos, inf, nan, pi, sin, tau

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from planar_arm_kin import Arm, IKStatus
from support.arms import load_a, random_arm, random_urdf, rngs, shipped, tilts, within

pytestmark = pytest.mark.filterwarnings("error")
A = load_a()


def test_worked_value():
    result = Arm.from_lengths(1, 1).ik((1, 1))
    assert_allclose(result.elbow_up.position, [pi / 2, -pi / 2], atol=1e-15)
    assert_allclose(result.elbow_down.position, [0, pi / 2], atol=1e-15)
    assert (result.elbow_up.heading, result.elbow_down.heading) == pytest.approx((0, pi / 2))
    assert (result.status, result.singular, result.message) == (IKStatus.OK, False, "")
    assert_allclose(result.nearest, [1, 1, 0])


def test_full_stretch_where_the_cosine_rounds_above_one():
    result = A.ik((0.4 * cos(0.4), 0.4 * sin(0.4)))
    assert result.singular and result.elbow_up.valid and result.elbow_down.valid
    assert result.elbow_up.position.tolist() == result.elbow_down.position.tolist()
    assert_allclose(result.elbow_up.position, [0.4, 0], atol=1e-15)


def test_out_of_reach():
    result = A.ik((0.5, 0))
    assert result.status is IKStatus.OUT_OF_REACH and "by 0.1 m" in result.message
    assert_allclose(result.nearest, [0.4, 0, 0], atol=1e-15)
    assert not result.elbow_up.valid and np.isnan(result.elbow_up.position).all()
    assert "by 0.06 m" in shipped().ik((0.04, 0)).message
    assert_allclose(A.ik((1e308, 0)).nearest, [0.4, 0, 0], atol=1e-15)


def test_at_the_shoulder_the_seed_stays():
    result = A.ik((0, 0), seed=(0.7, 0))
    assert result.singular and result.elbow_up.position[0] == result.elbow_down.position[0] == 0.7
    assert result.elbow_up.residual < 1e-15


def test_a_continuous_joint_takes_the_turn_nearest_the_seed():
    result = A.ik(A.position([3.2, 0.5]), seed=(3.1, 0.5))
    assert_allclose(result.elbow_down.position, [3.2, 0.5])


def test_the_plane_has_a_millimetre_of_tolerance():
    assert A.ik((0.2, 0.2, 0.0001)).elbow_up.residual == pytest.approx(0.0001)
    assert A.ik((0.2, 0.2, 0.001)).status is IKStatus.OK
    off = A.ik((0.2, 0.2, 0.1))
    assert off.status is IKStatus.OUT_OF_PLANE and "by 0.1 m" in off.message
    assert_allclose(off.nearest, [0.2, 0.2, 0], atol=1e-15)
    assert A.ik((0.2, 0.2, 0.1), project=True).elbow_up.residual < 1e-15


def test_a_branch_that_breaks_a_limit_keeps_its_angles():
    result = shipped().ik((0.11, 0))
    assert result.status is IKStatus.JOINT_LIMITS
    assert "'elbow' at -2.954 rad, past its limit of -2.618" in result.message
    assert not result.elbow_up.valid and result.elbow_up.residual < 1e-15


@pytest.mark.parametrize(
    ("target", "seed"),
    [((nan, 0), None), ((0.2, 0.1, inf), None), ((0.2, 0.1), (nan, 0)), ((0.2, 0.1), (0, 1e300))],
)
def test_what_is_not_finite_is_an_invalid_request(target, seed):
    for project in (False, True):
        result = A.ik(target, seed, project)
        assert result.status is IKStatus.INVALID_REQUEST and "finite" in result.message
        assert not result.elbow_down.valid
    assert A.ik_batch([target], seed).status.tolist() == [IKStatus.INVALID_REQUEST]


@given(rngs, tilts)
def test_ik_inverts_fk_on_the_named_branch(rng, tilt):
    arm = random_arm(rng, tilt)
    q = within(rng, arm)
    for target in (arm.position(q), arm.planar_fk(q)[:2]):
        branch = arm.ik(target, seed=q + rng.uniform(-3, 3, 2)).branches[arm.branch(q)]
        assert branch.valid and branch.residual < 1e-12
        assert_allclose(branch.position, q, atol=1e-8)
        assert branch.heading == pytest.approx(arm.planar_fk(q)[2], abs=1e-7)


@given(rngs)
def test_elbow_up_is_above_the_line_to_a_target_on_the_right(rng):
    arm = Arm.from_urdf_string(random_urdf(rng))
    angle, r = rng.uniform(-1.5, 1.5), np.mean(arm.plane.reach)
    result = arm.ik((r * cos(angle), r * sin(angle)))
    for branch, side in ((result.elbow_up, 1), (result.elbow_down, -1)):
        x, y, _ = arm.plane.from_base(arm.skeleton(branch.position))[1]
        assert side * (y - x * np.tan(angle)) > 0


@given(rngs, st.booleans())
def test_the_residual_stays_under_1e_14_up_to_both_singularities(rng, equal_links):
    arm = Arm.from_lengths(1, 1) if equal_links else Arm.from_urdf_string(random_urdf(rng))
    offsets = np.outer([-1, 1], [0, *np.logspace(-16, 0, 17)]).ravel()
    q2 = np.add.outer([arm.plane.stretched, arm.plane.folded], offsets).ravel()
    targets = arm.position(np.stack([rng.uniform(-3, 3, len(q2)), q2], axis=-1))
    batch = arm.ik_batch(targets)
    assert batch.valid.all() and batch.singular[[0, 36]].all()
    assert max(batch.elbow_up.residual.max(), batch.elbow_down.residual.max()) < 1e-14
    for target in targets[::5]:
        for branch in arm.ik(target).branches.values():
            assert np.linalg.norm(arm.position(branch.position) - target) < 1e-14


@given(rngs, tilts, st.sampled_from([None, 0.0, 1e-9, 1e-7, 1e-5]))
def test_targets_exactly_on_a_limit_are_reached(rng, tilt, from_singular):
    arm = random_arm(rng, tilt)
    q = within(rng, arm)
    if from_singular is not None:
        q[1] = rng.choice([arm.plane.stretched, arm.plane.folded]) + from_singular
        arm = arm.with_limits([arm.limits[0], sorted([q[1], q[1] + rng.uniform(-4, 4)])])
    for joint in [(0,), (1,), (0, 1)][rng.integers(3)] if from_singular is None else (0,):
        q[joint] = rng.choice(arm.limits[joint])
    result = arm.ik(arm.position(q), seed=q)
    best = min(result.branches.values(), key=lambda b: (not b.valid, np.abs(b.position - q).max()))
    assert best.valid and best.residual < 1e-14 + tilt * 1e-5
    assert (best.position == np.clip(best.position, *arm.limits.T)).all()
    assert_allclose(best.position, q, atol=1e-4)


@pytest.mark.parametrize("excess", [1e-4, 1e-8, 1e-11])
def test_a_target_just_past_a_limit_is_not_reached(excess):
    arm = shipped()
    assert not arm.ik(arm.position([arm.limits[0, 1] + excess, 1.0])).elbow_down.valid
    wide = arm.with_limits([(-tau, tau), (-3, 3)])
    branch = wide.ik(arm.position([excess, 1.0]), seed=(6, 1)).elbow_down
    assert branch.valid and branch.position[0] == pytest.approx(excess, abs=1e-14)


@given(rngs)
def test_each_angle_is_the_in_limit_turn_nearest_the_seed(rng):
    arm, seed = random_arm(rng), rng.uniform(-30, 30, 2)
    for branch in arm.ik(arm.position(rng.uniform(-4, 4, 2)), seed).branches.values():
        turns = branch.position[:, None] + tau * np.arange(-9, 10)
        allowed = (turns >= arm.limits[:, :1]) & (turns <= arm.limits[:, 1:])
        assert branch.valid == allowed.any(axis=1).all()
        for joint in np.flatnonzero(allowed.any(axis=1)):
            options = turns[joint, allowed[joint]]
            assert branch.position[joint] == options[np.abs(options - seed[joint]).argmin()]


@given(rngs, tilts)
def test_nearest_is_reachable_and_beats_a_search(rng, tilt):
    arm = random_arm(rng, tilt)
    target = arm.plane.to_base(rng.normal(size=3) * [0.8, 0.8, 0.05])
    nearest = arm.ik(target).nearest
    assert arm.ik(nearest).status is IKStatus.OK
    grid = np.stack(np.meshgrid(*(np.linspace(*pair, 120) for pair in arm.limits)), axis=-1)
    searched = np.linalg.norm(arm.position(grid) - target, axis=-1).min()
    assert np.linalg.norm(nearest - target) <= searched + 1e-12 + tilt / 100


@given(rngs, tilts, st.booleans())
def test_the_batch_equals_single_calls(rng, tilt, project):
    arm, seeds = random_arm(rng, tilt), rng.uniform(-9, 9, (12, 2))
    targets = arm.plane.to_base(rng.normal(size=(12, 3)) * [0.7, 0.7, 0.001])
    batch = arm.ik_batch(targets, seeds, project)
    for i, (target, seed) in enumerate(zip(targets, seeds, strict=True)):
        single = arm.ik(target, seed, project)
        assert (single.status, single.singular) == (batch.status[i], batch.singular[i])
        assert bool(single.message) == bool(single.status)
        for one, many in ((single.elbow_up, batch.elbow_up), (single.elbow_down, batch.elbow_down)):
            assert one.valid == many.valid[i]
            for field in ("position", "heading", "residual"):
                assert_allclose(getattr(one, field), getattr(many, field)[i], atol=1e-10)


def test_batches_of_any_length():
    assert A.ik_batch(np.zeros((0, 3))).elbow_up.position.shape == (0, 2)
    q = np.random.default_rng(0).uniform([-9, 0.1], [9, 3], (40_000, 2))
    assert_allclose(A.ik_batch(A.position(q), seed=q).elbow_down.position, q, atol=1e-9)


def test_tilted_axes_report_the_true_residual_of_the_other_branch():
    arm = load_a(j2={"rpy": "0.009 0 0"})
    result = arm.ik(arm.position([0.3, 1.5]))
    assert result.elbow_down.valid and result.elbow_down.residual < 1e-15
    assert not result.elbow_up.valid
    assert result.elbow_up.residual == pytest.approx(2 * 0.2 * sin(1.5) * sin(0.009))
    assert "0.009 rad from parallel" in arm.warnings[0]
