"""planar-arm sweep, with a person at a terminal, on the compiled firmware."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin.bringup.plans import plan
from planar_arm_kin.cli.main import main
from planar_arm_kin.config import read_config
from planar_arm_kin.files import shipped
from planar_arm_kin.ros.parameters import MotionSettings
from support import require
from support.bench import Bench
from support.builds import snail
from support.cable import Cable
from support.hobby_rig import MG996R, SG90, SMALL_ARM, HobbyServo, HobbyUno
from support.loop import Loop
from support.paths import distance
from support.sweeping import Person

FILES = "--config", "in.yaml", "-o", "out.yaml"
EXAMPLE = shipped("config/hobby_servo.yaml").read_text()


@pytest.fixture
def wire(firmware, tmp_path, monkeypatch, cleanup):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.yaml").write_text(EXAMPLE)

    def wire(*servos):
        uno = HobbyUno(firmware, *servos)
        uno.resets_on_open = False
        return cleanup.enter_context(Cable(uno, tmp_path))

    return wire


def some_servos(seed):
    """Of any curve, direction and speed, with horns fitted a spline or so out."""
    rng = np.random.default_rng(seed)
    for centre in (0, 85):
        yield HobbyServo(
            centre=(centre := centre + rng.uniform(-9, 9)),
            direction=int(rng.choice([-1, 1])),
            curve=rng.choice(["bow", "s", "ripple", "kink"]),
            nonlinearity=rng.choice([-3, 3]),
            travel=rng.uniform(170, 200),
            speed=rng.choice([SG90, MG996R, 60 / 0.25]),
            stops=(centre - 80, centre + 80),
            angle=centre,
        )


def pen_error(cable, config, strokes=None, **options):
    """How far the true pen of the small arm is from the strokes while it is down, in m."""
    chosen = plan(config=config, xacro_args=SMALL_ARM)
    driver = read_config(config)["driver"]
    del driver["hardware"]
    bench, ink = Bench("hobby_servo", cable, chosen.arm, **driver), []
    tolerance = chosen.settings_of("motion", MotionSettings).tolerance_for(chosen.arm)
    loop = Loop(bench=bench, tolerance=tolerance)
    strokes = strokes or snail(chosen.arm)
    goal = loop.draw(strokes, **options)
    while not goal.ended:
        bench.run(0.01)
        ink += [bench.angles] * bool(cable.device.pen_down)
    bench.supervisor.close()
    assert goal.success, goal.message
    tips = chosen.arm.planar_fk(ink)[:, :2]
    undrawn = distance(np.concatenate(strokes), [tips])
    return max(distance(tips, strokes).max(), undrawn.max())


@pytest.mark.parametrize("seed", range(int(os.environ.get("PLANAR_ARM_TEST_SERVOS", 1))))
def test_after_a_sweep_a_small_arm_draws_within_2_mm(wire, tmp_path, seed):
    require("svgelements")
    cable = wire(*some_servos(seed))
    person, uno = Person(cable, seed), cable.device
    code = person.run(*FILES, *(f"--xacro-arg={k}:={v}" for k, v in SMALL_ARM.items()))
    assert code == 0, person.terminal.screen
    cable.sleep(0.1)
    assert not uno.driven and not any(servo.strained for servo in uno.servos)
    assert_allclose(uno.angles, (0, 1.571), atol=0.06)
    text = (tmp_path / "out.yaml").read_text()
    assert text.count("#") == EXAMPLE.count("#") and text.count("\n") == EXAMPLE.count("\n")
    error = pen_error(cable, "out.yaml")
    print(f"{1e3 * error:.2f} mm at the pen")
    assert error < 2e-3


def short_servos():
    """With little room, so that a sweep is soon done."""
    return HobbyServo(stops=(-20, 20)), HobbyServo(centre=40, stops=(20, 60), angle=40)


class Careless(Person):
    """Goes well past each stop, and slips at the keyboard."""

    margin = -9.0

    def read(self, role):
        angle = super().read(role)
        slips = {1: "oops", 4: angle + 30, 6: f"{angle}°".replace(".", ",")}
        return slips.get(self.readings, angle)


def test_a_careless_person_still_gets_a_true_table(wire):
    cable = wire(*short_servos())
    person = Careless(cable, pen=False)
    assert person.run(*FILES, "--points", "6") == 0, person.terminal.screen
    assert all(text in person.terminal.screen for text in ("Type a number", "again", "left out"))
    config = read_config("out.yaml")["driver"]
    for role, servo in zip(("shoulder", "elbow"), cable.device.servos, strict=True):
        truth = [servo.angle_for(pulse) for pulse in config[f"{role}.pulses"]]
        assert_allclose(config[f"{role}.degrees"], truth, atol=1.0)
        assert 0 < servo.hardest_knock < 45  # degrees a second, of its 350
    assert config["elbow.lower"] < config["elbow.park"] < config["elbow.upper"] < 1.1


@pytest.mark.parametrize("event", ["Ctrl-C", "emergency stop", "Board reset"])
def test_an_interrupted_sweep_leaves_limp_servos_and_no_file(wire, tmp_path, event):
    cable = wire(*short_servos())
    uno = cable.device

    def interrupt(data):
        cable.to_host = lambda data: data
        raise KeyboardInterrupt

    class Interrupted(Person):
        def nudge(self, task, pulse):
            cable.sleep(0.05)
            assert uno.driven
            if event == "Ctrl-C":
                cable.to_host = interrupt
            elif event == "Board reset":
                uno.reset()
            else:  # and released again, while the command is waiting for a key
                for uno.rig.emergency in (1, 0):
                    cable.sleep(0.05)
            super().nudge(task, pulse)

    person = Interrupted(cable, pen=False)
    assert person.run(*FILES) == (130 if event == "Ctrl-C" else 2)
    assert event == "Ctrl-C" or event in person.terminal.screen
    cable.sleep(0.1)
    assert not uno.driven and not (tmp_path / "out.yaml").exists()


def test_with_no_terminal_nothing_moves(wire, capsys):
    cable = wire()
    assert main(["sweep", *FILES, "--port", cable.port]) == 2
    cable.sleep(0.1)
    assert "in a terminal" in capsys.readouterr().err and not cable.device.driven
