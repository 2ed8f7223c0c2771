import json
import subprocess
import sys
from math import pi

import pytest
from numpy.testing import assert_allclose

from planar_arm_kin.bringup.plans import plan
from planar_arm_kin.cli.arguments import arm_options
from planar_arm_kin.cli.main import build_parser, main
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


def test_a_picture_of_a_rotation(run, tmp_path):
    assert run("rotation euler 0 90 0 --degrees --plot r.svg --json")["output"] == "r.svg"
    assert "about k = (0, 1, 0)" in (tmp_path / "r.svg").read_text("utf-8")


@pytest.mark.parametrize("line", ["fk 0 -90", "ik 0.3 0.2 --seed 90 0", "rotation euler 30 20 10"])
def test_angles_that_look_like_degrees(run, line):
    assert "add --degrees" in run(line) and "--degrees" not in run(f"{line} --degrees")


def test_lengths(run):
    data = run("inspect --lengths 1 0.25 --xacro-arg upright:=true --json")
    assert data["lengths"] == [1, 0.25] and data["plane"]["normal"][1] == -1
    assert run(f"inspect {data['options']} --json")["lengths"] == [1, 0.25]
    assert run("fk 0 0 --lengths 2 3 --json")["position"] == [5, 0, 0]
    assert "millimetres" in run("fk 0 0 --lengths 300 200")


def test_lengths_override_the_description_in_a_config(tmp_path):
    config = tmp_path / "c.yaml"
    config.write_text(json.dumps({"/**": {"ros__parameters": {"robot_description": arm_a()}}}))
    args = build_parser().parse_args(["up", "--lengths", "0.5", "0.4"])
    assert plan(**arm_options(args), config=str(config)).arm.lengths == (0.5, 0.4)


@pytest.mark.parametrize("fore", ["0", "-1", "nan", "inf"])
def test_lengths_that_make_no_arm(capsys, fore):
    with pytest.raises(SystemExit, match="2"):
        main(["inspect", "--lengths", "1", fore])
    assert "--lengths are in m" in capsys.readouterr().err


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
        ("inspect --lengths 1 1 --urdf a.urdf", "Give only one"),
        ("calibrate p.csv -o b.urdf --urdf a.urdf --lengths 1 1", "Give only one"),
        ("ik 1 1 --live --lengths 1 1", "Leave out the arm options"),
        ("rotation rotvec 0 0 1 --plot r.txt", ".png or .svg"),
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
