"""Arms of other people's parts: tune from the example config, and then draw."""

import math

import numpy as np
import pytest

from planar_arm_kin.cli.main import main
from planar_arm_kin.config import read_config
from support import require
from support.builds import BUILDS, BuiltArm, draw, outside_builds, snail, tune_command, tuned_bench
from support.cable import Cable
from support.paths import circle


@pytest.fixture
def tuned(firmware, tmp_path, monkeypatch, cleanup, capsys):
    def tuned(build, *options, release=None, prepare=lambda _: None):
        prepare(uno := BuiltArm(firmware, build, release))
        cable, seen = cleanup.enter_context(Cable(uno, tmp_path)), []
        cable.to_host = lambda data: seen.append(uno.angles) or data
        monkeypatch.setattr("planar_arm_kin.hardware.board.session.time", cable)
        code = main([*tune_command(uno, cable, tmp_path), *options])
        print(output := "".join(capsys.readouterr()))
        assert code == 0 and np.abs(np.subtract(seen, seen[0])).max() < math.radians(30)
        bench, motion = tuned_bench(uno, cable, tmp_path)
        cleanup.callback(bench.supervisor.close)
        return uno, bench, motion, output

    return tuned


def check_drawing(uno, bench, motion, strokes, **options):
    goal, by_encoders, at_pen = draw(uno, bench, motion, strokes, **options)
    print(f"{1e3 * by_encoders:.2f} mm by the encoders, and {1e3 * at_pen:.1f} mm at the pen")
    assert goal.success, goal.message
    assert by_encoders <= max(1.5e-3, 2 * uno.tick * sum(uno.arm.lengths))
    return at_pen


@pytest.mark.parametrize(
    ("name", "release"),
    [("example", "f3b3db6"), ("fast", None), ("sticky", None), ("upright", None), ("L298N", None)],
)
def test_tune_measures_the_motor_and_the_arm_then_draws(tuned, name, release):
    uno, bench, motion, output = tuned(BUILDS[name], "--yes", release=release)
    no_load = BUILDS[name]["motor"]["no_load_rpm"] * math.tau / 60
    assert 0.5 < no_load * bench.settings.elbow.kv < 2 and ("gravity" in output) == (
        name == "upright"
    )
    reach = sum(uno.arm.lengths)
    check_drawing(uno, bench, motion, [circle(0.05 * reach, centre=(0.7 * reach, 0))], feed=0.05)


def test_a_worm_gears_directions_are_confirmed_by_eye(tuned, monkeypatch, tmp_path):
    def reverse_the_elbow(uno):
        uno.motors[1].encoder_sign, before = -1, [0.0, 0.0]

        def user(question):
            if "Watch" in question:
                before[:] = uno.angles
            turned = sum(np.subtract(uno.angles, before))
            return "n" if "by hand" in question or ("Did it" in question and turned < 0) else "y"

        monkeypatch.setattr("builtins.input", user)

    _, bench, _, _ = tuned(BUILDS["worm"], prepare=reverse_the_elbow)
    assert (bench.settings.shoulder.direction, bench.settings.elbow.direction) == (1, -1)
    assert 0.5 < read_config(tmp_path / "out.yaml")["driver"]["elbow.max_velocity"] < 1


@pytest.mark.parametrize("build", outside_builds())
def test_an_outside_build_draws_the_snail(tuned, build):
    require("cssselect2", "shapely", "tinycss2")
    uno, bench, motion, _ = tuned(build, "--yes")
    check_drawing(uno, bench, motion, snail(uno.arm))
