"""FollowJointTrajectory goals, on the simulated arm."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import InputError
from planar_arm_kin.hardware import Mode
from planar_arm_kin.hardware.following import Code, Outcome, Tolerance, TrajectoryGoal
from planar_arm_kin.hardware.screening import Waypoint
from support.bench import Bench

NAMES = ["elbow", "shoulder"]
POINTS = [Waypoint(1.0, (0.5, 1.0), (0, 0))]
WEAK = {"shoulder.max_torque": 0.012, "following_error": 10}


def start(bench, names=NAMES, **options):
    return TrajectoryGoal(bench.supervisor, names, POINTS, bench.now, **options)


def outcome(bench, goal, timeout=5):
    found = []
    bench.until(lambda: found.append(goal.watch(bench.now)) or found[-1], timeout)
    return found[-1]


def test_success_with_feedback_on_the_way():
    bench = Bench().ready()
    goal = start(bench, path_tolerances=[Tolerance("elbow", 0.05)])
    assert outcome(bench, goal, timeout=0.5) is None
    assert_allclose(goal.desired, [(0.5, 0.25), (1.5, 0.75)], atol=1e-9)
    assert_allclose(goal.actual, goal.desired, atol=0.1)
    assert outcome(bench, goal).code is Code.SUCCESSFUL and bench.now < 1.2


@pytest.mark.parametrize(
    ("options", "code", "why"),
    [
        ({"names": ["a", "b"]}, Code.INVALID_JOINTS, "must name"),
        ({"goal_tolerances": [Tolerance("elbo", 1)]}, Code.INVALID_JOINTS, "mean 'elbow'"),
        ({"delay": -9}, Code.OLD_HEADER_TIMESTAMP, "ended 8 s ago"),
        ({"path_tolerances": [Tolerance("elbow", np.nan)]}, Code.INVALID_GOAL, "-1 for none"),
        ({"goal_time": -3}, Code.INVALID_GOAL, "goal_time_tolerance"),
    ],
)
def test_a_refusal_has_its_code_and_leaves_the_running_goal_alone(options, code, why):
    bench = Bench().ready()
    running = start(bench)
    with pytest.raises(InputError, match=why) as refusal:
        start(bench, **options)
    assert Outcome.of_refusal(refusal.value).code is code
    assert outcome(bench, running).code is Code.SUCCESSFUL


@pytest.mark.parametrize(
    ("options", "code", "ends"),
    [
        ({"path_tolerances": [Tolerance("shoulder", 0.1)]}, Code.PATH_TOLERANCE_VIOLATED, 0.35),
        ({"path_tolerances": [Tolerance("shoulder", 0, 0.5)]}, Code.PATH_TOLERANCE_VIOLATED, 0.2),
        ({"goal_time": 0.3}, Code.GOAL_TOLERANCE_VIOLATED, 1.4),
        ({"goal_tolerances": [Tolerance("shoulder", 0)]}, Code.GOAL_TOLERANCE_VIOLATED, 3.1),
        ({"goal_tolerances": [Tolerance("shoulder", -1)]}, Code.SUCCESSFUL, 1.1),
    ],
)
def test_tolerances_on_an_arm_too_weak_to_follow(options, code, ends):
    bench = Bench(**WEAK).ready()
    began, result = bench.now, outcome(bench, start(bench, **options))
    assert result.code is code and (not code or "'shoulder' was" in result.reason)
    assert bench.now - began == pytest.approx(ends, abs=0.15)
    bench.run(0.15)
    assert not bench.supervisor.moving


@pytest.mark.parametrize(
    ("event", "why"),
    [("cancel", "Cancelled"), ("goal", "Pre-empted"), ("stop", "stopped"), ("fault", "On fire")],
)
def test_whatever_interrupts_a_goal_is_named(event, why):
    bench = Bench().ready()
    goal, supervisor = start(bench), bench.supervisor
    outcome(bench, goal, timeout=0.3)
    {
        "cancel": goal.cancel,
        "goal": lambda: start(bench),
        "stop": supervisor.stop,
        "fault": lambda: supervisor.trip("On fire."),
    }[event]()
    assert why in outcome(bench, goal).reason and bench.angles[0] < 0.35
    assert (supervisor.mode is Mode.ENABLED) == (event in ("cancel", "goal"))
