"""planar-arm sweep, with a person at a terminal, on the compiled firmware."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin.bringup.plans import plan
from planar_arm_kin.cli.main import main
from planar_arm_kin.config import read_config
from planar_arm_kin.files import shipped
from planar_arm_kin.hardware.hobby.tables import doubtful, free_span, joint_limits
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
