"""Quaternions at the ROS edge: tf_transformations where it works, and our own where not."""

from collections.abc import Sequence

from .. import spatial
from ..arrays import Array

try:
    import tf_transformations
except Exception:  # missing; or its transforms3d predates this NumPy, and raises AttributeError
    tf_transformations = None


def quaternion_of(T: Array) -> list[float]:
    """The xyzw of a 4 x 4 transform."""
    if tf_transformations:
        return [float(value) for value in tf_transformations.quaternion_from_matrix(T)]
    return [float(value) for value in spatial.quaternion_from_matrix(T[:3, :3])]


def rotation_of(quaternion: Sequence[float]) -> Array:
    """The 3 x 3 matrix of an xyzw."""
    if tf_transformations:
        return spatial.nearest_rotation(tf_transformations.quaternion_matrix(quaternion)[:3, :3])
    return spatial.matrix_from_quaternion(quaternion)
