"""Paths, jobs, and how quick they are beside the peers."""

import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from planar_arm_kin import InputError, MotionError
from planar_arm_kin.motion import Limits, State, move_joints, move_path
from planar_arm_kin.motion.jobs import plan_job
from planar_arm_kin.motion.pacing import brake_along, braking_time, set_off
from support import ROOT, require
from support.arms import random_arm, rngs, shipped, within
from support.paths import check, circle, distance

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ARM = shipped()
LIMITS = Limits.of(ARM)
SEED = np.array([0.0, -1.0])
PEERS = runpy.run_path(str(ROOT / "benchmarks/peers.py"))


def from_start(points, arm=ARM, **options):
    state = State(arm.ik(points[0]).elbow_up.position)
    return move_path(arm, state, points, Limits.of(arm), **options)


def tip_speeds(plan):
    q, v = plan.sample(np.linspace(0.1, 0.9, 500) * plan.duration)
    return np.linalg.norm(np.einsum("nij,nj->ni", ARM.jacobian(q)[:, :3], v), axis=-1)


@pytest.mark.parametrize("moving", [False, True])
def test_joint_moves_are_as_quick_as_ruckigs_and_no_quicker(moving):
    require("ruckig")
    ratios = PEERS["joint_move_ratios"](ARM, 100, moving)
    assert np.median(ratios) < 1.02 and ratios.min() > 1 - 1e-6


def test_lines_are_nearly_as_quick_as_toppras():
    require("toppra")
    ratios = PEERS["line_ratios"](ARM, 20)
    assert np.median(ratios) < 1.10 and ratios.min() > 0.99


@given(rngs, st.sampled_from([0.1, 1.0]), st.booleans())
def test_joint_moves_take_a_tenth_of_a_second_to_reach_full_acceleration(rng, speed, moving):
    velocity = moving * speed * rng.uniform(-1, 1, 2) * LIMITS.velocity
    start = rng.uniform(-1, 1, 2)
    goal = start + rng.uniform(-1, 1, 2) * 10 ** rng.uniform(-4, 0)
    plan = move_joints(State(start, velocity), goal, LIMITS, speed)
    rates = plan.sample(np.arange(0 if moving else -0.01, plan.duration + 0.01, 1e-3))[1]
    jerk = np.abs(np.diff(rates, 2, axis=0)) / 1e-6
    assert (jerk <= 1.001 * speed * LIMITS.acceleration / 0.1).all()


@given(rngs, st.sampled_from([5, 12, 200]), st.sampled_from([None, 0.05]))
def test_a_pause_keeps_every_limit_where_torque_is_not_one_of_them(rng, corners, feed):
    assert not LIMITS.binding_efforts
    points = circle(rng.uniform(0.01, 0.1), corners)
    path = from_start(points, feed=feed)
    time = rng.random() * path.duration
    braking, reached = brake_along(path, time, LIMITS)
    paused = braking.then(set_off(path.after(reached), LIMITS))
    angles = check(paused, State(*path.sample(time)), LIMITS)
    assert not braking.derivatives[1][-1].any() and reached - time <= braking_time(LIMITS)
    assert distance(ARM.planar_fk(angles[::10])[:, :2], [points]).max() <= 1e-4


@given(rngs, st.sampled_from([1e-5, 1e-4, 2e-3]), st.sampled_from([1e-5, 1e-3, 0.05]))
def test_any_polyline_is_followed_within_the_tolerance_and_every_limit(rng, tolerance, stride):
    arm = random_arm(rng).with_limits([(-9, 9), (-9, 9)])
    limits, q = Limits.of(arm), within(rng, arm) / 3
    steps = rng.normal(0, stride, (rng.integers(1, 12), 2)) * (rng.random((1, 2)) > 0.1)
    points = arm.planar_fk(q + np.cumsum(np.vstack([(0, 0), steps, -steps[-1]]), axis=0))[:, :2]
    try:
        plan = move_path(arm, State(q), points, limits, rng.uniform(0.2, 1), tolerance=tolerance)
    except MotionError as refusal:
        assert "hole" in str(refusal)
        return
    assert_allclose(arm.planar_fk(check(plan, State(q), limits)[-1])[:2], points[-1], atol=1e-6)
    assert limits.allow(plan)
    tips = arm.planar_fk(plan.sample(np.linspace(0, plan.duration, 4000))[0])[:, :2]
    assert distance(tips, [points]).max() <= tolerance >= distance(points, [tips]).max()


@pytest.mark.parametrize("count", [60, 1000, 100_000])
def test_a_smooth_curve_has_no_stops_however_it_is_sampled(count):
    plan = from_start(circle(count=count))
    assert plan.duration < 1.6 and tip_speeds(plan).min() > 0.15
    assert_allclose(tip_speeds(from_start(circle(count=count), feed=0.05)), 0.05, rtol=0.03)


def test_a_path_that_retraces_itself_is_not_cut_short():
    plan = from_start([(x, 0) for x in (0.3, 0.38, 0.32, 0.4)])
    assert np.abs(np.diff(ARM.position(plan.positions)[:, 0])).sum() == pytest.approx(
        0.22, abs=1e-3
    )


@pytest.mark.parametrize(
    ("points", "options", "why"),
    [
        ([], {}, "one or more"),
        ([(0.3, 0, 0)], {}, r"shape \(1, 3\)"),
        ([(0.3, np.nan)], {}, "finite"),
        ([(0.3, 0)], {"feed": -1}, "above zero"),
        ([(0.3, 0)], {"feed": 1e-9}, "hours"),
        ([(0.3, 0)], {"tolerance": 0}, "at least"),
        ([(0.3, 0)], {"branch": "up"}, "'elbow-up' or"),
    ],
)
def test_bad_arguments(points, options, why):
    with pytest.raises(InputError, match=why):
        move_path(ARM, State(SEED), points, LIMITS, **options)


@given(rngs)
def test_each_leg_of_a_job_rests_where_the_next_begins(rng):
    sizes = rng.integers(1, 4, rng.integers(1, 6))
    strokes = [rng.integers(0, 3, (n, 2)) * 0.01 + np.array([0.3, 0]) for n in sizes]
    job = plan_job(ARM, SEED, strokes, LIMITS)
    q = job.motion.positions[0]
    for number in range(2 * len(strokes) - 1):
        leg = job.motion.leg(number)
        path = check(leg, State(q), LIMITS)
        q, tips = path[-1], ARM.planar_fk(path)[:, :2]
        if number % 2 == 0:
            assert_allclose(tips[[0, -1]], strokes[number // 2][[0, -1]], atol=1e-9)
            assert distance(tips, [strokes[number // 2]]).max() <= 1e-4


def test_a_job_takes_the_elbow_that_can_do_it_or_says_which_stroke_fails():
    only_down, only_up = circle(0.02, centre=(-0.3, 0.2)), circle(0.02, centre=(-0.3, -0.2))
    assert plan_job(ARM, SEED, [circle()], LIMITS).branch == "elbow-up"
    assert plan_job(ARM, SEED, [circle(), only_down], LIMITS).branch == "elbow-down"
    with pytest.raises(MotionError, match=r"Stroke 1 of 2.*elbow-up.*Stroke 2 of 2.*elbow-down"):
        plan_job(ARM, SEED, [only_down, only_up], LIMITS)
    with pytest.raises(MotionError, match=r"^Stroke 2 of 2 is blocked at \(0.5, 0\).*50%.*leaves"):
        plan_job(ARM, SEED, [circle(), [(0.4, 0), (0.6, 0)]], LIMITS)


def test_strokes_on_either_side_of_the_shoulders_stops_go_the_long_way_round():
    strokes = [ARM.planar_fk([(q, -1), (q, -1.1)])[:, :2] for q in (2.7, -2.7)]
    job = plan_job(ARM, SEED, strokes, LIMITS, branch="elbow-up")
    assert_allclose(job.motion.positions[job.motion.rests, 0], [2.7, 2.7, -2.7, -2.7])
