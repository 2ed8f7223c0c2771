"""Finding the arm in a robot that has more, or less, than two joints and a tip."""

import re
import shlex
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import Arm, DescriptionError
from planar_arm_kin.cli.main import build_parser
from support.arms import arm_a, joint, load_a, slide

ROLL = joint("roll", "tool", "flange", axis="1 0 0")
HAND = joint("grip", "flange", "hand", "fixed", "0.05 0 0")
FINGERS = "".join(joint(f"f{n}", "hand", f"finger{n}", "prismatic", "0.03 0 0") for n in (1, 2))


def with_options(text, options):
    args = build_parser().parse_args(["inspect", *shlex.split(options)])
    return Arm.from_urdf_string(text, args.base_link, args.tip_link, args.tip_offset)


def bare(geometry, role="visual", where=""):
    """Arm A with no frame at its tip."""
    text = re.sub(r'<joint name="mount".*<link name="tool"/>', "", arm_a(), flags=re.S)
    looks = f"<{role}><origin {where}/><geometry>{geometry}</geometry></{role}>"
    return text.replace('<link name="l2"/>', f'<link name="l2">{looks}</link>')


@pytest.mark.parametrize(
    ("more", "tip", "fore", "guessed"),
    [
        (joint("spin", "tool", "bit") + joint("z", "bit", "end", "prismatic"), "end", 0.2, False),
        (ROLL + HAND, "hand", 0.25, False),
        (ROLL + HAND + FINGERS, "hand", 0.25, True),
        (joint("pitch", "tool", "flange", axis="0 1 0") + HAND, "flange", 0.2, True),
        (ROLL + joint("jaw", "flange", "hand", "prismatic", axis="0 1 0"), "flange", 0.2, True),
        (joint("c", "l2", "camera", "fixed", "0.1 0 0.9"), "tool", 0.2, True),
        (joint("out", "tool", "rod", **slide(0.1, 0.3), axis="1 0 0"), "rod", 0.3, False),
    ],
    ids=["scara", "roll", "fork", "pitch", "jaw", "furthest", "telescope"],
)
def test_the_walk_to_the_tip(more, tip, fore, guessed):
    arm = load_a(more=more)
    assert (arm.joint_names, arm.tip_link) == (("j1", "j2"), tip)
    assert arm.lengths == pytest.approx((0.2, fore)) and bool(arm.warnings) == guessed
    pinned = with_options(arm_a(more=more), arm.chain.selection.options)
    assert (pinned.fk([1, 2]) == arm.fk([1, 2])).all() and not pinned.warnings


def test_a_pan_and_a_coaxial_joint_before_the_arm_are_other_joints():
    more = joint("pan", "floor", "post", axis="1 0 0") + joint("spare", "post", "base")
    arm = load_a(more=more.replace('<link name="base"/>', '<link name="floor"/>'))
    assert arm.joint_names == ("j1", "j2") and arm.other_joints == {"pan": 0, "spare": 0}


@pytest.mark.parametrize("role", ["visual", "collision"])
@pytest.mark.parametrize(
    ("geometry", "where", "offset"),
    [
        ('<box size="0.3 0.04 0.02"/>', 'xyz="0.14 0 0.01"', (0.29, 0, 0.01)),
        (
            '<cylinder radius="0.02" length="0.3"/>',
            'xyz="0 -0.15 0" rpy="1.5708 0 0"',
            (0, -0.3, 0),
        ),
        ('<sphere radius="0.05"/>', 'xyz="0.3 0 0"', (0.35, 0, 0)),
    ],
)
def test_with_no_frame_the_tip_is_the_end_of_the_geometry(geometry, where, offset, role):
    text = bare(geometry, role, where)
    arm = Arm.from_urdf_string(text)
    assert_allclose(arm.position([0, 0]), np.add(offset, (0.2, 0, 0)), atol=1e-9)
    (warning,) = arm.warnings
    pinned = with_options(text, warning.partition("pass ")[2])
    assert "tip_offset" in warning and pinned.lengths == arm.lengths and not pinned.warnings


@pytest.mark.parametrize("binary", [True, False])
def test_the_end_of_an_stl_in_millimetres(tmp_path, binary):
    corners = [(0, 0, 0), (250, -10, 0), (250, 10, 0)]
    text = "solid a\nfacet\n" + "".join(f" vertex {x} {y} {z}e0\n" for x, y, z in corners)
    packed = b"solid".ljust(80) + struct.pack("<I12fH", 1, 0, 0, 1, *np.ravel(corners), 0)
    (tmp_path / "fore arm.STL").write_bytes(packed if binary else text.encode())
    (tmp_path / "a.urdf").write_text(bare('<mesh filename="fore arm.STL" scale=".001 .001 .001"/>'))
    assert Arm.from_urdf(tmp_path / "a.urdf").lengths == (0.2, 0.25)


@pytest.mark.parametrize(
    "geometry", ["", '<box size="0.3 0.1 0.1"/>', '<box size="x"/>', '<mesh filename="gone.stl"/>']
)
def test_geometry_with_no_far_end_is_no_tip(geometry):
    with pytest.raises(DescriptionError, match="--tip-offset X Y Z"):
        Arm.from_urdf_string(bare(geometry))


def test_each_of_several_arms_is_offered_with_options_that_load():
    second = joint("k1", "base", "m1") + joint("k2", "m1", "m 2", xyz="0.1 0 0")
    second += joint("k3", "m 2", "m 3", "prismatic", "0 0.3 0")
    with pytest.raises(DescriptionError, match="2 arms") as refusal:
        load_a(more=second)
    offers = re.findall("--base-link.*", str(refusal.value))
    names = [with_options(arm_a(more=second), offer).joint_names for offer in offers]
    assert names == [("j1", "j2"), ("k1", "k2")]


def test_a_wrong_link_is_answered_with_links_that_load():
    text = arm_a(more=joint("c", "l1", "tools", "fixed"))
    with pytest.raises(DescriptionError, match=r"Choose from: tool\.$"):
        Arm.from_urdf_string(text, tip_link="hand")
    with pytest.raises(DescriptionError, match=r"Choose from: base\.$"):
        Arm.from_urdf_string(text, base_link="floor")
    with pytest.raises(DescriptionError, match="options load: --base-link base --tip-link tool"):
        Arm.from_urdf_string(text, tip_link="tools")


def test_a_mimic_of_the_arm_may_turn_the_tip_but_not_move_it():
    level = joint("level", "tool", "flange", extra='<mimic joint="j2" multiplier="-1"/>')
    assert load_a(more=level + HAND).tip_link == "flange"
    with pytest.raises(DescriptionError, match=r"'level'.*mimic"):
        Arm.from_urdf_string(arm_a(more=level + HAND), tip_link="hand")


def test_the_one_root_that_holds_an_arm_is_taken_with_a_warning():
    arm = load_a(more=joint("leg", "floor", "table", "fixed") + '<link name="floor"/>')
    assert arm.base_link == "base" and "several roots" in arm.warnings[0]
