import itertools
from math import pi

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import InputError
from planar_arm_kin.spatial import (
    euler_from_matrix,
    euler_solutions,
    matrix_from_euler,
    quaternion_from_matrix,
)
from support import require, require_from_ros

SEQUENCES = ["".join(letters) for letters in itertools.product("xyz", repeat=3)]
ADMISSIBLE = [s for s in SEQUENCES if s[0] != s[1] != s[2]]
CONVENTIONS = [frame + sequence for frame in "sr" for sequence in ADMISSIBLE]
ANGLES = np.random.default_rng(1).uniform(-pi, pi, (40, 3))


def scipy_matrix(angles, axes):
    rotation = require("scipy.spatial.transform").Rotation
    return rotation.from_euler(axes[1:].upper() if axes[0] == "r" else axes[1:], angles).as_matrix()


@pytest.mark.parametrize("axes", CONVENTIONS)
def test_both_solutions_rebuild_the_matrix_at_every_distance_from_lock(axes):
    locks = (0, pi) if axes[1] == axes[3] else (-pi / 2, pi / 2)
    for lock, side, distance in itertools.product(locks, (-1, 1), [0, *np.logspace(-17, 0, 35)]):
        angles = ANGLES.copy()
        angles[:, 1] = lock + side * distance
        R = scipy_matrix(angles, axes)
        assert_allclose(matrix_from_euler(angles, axes), R, rtol=0, atol=2e-15)
        found = euler_solutions(R, axes)
        assert (np.abs(found.angles) <= pi).all()
        for solution in (0, 1):
            assert_allclose(scipy_matrix(found.angles[:, solution], axes), R, rtol=0, atol=1e-13)
        if distance < 1e-15:
            assert found.singular.all()
            assert not found.angles[..., 2 if axes[0] == "s" else 0].any()  # the leftmost factor
        elif distance > 1e-13:
            assert not found.singular.any()


@pytest.mark.parametrize("axes", CONVENTIONS)
def test_the_given_angles_are_one_solution_and_the_principal_is_first(axes):
    R = matrix_from_euler(ANGLES, axes)
    both = euler_solutions(R, axes).angles
    matches = np.abs(both - ANGLES[:, None]).max(axis=-1) < 1e-9
    assert (matches.sum(axis=-1) == 1).all()
    low = 0 if axes[1] == axes[3] else -pi / 2
    assert ((low <= both[:, 0, 1]) & (both[:, 0, 1] <= low + pi)).all()
    assert (euler_from_matrix(R, axes) == both[:, 0]).all()


@pytest.mark.parametrize("axes", CONVENTIONS)
def test_axis_strings_and_quaternion_order_agree_with_transforms3d(axes):
    theirs = require("transforms3d").euler
    for angles in ANGLES[:5]:
        R = matrix_from_euler(angles, axes)
        assert_allclose(R, theirs.euler2mat(*angles, axes), atol=1e-14)
        xyzw = np.roll(theirs.euler2quat(*angles, axes), -1)
        assert abs(quaternion_from_matrix(R) @ xyzw) == pytest.approx(1)


def test_axis_strings_and_quaternion_order_agree_with_tf_transformations():
    theirs = require_from_ros("tf_transformations")
    for axes, angles in zip(CONVENTIONS, ANGLES, strict=False):
        R = matrix_from_euler(angles, axes)
        assert_allclose(R, theirs.euler_matrix(*angles, axes)[:3, :3], atol=1e-14)
        xyzw = theirs.quaternion_from_euler(*angles, axes)
        assert abs(quaternion_from_matrix(R) @ xyzw) == pytest.approx(1)


def test_fixed_xyz_is_moving_zyx_reversed():
    assert (matrix_from_euler(ANGLES, "sxyz") == matrix_from_euler(ANGLES[:, ::-1], "rzyx")).all()


@pytest.mark.parametrize("angles", [(-pi / 2, -pi / 2, pi / 2), (pi, -pi / 2, pi)])
def test_worked_gimbal_lock(angles):
    R = matrix_from_euler(angles, "sxyz")
    assert_allclose(R, [[0, 0, -1], [0, 1, 0], [1, 0, 0]], atol=1e-15)
    assert euler_solutions(R, "sxyz").singular


@pytest.mark.parametrize("a", [0.0, 0.3, -2.0, pi])
def test_worked_zyz_identity(a):
    R = matrix_from_euler((a, 0, -a), "rzyz")
    assert_allclose(R, np.eye(3), atol=1e-15)
    assert euler_solutions(R, "rzyz").singular


def test_the_other_fifteen_sequences_are_refused_with_the_reason():
    refused = set(SEQUENCES) - set(ADMISSIBLE)
    assert len(refused) == 15
    for sequence in refused:
        with pytest.raises(InputError, match=f"{sequence[1]} twice running"):
            matrix_from_euler([0, 0, 0], "r" + sequence)


@pytest.mark.parametrize("axes", ["xyz", "sxy", "txyz", "", None])
def test_a_malformed_sequence_is_explained(axes):
    with pytest.raises(InputError, match="s \\(fixed axes\\) or r"):
        euler_from_matrix(np.eye(3), axes)
