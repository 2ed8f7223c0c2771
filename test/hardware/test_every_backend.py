"""The same life for every kind of arm, judged at the true tip and by the manual's own table."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import InputError
from planar_arm_kin.hardware import Mode
from support import ROOT
from support.kinds import KINDS
from support.loop import Loop
from support.paths import circle, distance

DRAWING = [circle(0.015, centre=(0.45, 0)), np.array([(0.47, 0.02), (0.45, 0.04)])]
LONG_STROKE = [np.array([(0.46, -0.02), (0.44, 0.12)])]


@pytest.fixture(params=KINDS, ids=lambda kind: kind.__name__)
def make(request):
    return lambda coupling=0.0: request.param(request, coupling)


def manual(event, kind):
    rows = re.findall(r"^\| (.*) \|$", (ROOT / "docs/hardware.md").read_text(), re.M)
    table = {row.split(" | ")[0]: row.split(" | ") for row in rows}
    return table[event][table["Event"].index(kind.column)].lower()


def started(kind, bench=None):
    return Loop(bench=bench or kind.connect(), tolerance=kind.within)


def arrives(kind, loop):
    """From wherever it is, so it shows that the zero is right."""
    goal = loop.finish(loop.move_joints((-0.2, 0.6)))
    loop.bench.run(0.3)
    assert goal.success and ("not measured" in goal.message) != kind.measures
    assert_allclose(kind.tip, kind.arm.planar_fk((-0.2, 0.6))[:2], atol=kind.within)


def stays_put(kind, wait):
    before = kind.tip
    wait(0.3)
    assert_allclose(kind.tip, before, atol=kind.within / 2)


@pytest.mark.parametrize("coupling", [0.0, 0.5])
def test_it_enables_moves_draws_and_pauses(make, coupling):
    kind = make(coupling)
    bench, at_first = kind.connect(), kind.tip
    bench.run(0.2)
    assert bench.supervisor.mode in (Mode.DISABLED, Mode.STOPPED)
    loop, ink = started(kind, bench), []
    assert_allclose(kind.tip, at_first, atol=kind.within)
    arrives(kind, loop)

    def watch():
        loop.cycle()
        ink.extend([kind.tip] * bool(kind.pen_down))

    bench.each_cycle, goal = watch, loop.draw(DRAWING, feed=0.05)
    assert bench.until(lambda: ink and np.linalg.norm(ink[-1] - ink[0]) > 0.02)
    loop.runner.pause()
    assert bench.until(lambda: goal.paused) and not kind.pen_down
    stays_put(kind, bench.run)
    loop.runner.resume()
    assert loop.finish(goal).success and not kind.pen_down
    assert distance(ink, DRAWING).max() < kind.within
    assert distance(np.concatenate(DRAWING), [ink]).max() < kind.within


def pull_cable(kind, bench):
    kind.cable.pull()
    bench.run(1.0)
    assert "Link lost" in bench.supervisor.fault


EVENTS = {
    "`stop`": lambda _, bench: bench.supervisor.stop(),
    "`disable`": lambda _, bench: bench.supervisor.disable(),
    "A fault that the driver finds": lambda _, bench: bench.supervisor.trip("For a test."),
    "The cable is pulled": pull_cable,
    "The driver is killed": None,
    "The driver ends": lambda _, bench: bench.supervisor.close(),
}


@pytest.mark.parametrize("event", EVENTS)
def test_each_event_in_mid_stroke_does_what_the_manual_says(make, event):
    kind = make()
    said, loop = manual(event, kind), started(kind)
    bench, goal = loop.bench, loop.draw(LONG_STROKE, feed=0.05)
    assert bench.until(lambda: kind.pen_down and kind.tip[1] > 0)
    there, survives = kind.tip, not event.startswith("The driver")
    (EVENTS[event] or kind.kill)(kind, bench)
    wait = bench.run if survives else bench.idle
    wait(1.0)
    assert np.linalg.norm(kind.tip - there) < 0.02
    stays_put(kind, wait)
    assert kind.pen_down == ("pen stays down" in said)
    assert kind.holds(wait) == ("holds" in said) != ("lets go" in said)

    if event == "The cable is pulled":
        kind.cable.plug()
        assert bench.until(lambda: bench.supervisor.reading, 60)
    if survives:
        assert goal.success is False and bench.supervisor.mode is not Mode.ENABLED
        with pytest.raises(InputError, match="enable"):
            bench.go((0, 0), 2.0)
    else:
        bench = kind.connect()
    stays_put(kind, bench.run)
    assert bench.supervisor.reading.homed == ("home" not in said)
    if "home" in said:
        kind.put_home(bench)
    bench.supervisor.enable()
    stays_put(kind, bench.run)
    assert not kind.pen_down
    arrives(kind, started(kind, bench))
