from xml.etree.ElementTree import canonicalize, fromstring, tostring

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from planar_arm_kin import Arm, InputError
from planar_arm_kin.kinematics.calibrated_urdf import calibrated_urdf
from planar_arm_kin.kinematics.calibration import calibrate
from support import require
from support.arms import arm_a, joint, random_urdf, rngs, shipped, slide, twelve_points

WIDE = [(-9.0, 9.0)] * 2


def built(arm, q, scales=(1.03, 0.98), zeros=(0.02, -0.02), shoulder=(0.0, 0.0)):
    """The tip, in the described arm's plane, of one that was built a little differently."""
    a1, a2 = np.add(q * arm.plane.signs + arm.plane.offsets, zeros).T
    d1, d2 = np.multiply(arm.lengths, scales)
    x, y = d1 * np.cos(a1) + d2 * np.cos(a1 + a2), d1 * np.sin(a1) + d2 * np.sin(a1 + a2)
    return np.stack([x, y], axis=-1) + shoulder


@given(rngs)
def test_the_urdf_is_exact_for_any_mounting_and_pinocchio_reads_it(rng):
    pin, text = require("pinocchio"), random_urdf(rng, limits=WIDE)
    offset = rng.uniform(-0.05, 0.05, 3) * rng.integers(2)
    arm, q = Arm.from_urdf_string(text, tip_offset=offset), rng.uniform(-3, 3, (9, 2))
    errors = rng.uniform(0.95, 1.05, 2), rng.uniform(-0.5, 0.5, 2), rng.uniform(-0.1, 0.1, 2)
    points = built(arm, q, *errors)
    written, tip = calibrated_urdf(text, arm, calibrate(arm, q[:8], points[:8]))
    model = pin.buildModelFromXML(written)
    pin.framesForwardKinematics(model, data := model.createData(), q[8])
    assert_allclose(
        data.oMf[model.getFrameId(tip)].translation, arm.plane.to_base(points[8]), atol=1e-11
    )


def test_twelve_noisy_points_leave_half_a_millimetre():
    arm, q = shipped(), twelve_points()
    everywhere = np.random.default_rng(0).uniform([-1.2, -2], [1.2, 2], (500, 2))
    assert (
        np.linalg.norm(built(arm, everywhere) - arm.planar_fk(everywhere)[:, :2], axis=-1).max()
        > 0.01
    )
    for seed in range(30):
        fit = calibrate(
            arm, q, built(arm, q) + np.random.default_rng(seed).normal(0, 2e-4, (12, 2))
        )
        fitted = built(
            arm, everywhere, np.divide(fit.lengths, arm.lengths), fit.zeros, fit.shoulder
        )
        assert np.linalg.norm(fitted - built(arm, everywhere), axis=-1).max() < 5e-4
        assert fit.used.all() and (fit.left_out >= np.linalg.norm(fit.after, axis=-1)).all()


def test_left_out_errors_are_those_of_a_fit_without_the_point():
    arm, q = shipped(), twelve_points()
    points = built(arm, q) + np.random.default_rng(0).normal(0, 2e-4, (12, 2))
    rest = calibrate(arm, q[1:], points[1:])
    guess = built(arm, q[:1], np.divide(rest.lengths, arm.lengths), rest.zeros, rest.shoulder)
    assert calibrate(arm, q, points).left_out[0] == pytest.approx(np.linalg.norm(guess - points[0]))


def test_the_rest_of_the_robot_is_unchanged_and_a_wrist_stays_under_the_tip():
    more = joint("z", "tool", "quill", **slide(0.0, 0.1)) + joint("spin", "quill", "end")
    control = '<ros2_control name="c"><plugin>a/b</plugin></ros2_control><sim:thing/>'
    text = "<!-- mine -->\n" + arm_a(more=more + control)
    arm, q = Arm.from_urdf_string(text), twelve_points()
    written, tip = calibrated_urdf(text, arm, calibrate(arm, q, built(arm, q)))
    old, new = (
        [canonicalize(tostring(e)) for e in fromstring(t.replace("sim:", "s"))]
        for t in (text, written)
    )
    changed = [fromstring(a).get("name") for a, b in zip(old, new, strict=True) if a != b]
    assert changed == ["j1", "j2", "z"] and tip == "end" and "<!-- mine -->" in written
    assert Arm.from_urdf_string(written).lengths == pytest.approx((0.206, 0.196))


@pytest.mark.parametrize("bad", [[3], [0, 7]])
def test_points_that_do_not_fit_are_set_aside(bad):
    arm, q = shipped(), twelve_points()
    points = built(arm, q) + np.random.default_rng(0).normal(0, 2e-4, (12, 2))
    points[bad] += (0.01, -0.004)
    fit = calibrate(arm, q, points)
    assert np.flatnonzero(~fit.used).tolist() == bad
    assert_allclose(fit.lengths, (0.309, 0.196), atol=3e-4)


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda q, p: (np.degrees(q), p), r"degrees.*'shoulder \(deg\)'"),
        (lambda q, p: (q, 1000 * p), r"'x \(mm\)'"),
        (lambda q, p: (q * (1, 50 / 47), p), "^The elbow turns 0.94.*'elbow.gear_ratio' by 0.94"),
        (lambda q, p: (q * (2, 1), p), "^The shoulder turns 0.5 times"),
        (lambda q, p: (q * (-1, 1), p), "negate 'shoulder.direction', and record"),
        (lambda q, p: (q @ [[1, -3], [0, 1]], p), "^The elbow is coupled.* Add -3,"),
        (lambda q, p: (q @ [[1, 1 / 3], [0, -1]], p), "'elbow.direction'.* Add -0.333,"),
        (lambda q, p: (q, p[:, ::-1]), "^The marks may be mirrored.*negate 'shoulder.direction'"),
        (lambda q, p: (q[:2], p[:2]), "needs 3 points"),
        (lambda q, p: (q * (1, 0) + 1, p), "Add some with the elbow much further"),
        (lambda q, p: (q * 0.02, p), "the shoulder and the elbow"),
        (lambda q, p: (q, np.random.default_rng(0).permutation(p)), "do not fit this arm"),
    ],
)
def test_a_mistake_is_refused_with_its_likely_cause(spoil, why):
    with pytest.raises(InputError, match=why):
        calibrate(shipped(), *spoil(twelve_points(), built(shipped(), twelve_points())))


@pytest.mark.parametrize("seed", range(3))
def test_rough_marks_show_a_coupling_where_there_is_one_and_only_there(seed):
    arm, q = shipped(), twelve_points()
    points = built(arm, q) + np.random.default_rng(seed).normal(0, 1.5e-3, (12, 2))
    assert_allclose(calibrate(arm, q, points).lengths, (0.309, 0.196), atol=3e-3)
    with pytest.raises(InputError, match=r"coupled.* Add 0\.2"):
        calibrate(arm, q @ [[1, 0.25], [0, 1]], points)
