"""What we publish must suit urdfdom, which RViz reads it with. Pinocchio uses it too."""

import pytest

from planar_arm_kin import Arm
from planar_arm_kin.description.repair import repaired
from support import require
from support.arms import arm_a, joint

A = arm_a()
RED = '<material name="red"><color rgba="1 0 0 1"/></material>'


def published(text):
    arm = Arm.from_urdf_string(text)
    return repaired(text, arm.robot, arm.base_link)


@pytest.mark.parametrize(
    "text",
    [
        A.replace('<link name="base"/>', ""),
        A.replace(' name="a"', ""),
        A.replace('name="a"', 'name="a" version="2.5"'),
        A.replace('<link name="l1"/>', '<link name=" l1 "/>'),
        A.replace('"0.2 0 0"', '"0.2\t0\n0"'),
        arm_a(more='<link name="stray"/>'),
        arm_a(more=joint("leg", "floor", "table", "fixed")),
        arm_a(more=RED * 2),
        arm_a({"kind": "revolute"}),
        arm_a({"extra": '<limit velocity="2"/>'}),
        arm_a({"extra": "<dynamics/>"}),
        arm_a({"extra": "<safety_controller/>"}),
    ],
)
def test_what_urdfdom_refuses_is_mended_and_stays_the_same_arm(text):
    pin = require("pinocchio")
    with pytest.raises(ValueError, match="valid URDF"):
        pin.buildModelFromXML(text)
    assert pin.buildModelFromXML(published(text)).existFrame("tool")
    before, after = Arm.from_urdf_string(text), Arm.from_urdf_string(published(text))
    assert (before.fk([1, 2]) == after.fk([1, 2])).all() and (before.limits == after.limits).all()
    assert (before.velocity_limits == after.velocity_limits).all()


def test_sound_text_is_untouched_and_other_tools_tags_survive_a_repair():
    control = '<ros2_control name="c"><plugin>mock &amp; more</plugin></ros2_control>'
    text = "<!-- a comment -->" + arm_a(more=control)
    assert published(text) == text
    assert control in published(text.replace('<link name="base"/>', ""))
