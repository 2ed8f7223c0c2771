"""An elbow that is belted to the base. test_every_backend.py drives one on each back end."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from planar_arm_kin import HardwareError, InputError
from planar_arm_kin.bringup.plans import plan
from planar_arm_kin.hardware import Mode, driver_settings
from planar_arm_kin.motion import Limits, State, jog, move_joints
from planar_arm_kin.motion.jobs import plan_job
from planar_arm_kin.motion.pacing import brake_along
from support.arms import rngs, shipped, within
from support.avr import TICK
from support.bench import Bench
from support.paths import check, circle
from support.servo_emulator import ServoChain


def motor_load(plan, limits):
    """The elbow motor's top speed and acceleration by finite differences, over the limits."""
    step = 2e-3
    angles = plan.sample(np.arange(0, plan.duration + 3 * step, step))[0] @ (limits.coupling, 1)
    most = limits.velocity[1], Limits.of(shipped()).acceleration[1]
    return [np.abs(np.diff(angles, n)).max() / step**n / most[n - 1] for n in (1, 2)]


@settings(max_examples=30)
@given(rngs, st.sampled_from([1.0, -1.0, 0.25, 3.0]))
def test_every_plan_keeps_the_limits_of_the_joints_and_of_the_motor(rng, coupling):
    arm = shipped().with_limits(shipped().limits, (0.6, 0.5)).with_coupling(coupling)
    limits = Limits.of(arm, 10.0)
    first = move_joints(rest := State(within(rng, arm)), within(rng, arm), limits)
    midway = State(*first.sample(rng.random() * first.duration))
    second = move_joints(midway, within(rng, arm), limits)
    check(first, rest, limits), check(second, midway, limits)
    stroke = plan_job(arm, np.zeros(2), [circle(rng.uniform(0.02, 0.1))], limits).motion.leg(0)
    braking = brake_along(stroke, rng.random() * stroke.duration, limits)[0]
    jogged = jog(arm, rest, rng.normal(size=2), limits)
    for planned in (first, second, stroke, braking, jogged):
        assert max(motor_load(planned, limits)) < 1.02


@pytest.mark.parametrize(("goal", "speeds"), [((2, -2), (1, 1)), ((2, 2), (0.5, 0.5))])
def test_a_move_is_slowed_only_as_far_as_the_motor_needs(goal, speeds):
    limits = Limits.of(shipped().with_limits(shipped().limits, (1, 1)).with_coupling(1))
    assert_allclose(move_joints(State((0, 0)), goal, limits).extremes().velocity, speeds, rtol=1e-6)


def test_anothers_trajectory_is_refused_if_only_the_motor_is_too_fast():
    bench = Bench(elbow__coupling=1.0).ready()
    with pytest.raises(InputError, match="coupled motor of 'elbow' at 4"):
        bench.go((1, 1), 0.75)
    bench.go((1, -1), 0.75)
    assert bench.supervisor.moving


def test_every_node_has_the_coupling_and_only_the_elbow_can(tmp_path):
    (config := tmp_path / "a.yaml").write_text("driver: {ros__parameters: {elbow: {coupling: 1}}}")
    chosen = plan(config=str(config))
    assert [node.parameters["elbow.coupling"] for node in chosen.nodes] == [1, 1, 1]
    with pytest.raises(InputError, match=r"Set 'elbow\.coupling'"):
        driver_settings({"shoulder.coupling": 1})


def test_a_declared_home_is_the_joints_angles(board):
    homes = {"shoulder.home_angle": 0.5, "elbow.home_angle": -1.0}
    uno, bench = board(config=homes | {"elbow.coupling": 2.0})
    assert_allclose(bench.ready().readings[-1].position, (0.5, -1))
    bench.run(bench.move((0.7, -1), 0.3) + 0.5)
    assert_allclose(uno.angles, (0.2, 0.4), atol=3 * TICK)


@pytest.mark.parametrize("switch_on", ["joint", "pulley"])
def test_homing_holds_the_elbow_while_the_shoulder_seeks(board, switch_on):
    homes = {"shoulder.home_angle": -0.25, "elbow.home_angle": -0.1}
    uno, bench = board(config=homes | {"elbow.coupling": 1.0, "homing": "switch"})
    uno.motors[0].switch_at, bends = -0.25, []

    def watch():
        shoulder, motor = uno.angles
        uno.motors[1].switch_at = -0.1 + (shoulder if switch_on == "joint" else -0.25)
        bends.append(motor - shoulder)

    bench.each_cycle = watch
    bench.supervisor.home()
    assert bench.until(lambda: bench.supervisor.mode is Mode.STOPPED)
    bench.run(0.5)
    assert min(bends) > -0.12 and max(bends) < 0.02
    assert_allclose(bench.readings[-1].position, (uno.angles[0], bends[-1]), atol=3 * TICK)


def test_a_blocked_shoulder_is_blamed_though_the_elbow_is_further_off(wire):
    narrow = shipped().with_limits([(-0.5, 0.5), (-1, 1)])
    chain = ServoChain(narrow)
    bench = wire(chain)(elbow__coupling=3.0, following_error=0.1).ready()
    chain.motors[0].blocked = True
    bench.move((0.4, 0), 0.3)
    assert "'shoulder'" in bench.fault()
    bench.run(0.5)
    assert_allclose(bench.supervisor.command.position, bench.readings[-1].position, atol=0.03)


def test_a_servo_must_span_its_motors_range(wire):
    bench = wire(ServoChain())(elbow__coupling=1.0)
    with pytest.raises(HardwareError, match="elbow's limits span ticks"):
        bench.ready()
