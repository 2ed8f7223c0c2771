import json
import subprocess
import sys
from math import pi

import pytest
from numpy.testing import assert_allclose

from planar_arm_kin.cli.main import main
from support import ROOT
from support.arms import arm_a


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.urdf").write_text(arm_a())

    def run(line, code=0):
        assert main(line.split()) == code
        out, err = capsys.readouterr()
        return json.loads(out, parse_constant=pytest.fail) if "--json" in line else out + err

    return run


def test_inspect(run):
    assert "base_link > [shoulder] > [elbow] > tool0" in run("inspect")
    data = run("inspect --urdf a.urdf --tip-link l2 --tip-offset -1e-1 0 0 --json --degrees")
    assert data["lengths"] == [0.2, 0.1] and data["limits"] == [[None, None]] * 2
    assert abs(data["straight_at"]) == 180
    assert run("inspect --xacro-arg upright:=true --json")["plane"]["normal"][1] == -1


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert f'version="{capsys.readouterr().out.split()[1]}"' in (ROOT / "setup.py").read_text()


def test_fk_with_negative_degrees_and_euler_angles(run):
    data = run("fk -90 -.9e2 --degrees --euler rzyx --json")
    assert_allclose(data["position"], (-0.2, -0.3, 0), atol=1e-15)
    assert_allclose(abs(data["euler"]["solutions"][0][0]), 180)
    assert "past its limit" in run("fk 0 3")


def test_ik_and_its_exit_codes(run):
    data = run("ik 0.2 -0.2 --urdf a.urdf --json")
    assert_allclose(data["elbow_up"]["position"], (0, -pi / 2), atol=1e-15)
    assert run("ik 0.2 -0.2 --urdf a.urdf --seed 360 0 --degrees --json")["elbow_up"]["position"][
        0
    ] == pytest.approx(360)
    assert run("ik 0.9 0 --json", 1)["nearest"] == [0.5, 0, 0]
    assert "OUT_OF_PLANE" in run("ik 0.3 0 -1", 1) and "OK" in run("ik 0.3 0 -1 --project")
    assert "finite" in run("ik nan 0", 2)


@pytest.mark.parametrize(("name", "start"), [("w.png", b"\x89PNG"), ("w.svg", b"<?xml")])
def test_plot(run, tmp_path, name, start):
    run(f"plot --target -0.3 0.2 -o {name}")
    assert (tmp_path / name).read_bytes().startswith(start)
    assert "out of reach" in run(f"plot --target 1 0 0 -o {name}", 1)


def test_rotation_converts_between_every_form(run):
    first = run("rotation euler 10 -20 30 --axes rzyz --degrees --json")
    assert_allclose(first["euler"]["solutions"], [(-170, 20, -150), (10, -20, 30)])
    forms = {"matrix": [v for row in first["matrix"] for v in row]} | {
        k: first[k] for k in ("rotvec", "quaternion")
    }
    for form, numbers in forms.items():
        again = run(f"rotation {form} {' '.join(map(str, numbers))} --degrees --json")
        assert_allclose(again["matrix"], first["matrix"], atol=1e-14)
    assert "gimbal lock" in run("rotation euler 0 90 0 --degrees")


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("inspect --urdf gone.urdf", "Cannot read 'gone.urdf'"),
        ("inspect --xacro-arg upright", "name:=value"),
        ("fk -inf 0", "finite"),
        ("fk 0 0 --euler sxxy", "twice running"),
        ("plot -o w.bmp", ".png or .svg"),
        ("plot -o gone/w.png", "Cannot write"),
        ("plot --target 1", "(x, y)"),
        ("rotation matrix 1 0 0 0 1 0 0 0 -1", "reflection"),
        ("rotation quaternion 0 0 1", "takes 4 numbers"),
    ],
)
def test_bad_input_exits_2(run, line, why):
    assert why in run(line, 2)


def test_the_library_and_offline_commands_load_neither_ros_nor_matplotlib():
    script = (
        "import sys, planar_arm_kin.hardware; from planar_arm_kin.cli.main import main\n"
        "for line in ('inspect', 'fk 0 0', 'ik 0.3 0'): assert main(line.split()) == 0\n"
        "assert not {'rclpy', 'std_msgs', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
