"""Rotations and rigid transforms, in NumPy alone. Every function is batched over leading axes.

Angles are in radians, quaternions are xyzw, and `T_a_b` maps points in frame b to frame a.
"""

from .euler import EulerSolutions, euler_from_matrix, euler_solutions, matrix_from_euler
from .quaternions import matrix_from_quaternion, quaternion_from_matrix, quaternion_product
from .rotations import is_rotation, nearest_rotation, rot_x, rot_y, rot_z, skew, unskew
from .rotvecs import matrix_from_rotvec, rodrigues_terms, rotvec_from_matrix
from .transforms import invert, transform, transform_points

__all__ = [
    "EulerSolutions",
    "euler_from_matrix",
    "euler_solutions",
    "invert",
    "is_rotation",
    "matrix_from_euler",
    "matrix_from_quaternion",
    "matrix_from_rotvec",
    "nearest_rotation",
    "quaternion_from_matrix",
    "quaternion_product",
    "rodrigues_terms",
    "rot_x",
    "rot_y",
    "rot_z",
    "rotvec_from_matrix",
    "skew",
    "transform",
    "transform_points",
    "unskew",
]
