"""What the commands say of an elbow that is belted to the base, and of mirrored marks."""

import re

import pytest

from planar_arm_kin import Arm, DescriptionError
from planar_arm_kin.cli.main import main
from support import case

FOLDER = case(38)[0]
CONTROL = """<ros2_control name="c"><transmission name="belts">
<plugin>transmission_interface/{}Transmission</plugin>
<joint name="shoulder" role="joint1"/>
<joint name="elbow" role="joint2"><mechanical_reduction>{}</mechanical_reduction></joint>
</transmission></ros2_control></robot>"""


def refusal(points, tmp_path, capsys):
    assert main(["calibrate", str(points), "-o", str(tmp_path / "out.urdf")]) == 2
    assert not list(tmp_path.iterdir())
    return capsys.readouterr().err


@pytest.mark.parametrize(("name", "coupling"), [("points.csv", 1), ("points_quarter.csv", 0.25)])
def test_calibrate_gives_the_coupling(name, coupling, tmp_path, capsys):
    said = re.search(r"Add (\S+), .*'elbow.coupling'", refusal(FOLDER / name, tmp_path, capsys))
    assert float(said[1]) == pytest.approx(coupling, abs=0.005)


def test_mirrored_marks_are_named_before_the_motors(tmp_path, capsys):
    said = refusal(case(39)[0] / "points.csv", tmp_path, capsys)
    assert said.index("mirrored") < said.index("negate") and "gear_ratio" not in said


@pytest.mark.parametrize(
    ("old", "new", "coupling"),
    [
        ("", "", "1"),
        ('multiplier="-1"', 'multiplier="0.25"', "-0.25"),
        ('xyz="0.3 0 0"/><axis xyz="0 0 1"', 'xyz="0.3 0 0"/><axis xyz="0 0 -1"', "-1"),
    ],
)
def test_a_mimic_gives_the_setting(old, new, coupling):
    text = (FOLDER / "mimic.urdf").read_text().replace(old, new)
    with pytest.raises(DescriptionError, match=f"fixed joint.*'elbow.coupling: {coupling}'"):
        Arm.from_urdf_string(text)
    cured = text.replace('"belt" type="revolute"', '"belt" type="fixed"')
    assert Arm.from_urdf_string(cured).lengths == pytest.approx((0.3, 0.2))


def test_a_mimic_beyond_the_elbow_gives_it_too():
    mimic = '<mimic joint="shoulder" multiplier="-1"/>'
    text = (FOLDER / "mimic.urdf").read_text().replace(mimic, "")
    text = text.replace('<parent link="level"/>', f'<parent link="level"/>{mimic}')
    with pytest.raises(DescriptionError, match=r"'elbow' .* give 'belt' .*'elbow.coupling: 1'"):
        Arm.from_urdf_string(text)


def test_a_transmission_gives_the_setting_until_it_is_set():
    text = (FOLDER / "transmission.urdf").read_text()
    arm = Arm.from_urdf_string(text)
    assert "'elbow.coupling: 1'" in arm.warnings[0] and not arm.with_coupling(1).warnings
    bare = text[: text.index("<transmission")]
    for kind, reduction, value in [
        ("FourBarLinkage", 4, "0.25"),
        ("FourBarLinkage", 0, "K"),
        ("Differential", 1, "K"),
    ]:
        (warning,) = Arm.from_urdf_string(bare + CONTROL.format(kind, reduction)).warnings
        assert f"'elbow.coupling: {value}'" in warning
