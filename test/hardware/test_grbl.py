"""The grbl back end on an emulated board. The faults are the rows of docs/hardware-grbl.md."""

import json
import math
import random
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import HardwareError, InputError
from planar_arm_kin.cli.main import main
from planar_arm_kin.hardware import Mode, Supervisor, driver_settings, make_backend
from planar_arm_kin.hardware.backends import example_config
from planar_arm_kin.hardware.judging import distance_to
from support.arms import shipped
from support.cable import Delay, splitting
from support.grbl_emulator import FACTORY, GrblBoard
from support.loop import Loop

STEP = math.tau / 12800
SERVO = {"pen.up": "M3 S100", "pen.down": "M3 S900", "pen.delay": 0.1}
LIFT = {"pen.up": "G0 Z5", "pen.down": "g1 z-1 f600", "pen.delay": 0.02}  # it needs 0.6 s
PENS = pytest.mark.parametrize("pen", [SERVO, LIFT], ids=["servo", "Z"])
DIALECTS = pytest.mark.parametrize("dialect", ["grbl", "grblHAL", "FluidNC"])
TURN = np.linspace(0, math.tau, 100)
RING = np.c_[0.35 + 0.04 * np.cos(TURN), 0.04 * np.sin(TURN)]
ZIGZAG = np.c_[np.linspace(0.3, 0.4, 8), 0.1 + 0.02 * (np.arange(8) % 2)]


@pytest.fixture
def start(plug_in):
    """Returns a board, and a bench that has homed and enabled it."""

    def start(config=(), board=None):
        board = board or GrblBoard()
        bench = plug_in(board, "grbl")(**dict(config))
        return board, home(bench)

    return start


def home(bench):
    bench.supervisor.home()
    assert bench.until(lambda: bench.supervisor.mode is Mode.STOPPED, 20), bench.supervisor.summary
    bench.supervisor.enable()
    assert bench.until(lambda: not bench.backend.busy)
    return bench


def arrive(bench, goal, offset=0.0):
    bench.run(bench.move(goal) + 0.4)
    assert bench.supervisor.mode is Mode.ENABLED, bench.supervisor.summary
    assert_allclose(np.subtract(bench.angles, offset), goal, rtol=0, atol=STEP)


def at_full_speed(bench):
    """With the pen down, if there is one. Returns the shoulder's angle."""
    bench.supervisor.lower_pen(True)
    bench.move((2.5, -1.0))
    assert bench.until(lambda: bench.angles[0] > 0.6)
    return bench.angles[0]


def stays(bench):
    bench.run(1.0)
    rested = bench.angles
    bench.run(0.5)
    return bench.angles == rested


def once(old, new):
    """A filter for a cable that garbles one match."""
    left = [1]

    def garble(data):
        if left[0]:
            data, found = re.subn(old, new, data, count=1)
            left[0] -= found
        return data

    return garble


def refusal(plug_in, board, **config):
    """Why a driver does not start on this board."""
    cable = plug_in(board, "grbl").cable
    settings = driver_settings(example_config("grbl")["driver"] | config | {"port": cable.port})
    arm = shipped().with_limits(shipped().limits, [1.5, 1.5])
    supervisor = Supervisor(arm, make_backend(arm, settings), settings)
    supervisor.open(cable.monotonic())
    while not supervisor.link_problem:
        cable.sleep(0.02)
        assert not supervisor.update(cable.monotonic())
    return supervisor.link_problem


def ink_of(board, cable):
    ink = []
    cable.to_host = lambda data: ink.extend([board.angles] * board.pen_down) or data
    return ink


def furthest(arm, ink, strokes):
    tips = arm.position(np.unique(ink, axis=0))[:, :2]
    return max(min(distance_to(tip, stroke) for stroke in strokes) for tip in tips)


@DIALECTS
def test_from_power_up_to_a_move_and_a_release(plug_in, dialect):
    bench = plug_in(board := GrblBoard(dialect=dialect), "grbl")()
    supervisor = bench.supervisor
    assert supervisor.reading.details["firmware"].startswith(f"{dialect} ")
    assert supervisor.summary == "Stopped. Run: planar-arm home" and board.driven
    with pytest.raises(HardwareError, match="zero is unknown"):
        supervisor.enable()
    arrive(home(bench), (0.5, -0.4))

    supervisor.disable()
    assert supervisor.summary == "Disabled. Run: planar-arm home"
    assert bench.until(lambda: not board.driven, 1.0) and stays(bench) and not supervisor.fault
    board.push((0.0, 0.0))
    home(bench)
    assert board.driven
    arrive(bench, (-0.2, 0.3))
    assert not any(re.match(r"\$.*=", line) for line in board.lines)


@pytest.mark.parametrize(
    ("steps", "gearing", "direction", "rate", "speed", "baud"),
    [
        (200, 20.0, -1, 20, 1.0, 57600),
        (6400, 50.9, 1, 200, 0.4, 115200),
        (1600, 9.0, -1, 60, 3, 230400),
    ],
)
def test_other_motors_and_rates(start, steps, gearing, direction, rate, speed, baud):
    per_degree = steps * gearing / 360
    board = GrblBoard({101: round(per_degree, 3)}, "grbl", (12800 / 360, direction * per_degree))
    board.baud = baud
    elbow = {"steps_per_turn": steps, "gear_ratio": gearing, "direction": direction}
    elbow |= {"home_angle": 0.5, "max_velocity": speed}
    config = {f"elbow.{name}": value for name, value in elbow.items()}
    _, bench = start(config | {"rate": rate, "baud": baud}, board)
    bench.run(bench.move((0.3, -0.9)) + 0.25)
    assert_allclose(board.angles, (0.3, -1.4), atol=max(STEP, math.radians(1 / per_degree)))
    assert not bench.supervisor.fault


@PENS
def test_it_draws_on_a_host_that_is_often_late(start, pen):
    board, bench = start(pen)
    bench.supervisor.stop()
    loop, rng = Loop(bench=bench), random.Random(1)
    ink = ink_of(board, bench.cable)
    bench.each_cycle = lambda: (loop.cycle(), bench.idle(rng.choice([0, 0, 0, 0.01, 0.04])))
    goal = loop.finish(loop.draw([RING, ZIGZAG], speed=1.0), 30)
    assert goal.success and not board.pen_down
    assert furthest(bench.arm, ink, [RING, ZIGZAG]) < 0.3e-3
    tips = bench.arm.position(np.array(ink))[:, :2]
    assert max(distance_to(point, tips) for point in [*RING, *ZIGZAG]) < 0.3e-3


def test_lag_does_not_grow(start):
    _, bench = start()
    bench.supervisor.stop()
    loop = Loop(bench=bench)
    goal = loop.draw([np.concatenate([ZIGZAG, ZIGZAG[-2:0:-1]] * 2)], speed=1.0)
    bench.each_cycle = lambda: (loop.cycle(), waits.append(bench.backend.busy))
    waits = []
    assert loop.finish(goal, 60).success and not any(waits)
    assert max(reading.details["queued (s)"] for reading in bench.readings) < 0.14


@PENS
@pytest.mark.parametrize("wish", ["pause", "cancel"])
def test_paused_and_halted_mean_at_rest_with_the_pen_up(start, pen, wish):
    board, bench = start(pen)
    bench.supervisor.stop()
    loop = Loop(bench=bench)
    ink = ink_of(board, bench.cable)
    goal = loop.draw([RING], speed=1.0)
    assert bench.until(lambda: len({tuple(q) for q in ink}) > 60)
    loop.runner.pause() if wish == "pause" else loop.runner.cancel_goal(goal)
    assert bench.until(lambda: goal.paused or goal.halted)
    rested = board.angles
    assert not board.pen_down and stays(bench) and board.angles == rested
    if wish == "pause":
        loop.runner.resume()
        assert loop.finish(goal).success
        assert float(re.search(r"within (\S+) mm", goal.message)[1]) < 0.3
    assert furthest(bench.arm, ink, [RING]) < 0.3e-3


@PENS
def test_a_stop_keeps_the_zero_and_the_torque_and_lifts_the_pen(start, pen):
    board, bench = start(pen)
    before, powered = at_full_speed(bench), []
    bench.cable.to_device = once(b"!", b"")  # the first feed hold is lost
    bench.cable.to_host = lambda data: powered.append(board.driven) or data
    assert board.pen_down
    bench.supervisor.stop()
    assert stays(bench) and all(powered) and not board.pen_down
    assert math.degrees(board.angles[0] - before) < 10
    assert pen is LIFT or board.pulses
    assert_allclose(bench.supervisor.command.position, board.angles, rtol=0, atol=1e-9)
    bench.supervisor.enable()
    assert stays(bench)
    arrive(bench, (0.0, 0.0))


def test_enabling_while_it_still_brakes_neither_resumes_nor_goes_back(start):
    board, bench = start()
    before, path = at_full_speed(bench), []
    bench.supervisor.stop()
    bench.supervisor.enable()
    bench.each_cycle = lambda: path.append(board.angles[0])
    assert stays(bench) and path == sorted(path) and math.degrees(path[-1] - before) < 10


def test_a_host_that_pauses_goes_on_from_where_the_arm_is(start):
    board, bench = start()
    at_full_speed(bench)
    bench.idle(2.0)
    bench.run(2.0)
    assert not bench.supervisor.fault
    assert_allclose(board.angles, (2.5, -1.0), atol=STEP)


def test_a_board_that_is_slower_than_it_said_holds_the_command_back(start):
    board, bench = start()
    board.settings[110] = 2500.0  # as a feed override would
    bench.run(2 * bench.move((1.5, 0.0)) + 1)
    assert not bench.supervisor.fault and board.angles[0] == pytest.approx(1.5, abs=STEP)


def test_a_hiccup_of_the_link_only_delays_a_drawing(start):
    board, bench = start(SERVO)
    bench.supervisor.stop()
    loop = Loop(bench=bench)
    goal = loop.draw([RING], speed=1.0)
    assert bench.until(lambda: board.pen_down and board.state == "Run")
    bench.cable.to_device = delay = Delay()
    bench.run(0.5)
    delay.holding = False
    assert loop.finish(goal).success, goal.message


def test_split_and_garbled_reports_are_no_fault(start):
    _, bench = start()
    split, garble = splitting(random.Random(0)), once(rb"MPos:1(\d\.)", rb"MPos:9\1")
    bench.cable.to_host = lambda data: split(garble(data))
    arrive(bench, (0.8, 0.5))


def hold_then_start(board, bench):
    board.press_hold()
    bench.run(0.5)
    board.press_start()


def fall_silent(board, bench):
    bench.cable.to_host = delay = Delay()
    bench.run(1.0)
    delay.holding = False


def replug(board, bench):
    bench.cable.pull()
    bench.run(1.0)
    bench.cable.plug()


def garbling(old, new):
    return lambda board, bench: setattr(bench.cable, "to_device", once(old, new))


# What happens; what the fault says; whether the zero is kept; and the most run-on, in degrees.
FAULTS = {
    "hold button": (hold_then_start, "Feed hold", True, 10),
    "refused line": (garbling(b"G53", b"G63"), "Refused line.*error 20. Check the cable", True, 15),
    "silence": (fall_silent, "Link lost. No fresh reading", True, 25),
    "limit switch": (lambda board, _: board.hit_limit(), "Alarm 1: a limit switch", False, 1),
    "reset button": (garbling(b"G53", b"\x18"), "Alarm 3: the board was reset", False, 5),
    "power dip": (
        lambda board, _: board.reset(bootloader_ms=1000),
        "Link lost.*Board reset",
        False,
        1,
    ),
    "garbled number": (garbling(rb"Y-(\d)", rb"Y-1\1"), "Position disagrees", False, 35),
    "pulled cable": (replug, "Link lost.*Board reset", False, 15),
}


@pytest.mark.parametrize(("cause", "text", "keeps_zero", "run_on"), FAULTS.values(), ids=FAULTS)
def test_a_fault_halts_the_arm_lifts_the_pen_and_has_a_cure(start, cause, text, keeps_zero, run_on):
    board, bench = start(SERVO, GrblBoard({21: 1}))
    at_full_speed(bench)
    supervisor, before = bench.supervisor, board.angles
    cause(board, bench)
    assert bench.until(lambda: re.search(text, supervisor.fault)), supervisor.summary
    assert bench.until(lambda: not board.pen_down) and stays(bench) and board.driven
    assert np.degrees(np.abs(np.subtract(board.angles, before))).max() < run_on
    assert ("Link lost" in supervisor.fault) == ("Link lost" in text)
    assert supervisor.summary.endswith("enable" if keeps_zero else "home")
    if keeps_zero:
        supervisor.enable()
        arrive(bench, (0.4, 0.0))
    else:
        assert "zero is lost" in supervisor.fault
        with pytest.raises(HardwareError, match="home"):
            supervisor.enable()
        zero = board.angles
        arrive(home(bench), (-0.2, 0.1), offset=zero)


def test_after_an_alarm_no_axis_moves_until_home(start):
    board, bench = start(LIFT, GrblBoard({21: 1}))
    at_full_speed(bench)
    board.hit_limit()
    assert "Alarm 1" in bench.fault() and stays(bench) and board.pen_down
    assert home(bench) and not board.pen_down


def test_an_arm_that_rests_on_a_limit_switch_is_not_homed(start):
    board, bench = start(board=GrblBoard({21: 1}))
    board.hit_limit(stays=True)
    assert "Alarm 1" in bench.fault() and stays(bench)
    bench.readings.clear()
    bench.supervisor.home()
    assert "move the arm off it" in bench.fault() and not any(r.homed for r in bench.readings)
    bench.supervisor.disable()
    assert bench.until(lambda: not board.driven)
    board.hit_limit(stays=False)
    bench.run(3.0)
    assert not board.driven
    assert home(bench) and board.driven


def test_an_open_door_must_be_closed(start):
    board, bench = start(SERVO)
    at_full_speed(bench)
    board.door = True
    assert "Door" in bench.fault() and stays(bench)
    for command in (bench.supervisor.enable, bench.supervisor.home):
        with pytest.raises(HardwareError, match="Close it"):
            command()
    board.door = False
    assert stays(bench) and not board.pen_down
    bench.supervisor.enable()
    arrive(bench, (0.4, 0.0))


@pytest.mark.parametrize(
    ("way", "old", "new", "text"),
    [
        ("to_host", b"ok", b"o", "No answer to the line"),
        ("to_device", rb"X0\.56", b"X0.00", "Position disagrees"),
    ],
)
def test_a_last_line_that_goes_wrong_is_noticed(start, way, old, new, text):
    _, bench = start()
    setattr(bench.cable, way, once(old, new))
    bench.go((20 * STEP, 0.0), 0.02)
    assert text in bench.fault(timeout=5)


def test_a_board_that_falls_asleep_has_lost_the_zero(start):
    board, bench = start()
    bench.cable.to_device = once(rb"\?", b"$SLP\n?")
    assert "released the motors by itself" in bench.fault() and stays(bench)
    assert not (board.driven or bench.supervisor.reading.homed or bench.supervisor.reading.holding)


def test_a_refused_pen_line_is_named(start):
    _, bench = start(SERVO | {"pen.down": "M64 P0"})
    bench.supervisor.lower_pen(True)
    assert re.search("'M64 P0' with error 20. Check 'pen.up'", bench.fault())


def test_a_firmware_that_cannot_release_says_so(start):
    board, bench = start()
    bench.cable.to_device = once(b"SLP", b"SLQ")
    bench.supervisor.disable()
    assert "Cut the motors' power by hand" in bench.fault() and stays(bench)
    assert board.driven and bench.supervisor.reading.holding


def test_a_stop_that_releases_brakes_and_lifts_the_pen_first(start):
    board, bench = start(LIFT | {"on_stop": "release"})
    at_full_speed(bench)
    bench.supervisor.stop()
    assert bench.until(lambda: not board.driven) and not board.pen_down and stays(bench)
    assert bench.supervisor.summary == "Stopped. Run: planar-arm home"


def test_a_dead_host_leaves_the_arm_held_with_its_pen_down(start):
    board, bench = start(SERVO)
    before = at_full_speed(bench)
    bench.idle(2.0)
    assert math.degrees(board.angles[0] - before) < 12 and board.driven and board.pen_down


@pytest.mark.parametrize("on_exit", ["hold", "release"])
@pytest.mark.parametrize("braking", [False, True], ids=["moving", "braking"])
def test_exit_and_restart(plug_in, monkeypatch, on_exit, braking):
    connect = plug_in(board := GrblBoard(), "grbl", **SERVO, on_exit=on_exit)
    monkeypatch.setattr("planar_arm_kin.hardware.grbl.backend.time", connect.cable)
    bench = home(connect())
    at_full_speed(bench)
    if braking:
        bench.supervisor.stop()
    bench.supervisor.close()
    bench.idle(1.0)
    assert board.driven == (on_exit == "hold") and not board.pen_down

    rested, powered = board.angles, set()
    connect.cable.to_host = lambda data: powered.add(board.driven) or data
    bench = connect()
    assert stays(bench) and board.angles == rested and powered == {on_exit == "hold"}
    state = "Stopped" if on_exit == "hold" else "Disabled"
    assert bench.supervisor.summary == f"{state}. Run: planar-arm home"
    arrive(home(bench), (0.1, 0.1), offset=rested)


def test_a_board_that_was_left_in_a_silent_alarm_is_woken(plug_in):
    board = GrblBoard({21: 1})
    board.resets_on_open = False
    connect = plug_in(board, "grbl")
    connect.cable.sleep(0.1)
    board.hit_limit()
    connect.cable.sleep(0.5)
    arrive(home(connect()), (0.1, 0.1))


@DIALECTS
def test_homing_by_the_boards_switches(start, dialect):
    board = GrblBoard({22: 1}, dialect)
    board.switches = 0.3, 0.2
    pulled_off = np.subtract(board.switches, math.radians(1))
    angles = {"shoulder.home_angle": pulled_off[0], "elbow.home_angle": pulled_off[1]}
    _, bench = start(SERVO | angles | {"homing": "switch"}, board)
    bench.run(bench.move((-0.2, -0.3)) + 0.3)
    assert_allclose(board.angles, (-0.2, -0.3), atol=0.005)


def test_homing_can_be_stopped_and_can_fail(plug_in):
    bench = plug_in(GrblBoard({22: 1}), "grbl")(homing="switch")
    supervisor = bench.supervisor
    supervisor.home()
    bench.run(1.0)
    assert supervisor.mode is Mode.HOMING
    supervisor.stop()
    bench.run(0.05)
    rested = bench.angles
    assert stays(bench) and bench.angles == rested and not supervisor.fault
    assert supervisor.summary == "Stopped. Run: planar-arm home"
    supervisor.home()
    assert re.search("Alarm 9.*HOMING_CYCLE_0", bench.fault(timeout=20))


def test_a_soft_limit_is_an_alarm_with_its_cure(start):
    board = GrblBoard({20: 1, 22: 1})
    board.switches = 0.1, 0.1
    _, bench = start({"homing": "switch"}, board)
    bench.move((0.5, 0.0))
    assert re.search(r"Alarm 2.*\$130", bench.fault())


def test_what_a_former_life_left_behind_is_harmless(start):
    board = GrblBoard({22: 1, 32: 1, 10: 3})
    board.offset, board.startup = (40.0, -15.0, 0.0), "G20G91"
    _, bench = start(LIFT, board)
    assert board.z == 5 * 250
    arrive(bench, (0.4, -0.3))


def test_it_says_which_settings_to_change_and_they_are_enough(plug_in, start):
    laser = FACTORY | {10: 2, 11: 0.0, 13: 1, 20: 1, 22: 1, 32: 1}
    text = refusal(plug_in, board := GrblBoard(laser), **SERVO)
    changes = re.findall(r"^  \$(\d+)=(\S+)", text, re.MULTILINE)
    assert " ".join(map("=".join, changes)) == (
        "1=255 10=3 11=0.01 13=0 20=0 32=0 "
        "100=35.556 101=35.556 110=5700 111=5700 120=1800 121=1800"
    )
    assert board.angles == [0, 0] and not any("=" in line for line in board.lines)
    _, bench = start(SERVO, GrblBoard(laser | {int(n): json.loads(v) for n, v in changes}))
    arrive(bench, (1.0, 1.0))


@pytest.mark.parametrize(
    ("settings", "dialect", "config", "text"),
    [
        ({}, "grbl", {"homing": "switch"}, r"\$22=1"),
        ({}, "grbl", {"elbow.gear_ratio": 50.0}, "38,197 steps a second"),
        ({62: 0, 22: 5}, "grblHAL", {}, r"\$22=1 .*\n.*\$62=1"),
        ({1: 25, 101: 80.0}, "FluidNC", {}, r"yaml.*\n.*idle_ms: 255.*\n.*y/steps_per_mm: 35.556"),
        ({}, "old", {}, "grbl 0.9j, which is too old"),
        ({}, "grbl", {"baud": 57600}, "'port' and 'baud'"),
    ],
)
def test_a_board_that_does_not_suit(plug_in, settings, dialect, config, text):
    assert re.search(text, refusal(plug_in, GrblBoard(settings, dialect), **config))


@pytest.mark.parametrize("line", ["G0X0Y0", "G91G0X90"])
def test_a_start_up_line_must_not_move_a_joint(plug_in, line):
    board = GrblBoard()
    board.startup = line
    assert "$N0=" in refusal(plug_in, board)


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("G0 X10 Z5", "X is a joint"),
        ("$100=5", "no word of G-code"),
        ("M3 S90\nG28", "G-code"),
        ("M3 S90 !", "no word"),
        ("G91 G0 Z5", "G91 is not for a pen"),
        ("G92 Z0", "G92"),
        ("M30", "M30"),
        ("G1 Z5", "needs an F"),
        ("Z5", "needs G0 or G1"),
        (1500, "no word"),
        ("S90", "neither"),
        ("", "lacks 'pen.up'"),
    ],
)
def test_a_pen_line_may_move_only_the_pen(line, why):
    with pytest.raises(InputError, match=why):
        driver_settings(example_config("grbl")["driver"] | SERVO | {"pen.up": line})


@pytest.mark.parametrize(
    ("dialect", "baud", "text"),
    [
        ("grbl", 115200, "grbl 1.1h, at 115200 baud; start from config/grbl.yaml"),
        ("grblHAL", 230400, "grblHAL 1.1f, at 230400 baud"),
        ("FluidNC", 115200, "FluidNC v4.0.1"),
        ("old", 115200, "grbl 0.9j, at 115200 baud; flash grbl 1.1"),
    ],
)
def test_scan_names_the_firmware(plug_in, monkeypatch, capsys, dialect, baud, text):
    board = GrblBoard(dialect=dialect)
    board.baud = baud
    cable = plug_in(board, "grbl").cable
    monkeypatch.setattr("planar_arm_kin.hardware.scanning.time", cable)
    assert main(["scan", "--port", cable.port]) == 0
    assert text in capsys.readouterr().out and set(board.lines) <= {"$I", ""}
