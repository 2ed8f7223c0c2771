"""The supervisor, on the simulated arm."""

from math import nan

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import Arm, HardwareError, InputError
from planar_arm_kin.hardware import Mode
from planar_arm_kin.hardware.screening import Waypoint as P
from support import outside_cases
from support.arms import limit, load_a, shipped
from support.bench import Bench

NAMES = ["shoulder", "elbow"]


@pytest.fixture
def bench():
    return Bench().ready()


@pytest.mark.parametrize(
    ("names", "points", "delay", "why"),
    [
        (["shoulder"], [P(1, [0])], 0, "must name"),
        (["shoulder", "shoulder"], [P(1, [0, 0])], 0, "must name"),
        (NAMES, [], 0, "no points"),
        (NAMES, [P(1, [0.1, 0]), P(2, [nan, 0])], 0, "Point 1.*finite"),
        (NAMES, [P(1, [0.1])], 0, "1 positions"),
        (NAMES, [P(1, [0.1, 0], [0])], 0, "1 velocities"),
        (NAMES, [P(1, [0.1, 0]), P(1, [0.2, 0])], 0, "rise strictly"),
        (NAMES, [P(1, [0.1, 0], [1, 0])], 0, "End at rest"),
        (NAMES, [P(1, [0.1, 0]), P(9, [0, 2.7])], 0, "'elbow' to 2.7 rad, past"),
        (NAMES, [P(3, [2.9, 0], [1, 0]), P(5, [2.9, 0], [0, 0])], 0, "'shoulder' to 3.1.*past"),
        (NAMES, [P(0.3, [1, 0])], 0, "3.333 rad/s, over"),
        (NAMES, [P(0.4, [1, 0], [0, 0])], 0, "3.75 rad/s, over"),
        (NAMES, [P(0.6, [1, 0], [0, 0], [0, 0])], 0, "3.125 rad/s, over"),
        (NAMES, [P(0, [1, 0])], 0, "starts with 'shoulder' at 1 rad"),
        (NAMES, [P(0, [0, 0]), P(2, [1, 0])], -1, "starts with 'shoulder' at 0.5 rad"),
        (NAMES, [P(1, [0.1, 0])], -5, "ended 4 s ago"),
    ],
)
def test_a_bad_trajectory_is_dropped_whole_and_the_old_one_goes_on(
    bench, names, points, delay, why
):
    bench.go((-0.2, 0.3), 0.5)
    with pytest.raises(InputError, match=why):
        bench.supervisor.follow(names, points, bench.now, delay)
    bench.run(1)
    assert_allclose(bench.angles, (-0.2, 0.3), atol=5e-4)


@pytest.mark.parametrize("stall", [0.15, 0.45, 3.0])
def test_a_stalled_host_does_not_fault_the_simulation(bench, stall):
    bench.go((2.5, -2.0), 1.3)
    bench.run(0.5)
    bench.idle(stall)
    bench.run(1.2)
    assert not bench.supervisor.fault
    assert_allclose(bench.angles, (2.5, -2.0), atol=5e-4)


def test_names_in_any_order_a_future_stamp_and_replacement(bench):
    bench.supervisor.follow(NAMES[::-1], [P(0, [1.0, -0.5])], bench.now, delay=2.0)
    bench.run(1)
    assert_allclose(bench.angles, (-0.25, 0.5), atol=2e-3)
    bench.go((0.2, 0.2), 1)
    bench.run(1.5)
    assert_allclose(bench.angles, (0.2, 0.2), atol=5e-4)


def test_a_start_a_little_off_is_caught_up_within_the_speed_limit():
    bench = Bench(shoulder__max_velocity=0.1).ready()
    bench.supervisor.follow(NAMES, [P(0, [0.09, 0])], bench.now)
    bench.run(0.4)
    assert 0.03 < bench.angles[0] < 0.05


def test_a_lagging_arm_may_be_held_where_it_is():
    bench = Bench(shoulder__max_torque=1e-3).ready()
    bench.go((0.25, 0), 0.5)
    bench.run(0.6)
    bench.supervisor.follow(NAMES, [P(0, bench.angles)], bench.now)
    bench.run(0.2)
    assert not bench.supervisor.moving and not bench.supervisor.fault


def test_readings_are_whole_ticks_from_the_encoders():
    bench = Bench(shoulder__ticks_per_turn=360).ready()
    bench.go((0.5, 0), 1)
    bench.run(1)
    degrees = np.degrees([reading.position[0] for reading in bench.readings])
    assert_allclose(degrees, degrees.round(), atol=1e-9)
    assert abs(degrees[-1] - np.degrees(bench.angles[0])) <= 0.5 and degrees[-1] > 25


def test_a_stop_brakes_and_holds_until_enable(bench):
    bench.go((2, 0), 1.5)
    bench.run(0.7)
    bench.supervisor.stop()
    at_stop = bench.angles
    bench.run(0.5)
    assert_allclose(bench.angles, at_stop, atol=0.1)
    with pytest.raises(InputError, match=r"stopped.*enable"):
        bench.go((0, 0), 2)
    held = bench.angles
    bench.supervisor.enable()
    bench.run(1)
    assert_allclose(bench.angles, held, atol=1e-3)


@pytest.mark.parametrize("policy", ["hold", "release"])
@pytest.mark.parametrize("event", ["stop", "fault", "exit"])
def test_an_upright_arm_is_held_or_released_as_configured(event, policy):
    bench = Bench(arm=shipped(upright=True), **{f"on_{event}": policy}).ready()
    bench.run(0.3)
    if event == "exit":
        bench.supervisor.close()
        bench.backend.read(bench.now + 0.4)
    else:
        bench.supervisor.stop() if event == "stop" else bench.supervisor.trip("A test.")
        bench.run(0.4)
    assert abs(bench.angles[0]) < 1e-3 if policy == "hold" else bench.angles[0] < -0.5


def test_enabling_a_fallen_arm_does_not_jump():
    bench = Bench(arm=shipped(upright=True)).ready()
    bench.supervisor.disable()
    bench.run(20)
    fallen = bench.angles
    assert fallen[0] == pytest.approx(-np.pi / 2, abs=0.05)
    bench.supervisor.enable()
    bench.run(1)
    assert_allclose(bench.angles, fallen, atol=2e-3)


def test_a_stalled_motor_latches_a_following_error():
    bench = Bench(shoulder__max_torque=1e-3).ready()
    bench.go((1, 0), 1)
    assert "Following error: 'shoulder'" in bench.fault()
    bench.supervisor.stop()
    bench.run(1)
    assert bench.supervisor.mode is Mode.FAULT and abs(bench.angles[0]) < 0.01
    bench.supervisor.enable()
    assert (bench.supervisor.mode, bench.supervisor.fault) == (Mode.ENABLED, "")


@pytest.mark.parametrize(
    ("j1", "key"), [({"kind": "revolute"}, "shoulder.lower"), ({}, "shoulder.max_velocity")]
)
def test_real_hardware_needs_limits_before_it_moves(j1, key):
    arm = load_a(j1, limit(-1, 1))
    bench = Bench(arm=arm)
    bench.backend.simulated = False
    assert bench.supervisor.mode is Mode.DISABLED
    with pytest.raises(HardwareError, match=key):
        bench.supervisor.enable()


@pytest.mark.parametrize("case", outside_cases())
def test_other_projects_arms_move_with_no_tuning_or_warn_that_they_are_too_weak(case):
    if "refused" in case:
        return
    bench = Bench(arm=Arm.from_urdf(case["path"], **case["options"])).ready()
    bench.go((0.4, -0.5), 4)
    bench.run(6)
    if not any("Gravity" in warning for warning in bench.backend.warnings):
        assert_allclose(bench.angles, (0.4, -0.5), atol=1e-3)
    assert np.isfinite(bench.angles).all()


@pytest.mark.parametrize(("due", "turns"), [(0, 0), (0.1, 0), (2.0, 1)])
def test_a_continuous_joint_makes_a_whole_turn_only_if_given_the_time(due, turns):
    bench = Bench(arm=load_a()).ready()
    points = [P(due, [2 * np.pi, 0], [0, 0]), P(due + 0.5, [2 * np.pi + 0.3, 0], [0, 0])]
    bench.supervisor.follow(["j1", "j2"], points, bench.now)
    bench.run(due + 0.8)
    assert_allclose(bench.angles, (0.3 + 2 * np.pi * turns, 0), atol=1e-3)
