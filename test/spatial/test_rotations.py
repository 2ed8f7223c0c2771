from math import pi, radians

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from planar_arm_kin import InputError
from planar_arm_kin import spatial as sp
from support import require
from support.arms import rngs


def rotations(rng, *shape):
    return sp.matrix_from_quaternion(rng.normal(size=(*shape, 4)))


def test_worked_values():
    assert_allclose(sp.rot_z(pi / 2) @ [1, 0, 0], [0, 1, 0], atol=1e-16)
    assert_allclose(sp.rot_x(-pi / 2), [[1, 0, 0], [0, 0, 1], [0, -1, 0]], atol=1e-16)
    assert_allclose(sp.rot_y(pi / 2) @ [0, 0, 1], [1, 0, 0], atol=1e-16)
    expected = [[0.866, -0.250, 0.433], [0.250, 0.967, 0.058], [-0.433, 0.058, 0.900]]
    R = sp.matrix_from_rotvec(radians(30) * np.array([0, 0.866, 0.5]))
    assert_allclose(R, expected, atol=5e-4)
    assert_allclose(sp.rotvec_from_matrix(expected) / radians(30), [0, 0.866, 0.5], atol=1e-3)


@pytest.mark.parametrize("near", [0, pi])
def test_log_then_exp_is_exact_at_every_distance_from_zero_and_pi(near):
    scipy = require("scipy.spatial.transform").Rotation
    axes = np.vstack([np.random.default_rng(2).normal(size=(300, 3)), np.eye(3), [[1, -1, 0]]])
    axes /= np.linalg.norm(axes, axis=-1, keepdims=True)
    for distance in [0, 1e-300, *np.logspace(-17, 0, 35)]:
        angle = abs(near - distance)
        R = scipy.from_rotvec(axes * angle).as_matrix()
        log = sp.rotvec_from_matrix(R)
        assert_allclose(sp.matrix_from_rotvec(log), R, rtol=0, atol=4e-15)
        assert_allclose(np.hypot.reduce(log, axis=-1), angle, rtol=1e-14)


@given(rngs)
def test_exp_and_quaternions_agree_with_scipy(rng):
    scipy = require("scipy.spatial.transform").Rotation
    v = rng.normal(size=(5, 3)) * 4
    R = scipy.from_rotvec(v).as_matrix()
    assert_allclose(sp.matrix_from_rotvec(v), R, atol=1e-14)
    q = sp.quaternion_from_matrix(R)
    assert (q[:, 3] >= 0).all()
    assert_allclose(scipy.from_quat(q).as_matrix(), R, atol=1e-14)
    assert_allclose(sp.matrix_from_quaternion(-7 * q), R, atol=1e-14)
    product = sp.quaternion_product(q[0], q[1])
    assert_allclose(sp.matrix_from_quaternion(product), R[0] @ R[1], atol=1e-14)


@given(rngs)
def test_skew_is_the_cross_product(rng):
    v, w = rng.normal(size=(2, 4, 2, 3))
    assert_allclose((sp.skew(v) @ w[..., None])[..., 0], np.cross(v, w), atol=1e-14)
    assert (sp.unskew(sp.skew(v)) == v).all()


@given(rngs)
def test_transforms_compose_invert_and_apply(rng):
    A, B = sp.transform(rotations(rng, 2, 3), rng.normal(size=(2, 3, 3)))
    p = rng.normal(size=(5, 1, 3))
    assert_allclose(sp.invert(A), np.linalg.inv(A), atol=1e-14)
    both = sp.transform_points(A @ B, p)
    assert both.shape == (5, 3, 3)
    assert_allclose(both, sp.transform_points(A, sp.transform_points(B, p)), atol=1e-14)


@given(rngs)
def test_three_decimals_give_the_nearest_rotation(rng):
    typed = rotations(rng, 20).round(3)
    nearest = np.array([require("scipy.linalg").polar(M)[0] for M in typed])
    assert sp.is_rotation(typed).all()
    assert_allclose(sp.matrix_from_rotvec(sp.rotvec_from_matrix(typed)), nearest, atol=1e-13)
    assert_allclose(sp.matrix_from_euler(sp.euler_from_matrix(typed)), nearest, atol=1e-13)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.diag([1, 1, -1]), "reflection"),
        (1.01 * np.eye(3), "scaled"),
        (np.zeros((3, 3)), "scaled"),
        ([[1, 0.6, 0], [0, 0.8, 0], [0, 0, 1]], "not perpendicular"),
        (np.eye(4), "shape"),
        (np.full((3, 3), np.nan), "NaN"),
        ([np.eye(3), -np.eye(3)], r"at \(1,\) is a reflection"),
    ],
)
def test_what_is_no_rotation_is_refused_saying_which(matrix, cause):
    assert not np.all(sp.is_rotation(matrix))
    for function in (sp.rotvec_from_matrix, sp.quaternion_from_matrix, sp.euler_solutions):
        with pytest.raises(InputError, match=cause):
            function(matrix)


def test_other_bad_input_is_refused():
    with pytest.raises(InputError, match="zero quaternion"):
        sp.matrix_from_quaternion([0, 0, 0, 0])
    with pytest.raises(InputError, match="last row"):
        sp.invert(sp.transform(np.eye(3), [1, 2, 3]).T)
    with pytest.raises(InputError, match="broadcast"):
        sp.transform(sp.rot_z([1, 2]), np.zeros((3, 3)))


def test_an_empty_batch_keeps_its_shape():
    assert sp.euler_solutions(np.zeros((0, 3, 3))).angles.shape == (0, 2, 3)
    assert sp.rotvec_from_matrix(np.zeros((2, 0, 3, 3))).shape == (2, 0, 3)
