"""The supervisor and the dynamixel back end, through the vendor's SDK, in the emulator's time."""

import math
import random

import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import HardwareError
from planar_arm_kin.hardware import Mode
from support import require
from support.arms import shipped
from support.bench import both
from support.cable import Delay, corrupting, splitting
from support.servo_emulator import TICK, ServoChain


@pytest.fixture
def chain():
    return ServoChain()


@pytest.fixture
def connect(chain, wire):
    return wire(chain)


@pytest.fixture
def upright(wire):
    """Starts a driver on an upright arm, which a hand holds level until it is enabled."""

    def upright(**changes):
        chain = ServoChain(shipped(upright=True))
        chain.servos[1].blocked = chain.servos[2].blocked = True
        bench = wire(chain)(**changes).ready()
        chain.servos[1].blocked = chain.servos[2].blocked = False
        bench.run(1.5)
        return chain, bench

    return upright


def moving(bench):
    bench.ready().go((1.5, -1.5), 2)
    bench.run(0.4)
    assert not bench.supervisor.fault
    return bench


def recovers(bench):
    """Nothing moves until enable; nothing jumps at enable; then a move works."""
    assert bench.until(lambda: bench.supervisor.reading)
    bench.run(2)  # the servos' integrals settle
    before = bench.angles
    bench.run(0.2)
    assert bench.supervisor.mode is Mode.FAULT
    bench.supervisor.enable()
    bench.run(0.2)
    assert_allclose(bench.angles, before, atol=2 * TICK)
    bench.go((0.1, -0.1), 0.8)
    bench.run(2.2)
    assert_allclose(bench.angles, (0.1, -0.1), rtol=0, atol=2 * TICK)


@pytest.mark.parametrize("table", [{}, {11: 1}, {10: 4}], ids=["factory", "velocity", "time-based"])
def test_enabling_never_jumps_and_a_move_keeps_the_rules(chain, connect, table):
    chain.servos[1].table |= table
    bench = connect(elbow__direction=-1, elbow__zero=2000, elbow__kp=1200)
    assert not any(servo.torque for servo in chain.motors)
    bench.ready().run(0.2)
    assert chain.angles == [0, 0] and chain.servos[2].table[84] == 1200
    bench.go((0.5, 0.4), 0.6)
    bench.run(2)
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
    stopped = chain.angles
    bench.idle(0.3)
    assert_allclose(chain.angles, stopped, atol=0.03)  # as the integral gives back its lead
    assert "Bus watchdog" in bench.fault()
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


@pytest.mark.parametrize("model", ["XM430", "XL330"])
@pytest.mark.parametrize("held", ["enabled", "left holding", "held by another program"])
@pytest.mark.parametrize("event", ["reset", "slow reset", "torque off", "overload", "dead"])
def test_a_servo_that_stops_holding_is_a_fault_that_names_it(wire, model, held, event):
    connect = wire(chain := ServoChain(model=model))
    if held == "held by another program":
        for servo in chain.motors:
            servo.table |= {116: 2048, 64: 1}
    elif held == "left holding":
        connect(on_exit="hold").ready().supervisor.close()
    bench = connect().ready() if held == "enabled" else connect()
    bench.run(0.2)
    assert bench.supervisor.mode is (Mode.ENABLED if held == "enabled" else Mode.STOPPED)
    shoulder, elbow = chain.motors
    {
        "reset": elbow.reboot,
        "slow reset": lambda: elbow.reboot(silent_ms=600),
        "torque off": lambda: elbow.write(64, b"\0"),
        "overload": lambda: elbow.alarm(5),
        "dead": lambda: elbow.reboot(silent_ms=math.inf),
    }[event]()
    assert "elbow (servo 2)" in bench.fault(0.4)
    elbow.booting = 0
    assert bench.until(lambda: bench.supervisor.reading)
    bench.run(0.2)
    assert "(servo 1)" not in bench.supervisor.fault and shoulder.torque
    bench.ready().run(0.3)
    assert bench.supervisor.mode is Mode.ENABLED and elbow.torque


def test_a_reset_while_the_cable_was_out_is_reported_on_its_return(chain, connect):
    bench = connect().ready()
    bench.cable.pull()
    assert "Link lost" in bench.fault()
    chain.servos[1].reboot()
    bench.cable.plug()
    assert bench.until(lambda: "shoulder (servo 1)" in bench.supervisor.fault, 1)


def test_a_servo_that_restarts_with_its_torque_on_has_still_reset(chain, connect):
    connect(on_exit="hold").ready().supervisor.close()
    bench = connect()
    chain.servos[2].reboot()
    chain.servos[2].table[64] = 1  # as its Startup Configuration can ask
    assert "Servo reset: the elbow" in bench.fault(0.4)


def test_a_servo_that_was_let_go_may_reset(chain, connect):
    bench = connect().ready()
    bench.supervisor.disable()
    bench.run(0.2)
    chain.servos[2].reboot(silent_ms=0)
    bench.run(0.4)
    assert bench.supervisor.mode is Mode.DISABLED


@pytest.mark.parametrize("silent", [1, 2])
@pytest.mark.parametrize("after", [0.2, 0.9], ids=["at once", "when the port has been closed"])
@pytest.mark.parametrize("ending", ["disable", "exit", "exit holding"])
def test_one_silent_servo_does_not_keep_the_other_from_release(
    chain, connect, monkeypatch, silent, after, ending
):
    monkeypatch.setattr("planar_arm_kin.hardware.Backend.patience", 0.8)
    bench = connect(on_exit="hold" if ending == "exit holding" else "release").ready()
    chain.servos[silent].booting = math.inf
    bench.run(after)
    assert chain.servos[3 - silent].torque
    assert ("does not answer" in bench.supervisor.link_problem) == (after > 0.8)
    if ending == "disable":
        with pytest.raises(HardwareError, match="cut the power by hand"):
            bench.supervisor.disable()
    else:
        bench.supervisor.close()
    bench.idle(0.05)
    assert chain.servos[3 - silent].torque == (ending == "exit holding")
    if ending == "disable":  # the silent one follows once it can hear
        chain.servos[silent].booting = 0
        assert bench.until(lambda: not chain.servos[silent].torque, 1)


def test_on_fault_releases_the_one_servo_that_comes_back_with_the_cable(chain, connect):
    bench = connect(on_fault="release").ready()
    bench.cable.pull()
    assert "Link lost" in bench.fault()
    chain.servos[2].booting = math.inf
    bench.cable.plug()
    assert bench.until(lambda: not chain.servos[1].torque, 1)


@pytest.mark.parametrize(
    ("goal", "gains", "named", "most"),
    [
        (1.5, {}, "Following error: 'shoulder'", 0.75),
        (0.1, {"ki": 1500}, "Stall: the shoulder", 0.75),
        (0.1, {}, "Stall: the shoulder", 0.46),  # all that the P gain makes of 65 ticks
    ],
)
def test_a_blocked_servo_is_limited_and_then_stops_being_pushed(
    chain, connect, goal, gains, named, most
):
    chain.servos[1].blocked, pushes = True, []
    bench = connect(**both(**gains)).ready()
    bench.each_cycle = lambda: pushes.append(chain.servos[1].pwm / 885)
    bench.move((goal, 0))
    assert named in bench.fault()
    bench.run(1)
    assert chain.servos[1].table[116] == 2048 and chain.servos[1].torque
    assert max(pushes) == pytest.approx(most, abs=0.01) and abs(pushes[-1]) < 0.15
    chain.servos[1].blocked = False
    recovers(bench)


@pytest.mark.parametrize(("gains", "sag"), [({}, (0, 2)), ({"ki": 0}, (25, 45))])
def test_an_upright_arm_arrives_and_never_sinks_at_a_fault_or_enable(upright, gains, sag):
    chain, bench = upright(**both(**gains))
    bench.run(bench.move((1.2, -0.3), speed=0.5) + 1.0)
    print(f"{gains}: {(max(r.position[0] for r in bench.readings) - 1.2) / TICK:.0f} ticks over")
    bench.run(bench.move((0.2, -0.3), speed=0.5) + 1.0)
    print(f"{gains}: {(short := (0.2 - chain.angles[0]) / TICK):.0f} ticks short")
    assert sag[0] <= abs(short) <= sag[1]
    held = chain.angles
    for _ in range(3):
        bench.idle(0.3)
        assert "Bus watchdog" in bench.fault()
        bench.run(0.2)
        bench.supervisor.enable()
        bench.run(0.3)
    assert_allclose(chain.angles, held, atol=2 * TICK)


def test_an_alarm_that_leaves_a_servo_holding_never_drops_the_arm_unasked(upright):
    chain, bench = upright()
    held = chain.angles
    chain.servos[1].alarm(0)
    assert "input voltage" in bench.fault()
    with pytest.raises(HardwareError, match=r"still holds.*disable and enable"):
        bench.supervisor.enable()
    bench.run(0.5)
    assert_allclose(chain.angles, held, atol=2 * TICK)
    chain.servos[1].blocked = chain.servos[2].blocked = True
    bench.supervisor.disable()
    bench.ready().run(0.2)
    assert bench.supervisor.mode is Mode.ENABLED and not chain.servos[1].table[70]


def test_a_servo_found_holding_in_another_mode_is_not_let_go(chain, connect):
    chain.servos[1].table |= {10: 4, 116: 2048, 64: 1}
    bench = connect()
    assert bench.supervisor.mode is Mode.STOPPED
    with pytest.raises(HardwareError, match="would drop the arm"):
        bench.supervisor.enable()
    assert chain.servos[1].torque


def test_the_newer_models_and_a_lowered_pwm_limit(chain, connect):
    chain.servos[1].table |= {0: 1280, 36: 400}
    chain.servos[2].table[0] = 1710
    assert connect().ready().supervisor.mode is Mode.ENABLED
    assert [servo.table[100] for servo in chain.motors] == [400, round(0.75 * 885)]


def test_an_sdk_that_is_too_old_is_named(connect, monkeypatch):
    handler = require("dynamixel_sdk").Protocol2PacketHandler
    monkeypatch.setattr(handler, "syncReadTx", lambda self, port, start, size, ids, count: 0)
    with pytest.raises(HardwareError, match=r"older than 3\.8\.2"):
        connect()


@pytest.mark.parametrize(
    "harm", [lambda rng: corrupting(rng, 0.001), splitting], ids=["corrupt", "split"]
)
def test_damaged_packets_never_become_a_reading_or_a_motion(chain, connect, harm):
    bench = connect(rate=50).ready()
    bench.cable.to_host, bench.cable.to_device = harm(random.Random(1)), harm(random.Random(2))
    bench.go((0.5, 0.5), 0.8)
    bench.run(2.2)
    assert all(-2 * TICK < q < 0.55 for reading in bench.readings for q in reading.position)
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
