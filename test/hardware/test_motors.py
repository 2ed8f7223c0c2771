"""The firmware on motors that obey physics. The manual's figures are printed here."""

import math
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import HardwareError
from planar_arm_kin.config import read_config
from planar_arm_kin.hardware import Mode
from support import ROOT
from support.avr import Uno, compile_sketch
from support.bench import both

GEARINGS = [19, 50, 131]
HOLD = {"on_fault": "hold", **both(max_velocity=2.5)}
FIRST_POWER_UP = both(max_duty=0.3, trip_error=0.05)
EVERY_FIRMWARE = pytest.mark.parametrize("release", [None, "9c5a8f5", "f3b3db6"])


def released(release):
    config = read_config(ROOT / f"test/promises/{release}/config/serial.yaml")["driver"]
    return {name: value for name, value in config.items() if name != "hardware"}


def first_move(bench):
    """The manual's: planar-arm move 0.48 0.05 --speed 0.1"""
    goal = bench.arm.ik((0.48, 0.05)).elbow_up.position
    return goal, bench.ready().move(goal, speed=0.1)


def at_speed(bench, speed, seconds, sign=1):
    """Run until the shoulder is halfway through a move, at its top speed."""
    bench.go(np.add(bench.angles, (sign * speed * seconds / 0.751, 0)), 2 * seconds)
    bench.run(seconds)


def run_on(uno, bench):
    at_speed(bench, 1.49, 1.0)
    start, uno.rig.emergency = uno.angles[0], 1
    assert uno.motors[0].link_speed == pytest.approx(1.5, abs=0.12)
    bench.until(lambda: uno.motors[0].link_speed <= 0)
    return uno.angles[0] - start


@pytest.mark.parametrize(
    ("gearing", "bridge", "inductance"),
    [
        (19, "TB6612", 1e-3),
        (131, "TB6612", 1e-3),
        (50, "TB6612", 0.5e-3),
        (50, "PWM_DIR", 2.3e-3),
        (50, "DRV8871", 2.3e-3),
    ],
)
def test_each_bridge_arrives_then_brakes_then_frees_the_arm(board, gearing, bridge, inductance):
    uno, bench = board(gearing, both(max_velocity=1.6), bridge=bridge, inductance=inductance)
    bench.run(bench.ready().move((-0.3, 0.3)) + 1.0)
    assert_allclose(uno.angles, (-0.3, 0.3), rtol=0, atol=2 * uno.tick)
    print(f"{gearing}:1 runs on {(distance := run_on(uno, bench)):.2f} rad")
    assert distance < {19: 1.1, 50: 0.35, 131: 0.12}[gearing]
    assert all(motor.braking for motor in uno.motors)
    assert bench.until(lambda: not uno.motors[0].braking)
    uno.motors[0].spin = 1.0
    bench.idle(0.05)
    assert uno.motors[0].current == 0  # so it resists a hand with friction alone


def test_the_rig_shows_what_the_released_firmware_and_an_l298n_do(board):
    uno, bench = board(release="9c5a8f5")
    assert run_on(uno, bench.ready()) > 0.45
    uno, bench = board(config=released("9c5a8f5") | both(max_duty=0.3), release="9c5a8f5")
    uno.motors[0].unplugged = 3
    first_move(bench)
    bench.run(3.5)
    assert uno.angles[0] > math.radians(90)
    _, bench = board(config=FIRST_POWER_UP, bridge="L298N")
    first_move(bench)
    assert re.match("Stall|Following", bench.fault())


@pytest.mark.parametrize("gearing", GEARINGS)
@pytest.mark.parametrize(("field", "value"), [("motor_sign", -1), ("unplugged", 3)])
def test_a_miswired_joint_ends_the_first_move_within_45_degrees(board, gearing, field, value):
    for joint, name in enumerate(("shoulder", "elbow")):
        uno, bench = board(gearing, FIRST_POWER_UP)
        setattr(uno.motors[joint], field, value)
        first_move(bench)
        assert name in bench.fault()
        bench.until(lambda u=uno: not any(motor.speed for motor in u.motors))
        print(f"{gearing}:1 {name} {field}: {math.degrees(uno.angles[joint]):.0f} degrees")
        assert np.abs(uno.angles).max() < math.radians(45)


@pytest.mark.parametrize("gearing", GEARINGS)
def test_a_sound_arm_makes_the_first_move(board, gearing):
    uno, bench = board(gearing, FIRST_POWER_UP)
    goal, seconds = first_move(bench)
    bench.run(seconds + 0.7)
    assert_allclose(uno.angles, goal, rtol=0, atol=2 * uno.tick)


@pytest.mark.parametrize("gearing", GEARINGS)
@pytest.mark.parametrize("speed", [0.75, 2.45])
def test_no_pause_of_the_host_releases_a_held_arm(board, gearing, speed):
    _, bench = board(gearing, HOLD)
    bench.ready()
    for count, pause in enumerate([0.09, 0.18, 0.6]):
        at_speed(bench, speed, speed / 3, sign=(-1) ** count)
        bench.idle(pause)
        bench.run(speed / 3 + 0.3)
        assert bench.readings[-1].details["powered"], bench.supervisor.fault
        assert "reversed" not in bench.supervisor.fault
        assert pause > 0.2 or speed > 2 or not bench.supervisor.fault
        bench.supervisor.enable()
    assert "Stall" not in bench.supervisor.fault


def test_an_upright_arm_is_held_through_a_long_pause_and_a_new_driver(firmware, plug_in):
    uno = Uno(firmware, 131)
    connect = plug_in(uno, "serial", **Uno.gains(131), **HOLD, on_exit="hold")
    bench = connect().ready()
    for uno.rig.gravity in np.linspace(0, 9.81, 20):  # whoever carried the arm lets go
        bench.run(0.02)
    bench.move((0.8, 0))
    bench.run(0.4)
    bench.idle(0.6)
    held = uno.angles
    bench.idle(4)
    bench.run(0.3)
    assert bench.supervisor.fault.startswith("Command watchdog")
    bench.supervisor.close()
    bench.idle(0.1)
    bench = connect()
    assert bench.supervisor.mode is Mode.STOPPED
    bench.ready().run(0.5)
    assert_allclose(uno.angles, held, atol=0.01)

    bench.cable.pull()  # the first opening after plugging in does reset the board
    bench.cable.plug()
    assert bench.until(lambda: uno.angles[0] < held[0] - 0.5)


@EVERY_FIRMWARE
def test_homing_survives_400_spikes_a_second_and_ends_stopped(board, release):
    uno, bench = board(config={"homing": "switch", **both(home_angle=-0.25)}, release=release)
    uno.motors[0].switch_at = uno.motors[1].switch_at = -0.25
    old = release == "9c5a8f5"
    uno.rig.spikes, uno.rig.noisy_switches = 400, 0b011 if old else 0b111
    uno.rig.noisy_encoders = 0b010100  # one channel of each
    bench.supervisor.home()
    assert bench.until(lambda: bench.supervisor.mode is not Mode.HOMING)
    bench.run(0.5)
    assert bench.supervisor.mode is Mode.STOPPED and bench.readings[-1].details["powered"]
    assert_allclose(bench.readings[-1].position, uno.angles, atol=(8 if old else 3) * uno.tick)
    bench.supervisor.disable()
    bench.run(0.1)
    assert bench.supervisor.mode is Mode.DISABLED and not bench.readings[-1].details["powered"]


def test_normally_closed_switches(board):
    config = {"homing": "switch", **both(home_angle=-0.1, home_switch="normally_closed")}
    uno, bench = board(config=config)
    for motor in uno.motors:
        motor.switch_at, motor.normally_closed = -0.1, True
    bench.run(0.05)
    bench.supervisor.home()
    assert bench.until(lambda: bench.readings[-1].homed)
    bench.run(0.5)
    assert_allclose(bench.readings[-1].position, uno.angles, atol=1.5 * uno.tick)
    with pytest.raises(HardwareError, match="Flash"):
        board(config=config, release="9c5a8f5")[1].supervisor.home()


@EVERY_FIRMWARE
def test_many_missed_edges_lose_the_zero(board, release):
    uno, bench = board(release=release)
    bench.ready()
    uno.rig.spikes, uno.rig.noisy_encoders = 400, 0b1100  # both of the shoulder's channels
    assert "Missed encoder edges" in bench.fault(timeout=0.3) and not bench.readings[-1].homed
    uno.rig.spikes = 0
    bench.run(0.05)
    bench.ready().run(0.2)
    assert bench.supervisor.mode is Mode.ENABLED


@EVERY_FIRMWARE
def test_the_released_config_works_and_only_old_firmware_is_warned_of(board, release):
    uno, bench = board(
        config=released(release or "9c5a8f5") | {"on_fault": "hold"}, release=release
    )
    seconds = bench.ready().move((0.8, -0.5), speed=0.5)
    bench.run(seconds / 2)
    bench.idle(0.17)
    bench.run(seconds / 2 + 1.2)
    assert not bench.supervisor.fault
    assert_allclose(uno.angles, (0.8, -0.5), rtol=0, atol=3 * uno.tick)
    warned = ["Flash" in warning for warning in bench.backend.warnings]
    assert warned == [True] * bool(release)


@pytest.mark.parametrize("other", ["mega:cpu=atmega2560", "pro:cpu=8MHzatmega328"])
def test_the_sketch_refuses_other_processors(tmp_path, other):
    done = compile_sketch(tmp_path / "sketch", board=other)
    assert done.returncode and "needs an ATmega328P at 16 MHz" in done.stderr
