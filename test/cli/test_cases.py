"""The offline cases of test/cases. test/ros/test_other_robots.py has those that need nodes."""

import json

import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import Arm
from planar_arm_kin.cli.main import main
from support import case


def run(number, monkeypatch, capsys, *more, line=None):
    folder, expected = case(number)
    monkeypatch.chdir(folder)
    return main([*(line or expected["args"]).split(), *more]), capsys.readouterr()


@pytest.mark.parametrize("number", range(1, 7))
def test_it_loads_with_no_options_and_again_with_those_that_it_prints(number, monkeypatch, capsys):
    expected = case(number)[1]
    code, printed = run(number, monkeypatch, capsys, "--json")
    found = json.loads(printed.out)
    assert code == 0 and found["lengths"] == pytest.approx(expected["lengths"])
    pinned = json.loads(
        run(number, monkeypatch, capsys, "--json", *found["options"].split())[1].out
    )
    assert pinned["plane"] == found["plane"] and pinned["why"]["tip"] == "as given"
    if "fk" in expected:
        line = "fk {} {} --json --urdf arm.urdf".format(*expected["fk"]["q"])
        tip = json.loads(run(number, monkeypatch, capsys, line=line)[1].out)["position"]
        assert_allclose(tip, expected["fk"]["tip"], atol=1e-15)


def test_an_error_in_expanded_xacro_names_the_joint_and_no_line(monkeypatch, capsys):
    code, printed = run(7, monkeypatch, capsys)
    assert code == 2 and "joint 'j2'" in printed.err and "line" not in printed.err.lower()


def test_a_missing_xacro_argument_names_the_flag(monkeypatch, capsys):
    code, printed = run(8, monkeypatch, capsys)
    assert code == 2 and "--xacro-arg name:=VALUE" in printed.err
    assert "--xacro-arg name:=a" in run(8, monkeypatch, capsys, "--xacro-arg", "name:=a")[1].out


def test_every_command_warns_of_a_guess(monkeypatch, capsys):
    code, printed = run(6, monkeypatch, capsys, line="ik 0.25 0.1 --urdf arm.urdf")
    assert code == 0 and "warning: The tip is a guess" in printed.err


@pytest.mark.parametrize("more", [(), ("--tip-link", "tool0")])
def test_a_tilt_between_shoulder_and_elbow_is_named(more, monkeypatch, capsys):
    code, printed = run(37, monkeypatch, capsys, *more)
    assert code == 2 and "'tilt'" in printed.err and "--tip-offset" not in printed.err
    code, printed = run(37, monkeypatch, capsys, *more, "--tip-offset", "0.05", "0", "0", "--json")
    assert code == 0 and "'tilt'" in json.loads(printed.out)["warnings"][0]


def test_the_cure_for_that_tilt_gives_the_right_arm():
    folder, expected = case(37)
    text = (folder / "arm.urdf").read_text()
    arm = Arm.from_urdf_string(text.replace('"tilt" type="revolute"', '"tilt" type="fixed"'))
    assert list(arm.joint_names) == expected["right"]["joint_names"] and not arm.warnings
    assert arm.lengths == pytest.approx(expected["right"]["lengths"])
