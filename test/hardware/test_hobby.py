"""Hobby servos on the compiled firmware: each row of the manual's table of faults, and more."""

import math
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import HardwareError
from planar_arm_kin.hardware import Mode, Supervisor, driver_settings, make_backend
from planar_arm_kin.hardware.board import protocol
from support.avr import Uno
from support.cable import Delay, corrupting
from support.hobby_rig import HobbyUno, example_arm

PARK, AWAY = (0, 1.571), (0.4, 1.1)
NEAR = math.radians(0.4)  # half of the dead band, and what a table's straight lines miss


@pytest.fixture
def uno(firmware):
    uno = HobbyUno(firmware)
    uno.resets_on_open = False
    return uno


@pytest.fixture
def connect(uno, plug_in):
    return plug_in(uno, "hobby_servo", arm=example_arm())


def drawing(bench):
    """In mid-move, with the pen down."""
    bench.ready().supervisor.lower_pen(True)
    bench.go((1.2, 0.4), 2.0)
    bench.run(0.7)
    assert bench.cable.device.pen_down
    return bench


def widest_step(uno):
    """From one pulse to the next, in microseconds. At 1.5 rad/s it is about 20."""
    return max(np.abs(np.diff(np.array(pulses)[:, 1])).max() for pulses in uno.pulses)


def test_no_pulse_comes_before_a_warning_and_an_enable(uno, connect):
    uno.servos[0].angle = 40
    bench = connect()
    bench.run(0.3)
    assert uno.pulses == ([], []) and bench.supervisor.mode is Mode.DISABLED
    assert "JUMPS" in bench.backend.caution and bench.backend.warnings == [bench.backend.caution]
    assert "parking pose (shoulder 0, elbow 90 degrees)" in bench.backend.caution
    assert bench.backend.park == bench.readings[-1].position == PARK
    bench.ready().run(0.4)
    assert not bench.backend.caution
    assert_allclose(uno.angles, PARK, atol=NEAR)


def test_pulses_are_whole_and_steady_whenever_they_start_and_stop(uno, connect):
    bench = connect()
    for ms in range(20):  # every phase of the timer
        for command in (bench.supervisor.enable, bench.supervisor.disable):
            command()
            bench.run(0.04)
        bench.cable.pump(ms % 3 + 1)
    assert_allclose(np.array(uno.pulses[0])[:, 1], 1500, atol=0.3)
    uno.pulses[0].clear()
    bench.ready().run(bench.move(AWAY) + 0.3)
    assert_allclose(np.diff(np.array(uno.pulses[0])[:, 0]), 0.02, atol=2e-4)
    assert_allclose(uno.angles, AWAY, atol=NEAR)
    assert_allclose(bench.readings[-1].position, AWAY, atol=bench.settings.elbow.tick)


def test_a_stop_holds_and_a_disable_lets_go_where_the_next_enable_begins(uno, connect):
    bench = drawing(connect())
    bench.supervisor.stop()
    bench.run(0.4)
    assert uno.driven and not uno.pen_down and not bench.backend.caution
    rested = uno.angles
    bench.supervisor.disable()
    bench.run(0.1)
    assert not uno.driven and "where it was last driven" in bench.backend.caution
    bench.ready().run(0.2)
    assert uno.driven and widest_step(uno) < 25
    assert_allclose(uno.angles, rested, atol=1e-3)


def test_a_short_pause_of_the_host_is_no_fault_and_no_leap(uno, connect):
    bench = drawing(connect())
    bench.idle(0.12)
    bench.run(1.6)
    assert not bench.supervisor.fault and widest_step(uno) < 25
    assert_allclose(uno.angles, (1.2, 0.4), atol=NEAR)


@pytest.mark.parametrize("policy", ["hold", "release"])
def test_after_a_dead_host_the_next_driver_takes_up_the_last_pulses(uno, connect, policy):
    bench = drawing(connect(on_fault=policy))
    bench.backend.link.close()
    bench.idle(0.3)
    assert uno.driven == (policy == "hold") and not uno.pen_down
    rested = uno.angles
    bench = connect(on_fault=policy)
    bench.run(0.1)
    assert bench.supervisor.mode is (Mode.STOPPED if policy == "hold" else Mode.DISABLED)
    assert ("last driven" in bench.backend.caution) == (policy == "release")
    bench.ready().run(0.2)
    assert bench.supervisor.mode is Mode.ENABLED and uno.driven and widest_step(uno) < 25
    assert_allclose(uno.angles, rested, atol=1e-3)


@pytest.mark.parametrize("policy", ["hold", "release"])
def test_a_driver_that_ends_does_as_on_exit_says(uno, connect, policy):
    bench = connect(on_exit=policy).ready()
    bench.run(0.1)
    bench.supervisor.close()
    bench.idle(0.4)
    assert uno.driven == (policy == "hold")


def test_a_pulled_cable_holds_and_its_return_resets_the_board(uno, connect):
    bench = drawing(connect())
    bench.cable.pull()
    assert "Link lost" in bench.fault()
    bench.run(0.3)
    assert uno.driven and not uno.pen_down
    rested, uno.resets_on_open = uno.angles, True
    bench.cable.plug()
    assert bench.until(lambda: "Board reset" in bench.supervisor.fault)
    assert not uno.driven and "last driven" in bench.backend.caution
    bench.ready().run(0.2)
    assert uno.driven
    assert_allclose(uno.angles, rested, atol=0.03)


def test_commands_that_were_held_back_are_not_obeyed(uno, connect):
    bench = drawing(connect())
    bench.cable.to_device = delay = Delay()
    bench.run(0.4)
    held, delay.holding = uno.pulses[0][-1][1], False
    bench.run(0.4)
    assert "watchdog" in bench.supervisor.fault and not uno.pen_down
    assert uno.pulses[0][-1][1] == pytest.approx(held, abs=0.3)


@pytest.mark.parametrize("event", ["reset", "hang"])
def test_a_board_that_restarts_stays_limp_until_it_is_enabled(uno, connect, event):
    bench = drawing(connect())
    getattr(uno, event)()
    assert "supply of their own" in bench.fault()
    bench.run(0.3)
    assert not uno.driven and not uno.pen_down and "last driven" in bench.backend.caution
    bench.ready().run(0.2)
    assert uno.driven and bench.supervisor.mode is Mode.ENABLED


def test_the_emergency_stop_ends_the_pulses_until_it_is_released_and_enabled(uno, connect):
    bench = drawing(connect())
    uno.rig.emergency, pressed = 1, uno.time
    assert "Emergency stop" in bench.fault()
    with pytest.raises(HardwareError, match="Emergency stop"):
        bench.supervisor.enable()
    uno.rig.emergency = 0
    bench.run(0.3)
    assert uno.pulses[0][-1][0] < pressed + 0.01 and not uno.pen_down
    bench.ready().run(0.1)
    assert uno.driven and bench.supervisor.mode is Mode.ENABLED


def test_noise_on_the_cable_and_the_emergency_input_does_no_harm(uno, connect):
    bench, rng = drawing(connect()), random.Random(0)
    uno.rig.spikes, uno.rig.noisy_switches = 400, 4
    bench.cable.to_device = bench.cable.to_host = corrupting(rng, 0.003)
    bench.run(1.6)
    assert not bench.supervisor.fault and bench.readings[-1].details["frames dropped"] > 5
    assert_allclose(uno.angles, (1.2, 0.4), atol=NEAR)


def test_a_blocked_servo_goes_unnoticed(uno, connect):
    uno.servos[0].stops = -5, 5
    bench = connect().ready()
    bench.run(bench.move(AWAY) + 0.3)
    assert not bench.supervisor.fault and not bench.backend.measures
    assert bench.readings[-1].position[0] - uno.angles[0] > 0.3


def test_whatever_it_is_told_the_board_keeps_to_a_servos_range(uno, connect):
    bench = connect().ready()
    for _ in range(6):
        bench.backend.link.read(bench.now)
        bench.backend.link.command(protocol.FOLLOW, (0, 30000), hold=True)
        bench.idle(0.01)
    assert_allclose([servo.pulse for servo in uno.servos], (500, 2500), atol=0.3)


@pytest.mark.parametrize("built", ["hobby_servo", None, "f3b3db6", "9c5a8f5"])
def test_firmware_for_other_motors_is_named_and_gets_no_command(firmware, plug_in, built):
    servos = built == "hobby_servo"
    uno = HobbyUno(firmware) if servos else Uno(firmware, release=built)
    uno.resets_on_open = False
    cable, sent = plug_in(uno, "").cable, []
    cable.to_device = lambda data: sent.extend(data) or data
    hardware = "serial" if servos else "hobby_servo"
    settings = driver_settings({"hardware": hardware, "port": cable.port})
    supervisor = Supervisor(example_arm(), make_backend(example_arm(), settings), settings)
    supervisor.open(0.0)
    cable.sleep(0.1)
    supervisor.update(0.01)
    cable.sleep(0.05)
    assert f"built for {'hobby servos' if servos else 'DC motors'}" in supervisor.link_problem
    assert "pins.h" in supervisor.link_problem and not sent and not uno.driven
