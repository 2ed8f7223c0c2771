import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from planar_arm_kin import Arm, InputError, MotionError
from planar_arm_kin.motion import Limits, State, Trajectory, halt, jog, move_joints, move_line
from support import require
from support.arms import random_arm, rngs, shipped, tilts, within
from support.paths import check

pytestmark = pytest.mark.filterwarnings("error")
ARM = shipped()
LIMITS = Limits.of(ARM)


def somewhere(rng, arm):
    """A point in the limits, which is on one of them a fifth of the time."""
    q = within(rng, arm)
    return np.clip(q + (rng.random(2) < 0.1) * rng.choice([-99, 99], 2), *arm.limits.T)


def moving(rng, arm, limits):
    plan = move_joints(State(somewhere(rng, arm)), somewhere(rng, arm), limits)
    return State(*plan.sample(rng.uniform(-0.2, 1) * plan.duration))


@given(rngs, st.integers(1, 3))
def test_interpolation_and_extremes_agree_with_scipy(rng, order):
    times, values = np.cumsum(rng.uniform(0.1, 1, 4)), rng.normal(size=(order, 4, 2))
    curve = require("scipy.interpolate").BPoly.from_derivatives(times, values.swapaxes(0, 1))
    trajectory, t = Trajectory(times, *values), np.linspace(times[0], times[-1] - 1e-12, 20_000)
    assert_allclose(trajectory.sample(t), [curve(t), curve(t, 1)], atol=1e-9)
    found = trajectory.extremes()
    assert_allclose([found.lowest, found.highest], [curve(t).min(0), curve(t).max(0)], atol=5e-3)
    assert (found.velocity >= np.abs(curve(t, 1)).max(0) * (1 - 1e-6)).all()
    assert_allclose(found.velocity, np.abs(curve(t, 1)).max(0), rtol=1e-2)


@given(rngs, st.sampled_from([0.05, 0.5, 1.0]))
def test_joint_moves_and_halts_keep_every_limit(rng, speed):
    arm = random_arm(rng)
    limits = Limits.of(arm)
    state, goal = moving(rng, arm, limits), somewhere(rng, arm)
    assert_allclose(check(move_joints(state, goal, limits, speed), state, limits)[-1], goal)
    check(halt(state, limits), state, limits)


def test_speed_is_a_share_of_the_limits():
    plan = move_joints(State((-2, 0)), (2, 1), LIMITS, 0.25)
    assert plan.extremes().velocity[0] == pytest.approx(0.75)
    with pytest.raises(InputError, match="0 to 1"):
        move_joints(State((0, 0)), (1, 1), LIMITS, 1.5)
    with pytest.raises(MotionError, match="limits"):
        move_joints(State((0, 0)), (3, 0), LIMITS)


def test_a_further_goal_blends_in_without_stopping():
    plan = move_joints(State((0, 0), (1.5, 0)), (2.5, 0), LIMITS)
    assert (plan.sample(np.linspace(0, 0.8 * plan.duration))[1][:, 0] > 0.2).all()


def test_an_arm_outside_its_limits_may_come_back():
    plan = move_joints(State((3.1, 0)), (0, 0), LIMITS)
    assert plan.extremes().highest[0] == pytest.approx(3.1)


@given(rngs, tilts, st.sampled_from(["any", "from singular", "to singular", "short"]))
def test_lines_are_straight_keep_every_limit_and_never_flip(rng, tilt, kind):
    arm = random_arm(rng, tilt)
    if "singular" in kind:
        arm = arm.with_limits([(-9, 9), (-9, 9)])
    limits = Limits.of(arm)
    state = (
        State((0.0, arm.plane.stretched)) if kind == "from singular" else moving(rng, arm, limits)
    )
    braking = halt(state, limits)
    rest = braking.positions[-1]
    goal = np.clip(
        rest + rng.normal(size=2) * 10 ** rng.uniform(-9 if kind == "short" else -0.5, 0),
        *arm.limits.T,
    )
    if kind == "to singular":
        goal[1] = arm.plane.stretched
    start, end = arm.planar_fk([rest, goal])[:, :2]
    try:
        plan = move_line(arm, state, end, limits, rng.uniform(0.2, 1))
    except MotionError:
        inside = arm.with_limits(np.add(arm.limits, (1e-4, -1e-4)))  # grazing one may be refused
        along = inside.ik_batch(np.linspace(start, end, 4000), seed=rest)
        branch = along.elbow_up if arm.branch(rest) == "elbow-up" else along.elbow_down
        jumps = np.abs(np.diff(np.vstack([rest, branch.position]), axis=0))
        assert not branch.valid.all() or jumps.max() > 1
        return
    assert_allclose(arm.planar_fk(check(plan, state, limits)[-1])[:2], end, atol=1e-6)
    path = plan.sample(np.linspace(braking.duration, plan.duration, 500))[0]
    offsets, (dx, dy) = arm.planar_fk(path)[:, :2] - start, end - start
    assert (np.abs(offsets @ [dy, -dx]) <= 1e-4 * np.hypot(dx, dy) + 1e-15).all()
    bends = np.sin(arm.plane.bend(path[:, 1]))
    assert bends.min() > -1e-3 or bends.max() < 1e-3


@pytest.mark.parametrize(
    ("arm", "start", "end", "branch", "why"),
    [
        (ARM, (0.3, 0), (0.7, 0), None, r"\(0.5, 0\).*50%.*leaves the workspace"),
        (ARM, (0.3, 0), (-0.3, 0), None, r"\(0.1, 0\).*crosses the hole"),
        (ARM, (0.13, 0.3), (0.13, -0.3), None, r"\(0.13, 0.09\d\).*'elbow' at .* past its limit"),
        (ARM, (0.3, 0), (0.3, 0.1), "elbow-down", "needs elbow-down, but the arm is elbow-up"),
        (Arm.from_lengths(1, 1), (1, 0), (-1, 0), None, "through the shoulder"),
    ],
)
def test_a_blocked_line_says_where_and_why(arm, start, end, branch, why):
    with pytest.raises(MotionError, match=why):
        move_line(arm, State(arm.ik(start).elbow_up.position), end, Limits.of(arm), 1, branch)


def test_the_tip_slows_near_a_singularity():
    plan = move_line(ARM, State((0.0, 1e-3)), (0.25, 0), LIMITS, branch="elbow-up")
    q, v = plan.sample(np.linspace(0, plan.duration, 400))
    speeds = np.linalg.norm(np.einsum("nij,nj->ni", ARM.jacobian(q)[:, :3], v), axis=-1)
    assert speeds[np.abs(q[:, 1]) < 0.2].max() < speeds.max() / 4
    assert q[-1, 1] < 0 and plan.duration < 2


def jogged(arm, q, velocity, seconds, period=0.05):
    state, limits, path = State(q), Limits.of(arm), []
    for _ in range(round(seconds / period)):
        plan = jog(arm, state, velocity, limits)
        assert plan.duration <= 0.201
        path.append(check(plan, state, limits))
        state = State(*plan.sample(period))
    return state, np.concatenate(path)


@given(rngs)
def test_jogs_keep_every_limit_and_never_flip(rng):
    arm = random_arm(rng)
    _, path = jogged(
        arm, somewhere(rng, arm), rng.normal(size=2) * 10 ** rng.uniform(-2, 2), 0.6, 0.1
    )
    bends = np.sin(arm.plane.bend(path[:, 1]))
    assert bends.min() > -0.011 or bends.max() < 0.011


def test_a_jog_gives_the_commanded_velocity():
    (q, v), _ = jogged(ARM, (0.3, -1.5), (0.05, -0.03), 0.5)
    assert_allclose(ARM.planar_jacobian(q)[:2] @ v, (0.05, -0.03), atol=1e-3)


def test_a_jog_stops_short_of_a_limit_and_of_full_stretch():
    (q, v), path = jogged(ARM, (0.3, -2.0), -ARM.planar_fk((0.3, -2.0))[:2], 2)
    assert -2.61 < path[:, 1].min() < -2.55 and np.abs(v).max() < 1e-3
    (q, v), path = jogged(ARM, (0.3, -0.8), (0.5, 0), 2)
    assert path[:, 1].max() < 0 and ARM.position(q)[0] > 0.499


@pytest.mark.parametrize("elbow_limits", [(-2.6, 2.6), (0, 2.6), (-2.6, 0)])
def test_a_jog_leaves_the_straight_arm(elbow_limits):
    arm = ARM.with_limits([(-3, 3), elbow_limits])
    x, y, _ = arm.position(jogged(arm, (0.0, 0.0), (-0.05, 0), 1.5)[0].position)
    assert x < 0.45 and abs(y) < 0.002
    assert arm.position(jogged(arm, (0.0, 0.0), (0, 0.05), 1)[0].position)[1] > 0.04
