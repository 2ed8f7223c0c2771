"""The supervisor and the dynamixel back end, through the vendor's SDK, in the emulator's time."""

import random

import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import HardwareError
from planar_arm_kin.hardware import Mode
from support import require
from support.bench import Bench
from support.cable import Cable, Delay, corrupting, splitting
from support.servo_emulator import TICK, ServoChain


@pytest.fixture
def chain():
    require("dynamixel_sdk")
    return ServoChain()


@pytest.fixture
def connect(chain, tmp_path, monkeypatch, cleanup):
    cable = cleanup.enter_context(Cable(chain, tmp_path))
    for module in ("dynamixel_sdk.port_handler", "planar_arm_kin.hardware.servos.backend"):
        monkeypatch.setattr(f"{module}.time", cable)

    def connect(**changes):
        bench = Bench("dynamixel", cable, **changes)
        cleanup.callback(bench.supervisor.close)
        return bench

    return connect


def moving(bench):
    bench.ready().go((1.5, -1.5), 2)
    bench.run(0.4)
    assert not bench.supervisor.fault
    return bench


def recovers(bench):
    """Nothing moves until enable; nothing jumps at enable; then a move works."""
    assert bench.until(lambda: bench.supervisor.reading)
    bench.run(0.2)
    before = bench.angles
    bench.run(0.2)
    assert bench.supervisor.mode is Mode.FAULT
    bench.supervisor.enable()
    bench.run(0.2)
    assert_allclose(bench.angles, before, atol=2 * TICK)
    bench.go((0.1, -0.1), 0.8)
    bench.run(1.2)
    assert_allclose(bench.angles, (0.1, -0.1), rtol=0, atol=2 * TICK)


@pytest.mark.parametrize("table", [{}, {11: 1}, {10: 4}], ids=["factory", "velocity", "time-based"])
def test_enabling_never_jumps_and_a_move_keeps_the_rules(chain, connect, table):
    chain.servos[1].table |= table
    bench = connect(elbow__direction=-1, elbow__zero=2000, elbow__kp=1200)
    assert not any(servo.torque for servo in chain.motors)
    bench.ready().run(0.2)
    assert chain.angles == [0, 0] and chain.servos[2].table[84] == 1200
    bench.go((0.5, 0.4), 0.6)
    bench.run(1)
    assert_allclose(chain.angles, (0.5, -0.4 - 48 * TICK), rtol=0, atol=2 * TICK)
    for servo in chain.motors:
        assert not servo.violations and servo.fastest < 1.7 and servo.table[98] == 10
    assert bool(chain.servos[1].eeprom_writes) == bool(table)


@pytest.mark.parametrize(
    ("table", "why"),
    [({0: 350}, "model 350"), ({6: 37}, "firmware"), ({20: 1024}, "homing offset")],
)
def test_an_unsuitable_servo_is_refused(chain, connect, table, why):
    chain.servos[2].table |= table
    with pytest.raises(HardwareError, match=why):
        connect()


def test_an_arm_that_moved_since_the_last_reading_is_held_where_it_is_now(chain, connect):
    bench = connect()
    chain.servos[2].position = 2200
    bench.supervisor.enable()
    bench.run(0.3)
    assert chain.servos[2].position == 2200


def test_a_missing_servo_is_named(connect):
    with pytest.raises(HardwareError, match=r"Servo 7 does not answer.*57600"):
        connect(elbow__id=7)


def test_a_position_outside_one_turn_is_read_signed_and_not_enabled(chain, connect):
    chain.servos[1].position = -1
    bench = connect()
    assert bench.readings[-1].position[0] == pytest.approx(-2049 * TICK)
    with pytest.raises(HardwareError, match="tick -1"):
        bench.supervisor.enable()
    assert not any(servo.torque for servo in chain.motors)


def test_limits_must_fit_the_servo(connect):
    with pytest.raises(HardwareError, match=r"shoulder\.lower"):
        connect(shoulder__zero=1000).supervisor.enable()


@pytest.mark.parametrize("policy", ["hold", "release"])
def test_on_exit(chain, connect, policy):
    bench = connect(on_exit=policy).ready()
    bench.supervisor.close()
    bench.idle(0.3)
    assert connect().supervisor.fault == ""
    assert [servo.torque for servo in chain.motors] == [policy == "hold"] * 2


def test_a_silent_host_trips_the_bus_watchdog(chain, connect):
    bench = moving(connect())
    bench.idle(0.3)
    assert not chain.driven and "Bus watchdog" in bench.fault()
    recovers(bench)


@pytest.mark.parametrize("policy", ["hold", "release"])
def test_a_pulled_cable_then_a_replug(chain, connect, policy):
    bench = moving(connect(on_fault=policy))
    bench.cable.pull()
    count = len(bench.readings)
    assert "Link lost" in bench.fault()
    bench.run(0.6)
    assert not chain.driven and len(bench.readings) == count
    bench.cable.plug()
    bench.run(0.8)
    assert [servo.torque for servo in chain.motors] == [policy == "hold"] * 2
    recovers(bench)


@pytest.mark.parametrize(
    ("event", "named"), [("alarm", "elbow (servo 2) reports overload"), ("reboot", "Servo reset")]
)
def test_an_overload_or_a_reset_in_mid_move(chain, connect, event, named):
    bench = moving(connect())
    chain.servos[2].alarm(5) if event == "alarm" else chain.servos[2].reboot()
    assert bench.until(lambda: named in bench.supervisor.fault)
    recovers(bench)


def test_a_stalled_servo_stops_being_pushed(chain, connect):
    chain.servos[1].blocked = True
    bench = moving(connect())
    assert "Following error: 'shoulder'" in bench.fault()
    bench.run(0.1)
    assert chain.servos[1].table[116] == 2048
    chain.servos[1].blocked = False
    recovers(bench)


@pytest.mark.parametrize(
    "harm", [lambda rng: corrupting(rng, 0.001), splitting], ids=["corrupt", "split"]
)
def test_damaged_packets_never_become_a_reading_or_a_motion(chain, connect, harm):
    bench = connect(rate=50).ready()
    bench.cable.to_host, bench.cable.to_device = harm(random.Random(1)), harm(random.Random(2))
    bench.go((0.5, 0.5), 0.8)
    bench.run(1.2)
    assert all(-TICK < q < 0.5 + TICK for reading in bench.readings for q in reading.position)
    assert_allclose(chain.angles, (0.5, 0.5), rtol=0, atol=2 * TICK)


@pytest.mark.parametrize("arrives", ["between requests", "in place of the next reply"])
def test_a_late_reply_is_never_a_reading(chain, connect, arrives):
    bench = connect()
    bench.cable.to_host = delay = Delay()
    bench.run(0.05)
    chain.servos[1].position, count = 3072, len(bench.readings)
    if arrives == "between requests":
        delay.holding = False
    else:
        late = [delay.held]
        bench.cable.to_host = lambda reply: late.pop() if reply and late else reply
    bench.run(0.2)
    assert {reading.details["counts"][0] for reading in bench.readings[count:]} == {3072}
