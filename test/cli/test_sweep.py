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
from support.bench import Bench
from support.cable import Cable
from support.hobby_rig import MG996R, SG90, SMALL_ARM, HobbyServo, HobbyUno
from support.loop import Loop
from support.paths import circle, distance
from support.sweeping import Person

FILES = "--config", "in.yaml", "-o", "out.yaml"
EXAMPLE = shipped("config/hobby_servo.yaml").read_text()
# A square of 70 mm with a diagonal and a circle, which comes within 8 mm of full reach.
SQUARE = np.array([(60, 10), (130, 10), (130, 80), (60, 80), (60, 10), (130, 80)]) / 1000
CARD = [SQUARE, circle(0.025, centre=(0.095, 0.045))]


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


def bench_for(cable, config):
    """The small arm's driver, and the tolerance that its motion node would have."""
    chosen = plan(config=config, xacro_args=SMALL_ARM)
    driver = read_config(config)["driver"]
    del driver["hardware"]
    tolerance = chosen.settings_of("motion", MotionSettings).tolerance_for(chosen.arm)
    return Bench("hobby_servo", cable, chosen.arm, **driver), tolerance


def pen_error(cable, config, strokes, speed):
    """In m: how far the true pen left the strokes while it was down, or missed any part of them."""
    (bench, tolerance), ink = bench_for(cable, config), []
    loop = Loop(bench=bench, tolerance=tolerance)
    goal = loop.draw(strokes, speed=speed)
    while not goal.ended:
        bench.run(0.01)
        ink += [bench.angles] * bool(cable.device.pen_down)
    bench.supervisor.close()
    assert goal.success, goal.message
    tips = bench.arm.planar_fk(ink)[:, :2]
    undrawn = distance(np.concatenate(strokes), [tips])
    return max(distance(tips, strokes).max(), undrawn.max())


@pytest.mark.parametrize("seed", range(int(os.environ.get("PLANAR_ARM_TEST_SERVOS", 1))))
def test_after_a_sweep_a_small_arm_draws_within_2_mm(wire, tmp_path, seed):
    cable = wire(*some_servos(seed))
    person, uno = Person(cable, seed), cable.device
    code = person.run(*FILES, *(f"--xacro-arg={k}:={v}" for k, v in SMALL_ARM.items()))
    assert code == 0, person.terminal.screen
    cable.sleep(0.1)
    assert not uno.driven and not any(servo.strained for servo in uno.servos)
    assert_allclose(uno.angles, (0, 1.571), atol=0.06)
    text = (tmp_path / "out.yaml").read_text()
    assert text.count("#") == EXAMPLE.count("#") and text.count("\n") == EXAMPLE.count("\n")
    errors = [pen_error(cable, "out.yaml", CARD, speed) for speed in (0.5, 1.0)]
    print(f"{1e3 * errors[0]:.2f} mm at the pen, and {1e3 * errors[1]:.2f} at full speed")
    assert max(errors) < 2e-3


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


def test_with_a_coupled_elbow_the_table_is_the_motors_and_the_limits_the_joints(wire, tmp_path):
    cable = wire(HobbyServo(centre=30, stops=(10, 50), angle=30), short_servos()[1])
    (tmp_path / "in.yaml").write_text(EXAMPLE.replace("elbow:", "elbow:\n      coupling: 1.0"))
    assert Person(cable, coupling=1.0, pen=False).run(*FILES, "--points", "5") == 0
    bench = bench_for(cable, "out.yaml")[0].ready()
    for corner in bench.arm.limits.T:
        bench.run(bench.move(corner) + 0.2)
        shoulder, motor = bench.angles
        assert_allclose((shoulder, motor - shoulder), corner, atol=0.025)
    bench.supervisor.close()
    assert not any(servo.strained for servo in cable.device.servos)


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
