import codecs
import re
from math import inf, pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from planar_arm_kin import Arm, DescriptionError
from planar_arm_kin.files import shipped_arm
from support import outside_cases
from support.arms import arm_a, joint, limit, load_a

A = arm_a()


def is_arm_a(arm):
    return np.allclose(arm.position([0, pi / 2]), [0.2, 0.2, 0])


@pytest.mark.parametrize("case", outside_cases())
def test_other_projects_urdfs(case):
    if "refused" in case:
        with pytest.raises(DescriptionError, match="not parallel"):
            Arm.from_urdf(case["path"], **case["options"])
        return
    arm = Arm.from_urdf(case["path"], **case["options"])
    assert (arm.base_link, arm.tip_link) == (case["base_link"], case["tip_link"])
    assert list(arm.joint_names) == case["joint_names"]
    for sample in case["samples"]:
        assert_allclose(arm.fk(sample["q"]), sample["pose"], rtol=0, atol=1e-12)
        assert_allclose(arm.jacobian(sample["q"]), sample["jacobian"], rtol=0, atol=1e-12)
        branch = getattr(arm.ik(np.array(sample["pose"])[:3, 3]), sample["branch"])
        assert branch.valid
        assert_allclose(branch.position, sample["q"], rtol=0, atol=1e-10)
    if "tip_offset" in case["options"]:
        try:
            said = Arm.from_urdf(case["path"], **case["options"] | {"tip_offset": None}).warnings
        except DescriptionError as refusal:
            said = [str(refusal)]
        assert any("tip_offset" in text for text in said)


@pytest.mark.parametrize(
    "text",
    [
        A.replace("<robot ", '<robot xmlns="http://example.com/urdf" '),
        arm_a(more='<sim:thing other:x="1"><joint name="j1"/></sim:thing>'),
        '<?xml version="1.0" encoding="UTF-16"?>\n' + A,
        '\n<!-- units: metres -->\n<?xml version="1.0"?>\n' + A,
        "\ufeff" + A,
        "<!DOCTYPE robot>" + A,
        arm_a(more='<transmission name="t"><joint name="j1"/></transmission>'),
        arm_a(more='<ros2_control name="c"><joint name="j2"/></ros2_control>'),
        arm_a(more='<link name="stray"/><!-- <xacro:if value="${x}"/> -->'),
        A.replace('<link name="base"/>', ""),
        A.replace('<origin xyz="0 0 0" rpy="0 0 0"/>', "").replace(' rpy="0 0 0"', ""),
        A.replace('xyz="0 0 0" ', ""),
        A.replace('"0.2 0 0"', '" +2e-1\t0.\n.0 "').replace('"0 0 1"', '"0 0 1e-300"'),
        arm_a(tool={"axis": "0 0 0"}),
    ],
)
def test_untidy_text_loads(text):
    assert is_arm_a(Arm.from_urdf_string(text))


def test_a_missing_axis_is_x():
    text = A.replace('<axis xyz="0 0 1"/>', "").replace("0.2 0 0", "0 0.2 0")
    assert_allclose(Arm.from_urdf_string(text).position([0, pi / 2]), [0, 0.2, 0.2], atol=1e-15)


@pytest.mark.parametrize("extra", ["", '<limit effort="1"/>', '<limit lower="0" upper="0"/>'])
def test_absent_or_zero_limits_mean_unlimited_with_a_warning(extra):
    arm = load_a({"kind": "revolute", "extra": extra})
    assert arm.limits[0].tolist() == [-inf, inf]
    assert "'j1'" in arm.warnings[0] and "unlimited" in arm.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (arm_a(j2={"xyz": "0,2 0 0"}), "Line 5, joint 'j2'.*decimal comma"),
        (arm_a(j2={"axis": "0 1 0"}), "'j1'.*'j2'.*not parallel.*90 degrees"),
        (arm_a(j2={"rpy": "0.011 0 0"}), "not parallel.*0.011 rad"),
        (arm_a(j2={"xyz": "0 0 0.2"}), "coincident.*'j2'"),
        (arm_a(tool={"xyz": "0 0 0.2"}), "zero length.*tip_offset"),
        (arm_a(j2={"axis": "0 0 0"}), "joint 'j2'.*zero axis"),
        (arm_a(j2={"kind": "prismatic"}), "'j2'.*prismatic"),
        (arm_a(j2={"kind": "floating"}), "'j2'.*floating"),
        (arm_a(j2={"kind": "revolut"}), "Did you mean 'revolute'"),
        (arm_a(j2={"extra": '<mimic joint="j1"/>'}), "'j2'.*mimic of 'j1'"),
        (arm_a(j2={"kind": "fixed"}), "only one moving joint"),
        (A.replace('parent link="base"', 'parent link="tool"'), "cycle among joint 'j1'"),
        (A.replace('child link="tool"', 'child link="l1"'), "'j1'.*'mount'.*cycle"),
        (A.replace('name="j2"', 'name="j1"'), "Line 5, joint 'j1'.*duplicate of line 3"),
        (arm_a(more='<link name="l1"/>'), "link 'l1'.*duplicate"),
        (A.replace('child link="tool"', 'child link="tol"'), "Did you mean 'tool'"),
        (A.replace('parent link="l1"', 'parent link="11"'), "several roots: 11, base"),
        (arm_a(j2={"xyz": "nan 0 0"}), "joint 'j2'.*not finite"),
        (arm_a(j2={"xyz": "1e999 0 0"}), "not finite"),
        (arm_a(j2={"xyz": "1e300 0 0"}), "metres"),
        (arm_a(j2={"xyz": "0.2m 0 0"}), "3 plain numbers"),
        (arm_a(j2=limit(1, -1)), "'j2'.*Swap"),
        (arm_a(j2={"xyz": "${length} 0 0"}), "unexpanded xacro"),
        (shipped_arm().read_text(), "unexpanded xacro"),
        (A[:-12], "Line 8.*broken"),
        ("", "not XML"),
        ("robot.urdf", "not XML"),
        ("<sdf/>", "<sdf>"),
        ('<robot><link name="a"/></robot>', "no joints"),
        ('<!DOCTYPE robot [<!ENTITY a "aa">]>' + A, "entities"),
        (arm_a(more="<a>" * 500 + "</a>" * 500), "limit of 200"),
        (arm_a(more="<a/>" * 200_001), "limit of 200000"),
        (A + " " * 2**24, "16 MiB"),
    ],
    ids=lambda value: re.sub(r"\W+", "-", value[:24]),
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(DescriptionError, match=message):
        Arm.from_urdf_string(text)


def test_the_tip_is_the_only_leaf_or_the_only_usual_name():
    camera = joint("c", "l2", "camera", "fixed", "0.1 0 0")
    assert load_a(more=joint("c", "l1", "camera", "fixed")).tip_link == "tool"
    assert "guess" in load_a(more=camera).warnings[0]
    assert Arm.from_urdf_string(arm_a(more=camera).replace('"tool"', '"tip"')).tip_link == "tip"
    with pytest.raises(DescriptionError, match="Did you mean 'tool'"):
        Arm.from_urdf_string(A, tip_link="tooll")
    with pytest.raises(DescriptionError, match="does not lie beyond"):
        Arm.from_urdf_string(A, base_link="l2", tip_link="base")
    with pytest.raises(DescriptionError, match="tip_offset"):
        Arm.from_urdf_string(A, tip_offset=[1, np.nan, 0])


def test_a_stretch_of_a_larger_robot_with_its_base_on_a_side_branch():
    more = joint("lift", "floor", "base", "prismatic").replace('<link name="base"/>', "")
    more += joint("wrist", "tool", "hand") + joint("side", "base", "table", "fixed", "0 1 0")
    arm = Arm.from_urdf_string(arm_a(more=more), "table", "l2", [0.2, 0, 0])
    assert_allclose(arm.position([0, pi / 2]), [0.2, -0.8, 0], atol=1e-15)


@pytest.mark.parametrize("name", ["my arm (1).URDF", "Ärm.xml", "robot", "a b.urdf.XACRO"])
@pytest.mark.parametrize(
    ("mark", "encoding", "newline"),
    [
        (codecs.BOM_UTF8, "utf-8", "\r\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n"),
        (b"", "utf-16-be", "\n"),
        (codecs.BOM_UTF32_LE, "utf-32-le", "\n"),
        (b"", "cp1252", "\r"),
    ],
)
def test_files_as_editors_save_them(tmp_path, name, mark, encoding, newline):
    text = '<?xml version="1.0" encoding="utf-8"?>\n' + A.replace("j2", "Gelenk_ü")
    (tmp_path / name).write_bytes(mark + text.replace("\n", newline).encode(encoding))
    arm = Arm.from_urdf(tmp_path / name)
    assert is_arm_a(arm) and arm.joint_names[1] == "Gelenk_ü"


def test_a_declared_encoding_is_used(tmp_path):
    text = '<?xml version="1.0" encoding="Shift_JIS"?>' + A.replace("j2", "肘")
    (tmp_path / "a.urdf").write_bytes(text.encode("shift_jis"))
    assert Arm.from_urdf(tmp_path / "a.urdf").joint_names[1] == "肘"


def test_xacro_with_includes_arguments_and_an_unbuilt_package(tmp_path):
    head = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" '
    (tmp_path / "package.xml").write_text("<package><name>my_arm</name></package>")
    body = arm_a(tool={"xyz": "$(arg fore) 0 0"}).replace("<robot ", head)
    (tmp_path / "body.xacro").write_text(body, encoding="utf-16")
    main = tmp_path / "arm.urdf.xacro"
    include = '<xacro:include filename="$(find my_arm)/body.xacro"/>'
    main.write_text(f'{head}name="a"><xacro:arg name="fore" default="0.2"/>{include}</robot>')
    assert is_arm_a(Arm.from_urdf(main))
    assert Arm.from_urdf(main, xacro_args={"fore": 0.5}).lengths == (0.2, 0.5)
    with pytest.raises(DescriptionError, match="Did you mean 'fore'"):
        Arm.from_urdf(main, xacro_args={"for": 0.5})

    for content, message in [
        ('<xacro:include filename="gone.xacro"/>', "gone.xacro"),
        ('<xacro:include filename="arm.urdf.xacro"/>', "itself|recursion"),
        ('<xacro:include filename="$(find nowhere)/a"/>', "'nowhere' is not installed"),
        ('<link name="${1/0}"/>', "division by zero"),
    ]:
        main.write_text(f'{head}name="a">{content}</robot>')
        with pytest.raises(DescriptionError, match=message):
            Arm.from_urdf(main)


@pytest.mark.parametrize("name", ["gone.urdf", "gone.xacro", ""])
def test_an_unreadable_file_is_named(tmp_path, name):
    with pytest.raises(DescriptionError, match=f"Cannot read.*{name}"):
        Arm.from_urdf(tmp_path / name)


PIECES = re.findall(r"[\w.]+|\W", arm_a(limit(-1, 1), limit(-2, 2)))
JUNK = ["", "-1", "1e308", "1e-320", "nan", "\0", "\ud800", "<", "&", '"', "fixed", "l1", "base"]
damage = st.tuples(st.integers(0, len(PIECES) - 1), st.sampled_from(JUNK) | st.text(max_size=3))


@pytest.mark.filterwarnings("error")
@given(st.lists(damage, min_size=1, max_size=3), st.booleans())
def test_damaged_text_only_ever_raises_description_error(edits, values_only):
    values = [i for i, piece in enumerate(PIECES) if piece[0].isdigit()]
    pieces = list(PIECES)
    for index, junk in edits:
        pieces[values[index % len(values)] if values_only else index] = junk
    try:
        arm = Arm.from_urdf_string("".join(pieces))
    except DescriptionError as error:
        assert str(error)
    else:
        assert np.isfinite(arm.ik([0.1, 0.1]).nearest).all()
