import re

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from planar_arm_kin import Arm, IKStatus, InputError
from planar_arm_kin.kinematics.whole_chain import WholeChain
from support import require
from support.arms import arm_a, joint, load_a, random_urdf, rngs, slide, words


def with_slides_and_wrists(rng):
    """A random arm, on a pan and a slide, with a slide in its upper arm and three more beyond."""

    def extra(name, parent, child, kind):
        placed = {"xyz": words(rng.uniform(-0.05, 0.05, 3)), "rpy": words(rng.uniform(-3, 3, 3))}
        options = slide(-9.0, 9.0) | {"kind": kind, "axis": words(rng.normal(size=3))}
        return joint(name, parent, child, **options, **(placed if name != "between" else {}))

    text = random_urdf(rng, limits=[(-9.0, 9.0)] * 2)
    text = text.replace('<parent link="post"/>', '<parent link="cart"/>')
    text = text.replace('<parent link="l1b"/>', '<parent link="l1c"/>')
    more = extra("pan", "post", "turret", "revolute") + extra("rail", "turret", "cart", "prismatic")
    more += extra("between", "l1b", "l1c", "prismatic") + extra("w1", "tool", "a", "revolute")
    more += extra("quill", "a", "b", "prismatic") + extra("w2", "b", "end", "revolute")
    return text.replace("</robot>", more + "</robot>")


@given(rngs)
def test_slides_and_wrists_anywhere_agree_with_pinocchio(rng):
    pin, text = require("pinocchio"), with_slides_and_wrists(rng)
    model = pin.buildModelFromXML(text)
    data, frame, names = model.createData(), model.getFrameId("end"), list(model.names)[1:]
    q = rng.uniform(-1, 1, 8) * [0.05 if n in ("rail", "between", "quill") else 3 for n in names]
    J = pin.computeFrameJacobian(model, data, q, frame, pin.LOCAL_WORLD_ALIGNED)
    pin.framesForwardKinematics(model, data, q)
    T, positions = data.oMf[frame].homogeneous, dict(zip(names, q.tolist(), strict=True))

    arm = Arm.from_urdf_string(text, tip_link="end")
    whole = WholeChain(arm.robot, arm.chain.selection).pose_and_jacobian(positions)
    assert_allclose(
        np.r_[whole[0].ravel(), whole[1].ravel()], np.r_[T.ravel(), J.ravel()], atol=1e-13
    )
    ours = [positions.pop("j1"), positions.pop("j2")]
    moved = arm.with_joints(positions)
    assert moved.other_joints == positions and set(arm.other_joints.values()) == {0}
    assert_allclose(moved.fk(ours), T, rtol=0, atol=1e-13)
    assert_allclose(moved.jacobian(ours), J[:, [names.index("j1"), names.index("j2")]], atol=1e-13)
    branch = moved.ik(T[:3, 3], seed=ours).branches[moved.branch(ours)]
    assert branch.valid and branch.residual < 1e-12
    assert_allclose(branch.position, ours, atol=1e-7)


@pytest.mark.parametrize(
    ("more", "tip"),
    [
        (joint("z", "tool", "pen", **slide(0.0, 0.2), axis="0 0 -1"), "pen"),
        (
            joint("z", "floor", "base", **slide(0.0, 0.2), axis="1 0 -1").partition("<link")[0],
            "tool",
        ),
    ],
    ids=["quill", "ramp"],
)
def test_a_target_off_the_plane_names_the_slide_that_reaches_it(more, tip):
    arm = Arm.from_urdf_string(arm_a(more=more), tip_link=tip)
    result = arm.ik((0.3, 0.1, -0.1))
    assert result.status is IKStatus.OUT_OF_PLANE
    where = float(re.search(r"slide 'z' at (\S+) m", result.message)[1])
    assert arm.with_joints({"z": where}).ik((0.3, 0.1, -0.1)).status is IKStatus.OK
    assert "past its limit of 0." in arm.ik((0.2, 0.1, 0.05)).message
    assert "slide" not in arm.ik((0.9, 0, -0.1)).message


def test_rest_mimics_limits_and_bad_positions():
    more = joint("z", "tool", "pen", **slide(0.1, 0.2))
    twin = {"kind": "prismatic", "extra": '<mimic joint="z" multiplier="-3"/>', "axis": "1 0 0"}
    arm = load_a(more=more + joint("twin", "pen", "nib", **twin)).with_limits([(-1, 1)] * 2)
    assert arm.other_joints == pytest.approx({"z": 0.1, "twin": -0.3})
    moved = arm.with_joints({"z": 0.2})
    assert_allclose(moved.position([0, 0]), (-0.2, 0, 0.2), atol=1e-15)
    assert (moved.limits == arm.limits).all() and arm.with_joints({}) is arm
    for positions, why in [
        ({"Z": 0}, "Did you mean 'z'"),
        ({"j1": 0}, "other joints"),
        ({"z": np.nan}, "finite"),
        ({"z": [1, 2]}, "one number"),
        ({"z": 1e300}, "too far"),
        ({"twin": -0.2}, "'twin' at -0.2 there is no two-link arm"),
    ]:
        with pytest.raises(InputError, match=why):
            arm.with_joints(positions)
