"""The arm as a product of transforms, and that product multiplied out.

By Rodrigues' formula, a turn by q about an axis with the skew matrix K is

    Rot(q) = I + sin q K + (1 - cos q) K^2

which is linear in the three numbers (1, sin q, 1 - cos q). Whatever two such joints carry is then
linear in the nine products of their numbers. So the pose and the Jacobian each come down to a
constant table, and evaluating one is a single `weights(q) @ table`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import spatial
from ..arrays import Array, as_array
from ..description.robot import Joint, Robot
from ..description.selection import Selection, select_arm
from ..description.urdf import MAX_LENGTH
from ..errors import DescriptionError

ROLES = ("shoulder", "elbow")


@dataclass(frozen=True, eq=False)
class Chain:
    """T_base_tip = T_base_shoulder Rot(q1) T_shoulder_elbow Rot(q2) T_elbow_tip.

    The three transforms take in the fixed joints, and any other joints where they now stand.
    """

    base_link: str
    tip_link: str
    joints: tuple[Joint, Joint]
    T_base_shoulder: Array
    T_shoulder_elbow: Array
    T_elbow_tip: Array
    selection: Selection | None = None  # what it was made from
    other_joints: Mapping[str, float] = field(default_factory=dict)
    coupling: float = 0.0

    def pose_table(self) -> Array:
        """(9, 16): `weights(q) @ table` is T_base_tip, flattened."""
        T_base_elbow, T_elbow_tip = self._terms()
        return (T_base_elbow[:, None] @ T_elbow_tip).reshape(9, 16)

    def jacobian_table(self) -> Array:
        """(9, 12): `weights(q) @ table` is the 6 x 2 Jacobian, flattened."""
        T_base_elbow, T_elbow_tip = self._terms()
        J = np.zeros((3, 3, 6, 2))  # the shoulder's term, the elbow's term, row, column

        # The shoulder's column is (z1 x (p_tip - p_shoulder), z1). A constant goes in term [0, 0].
        z1 = self.T_base_shoulder[:3, :3] @ self.joints[0].axis
        lever = (T_base_elbow[:, None] @ T_elbow_tip)[..., :3, 3]
        lever[0, 0] -= self.T_base_shoulder[:3, 3]
        J[:, :, :3, 0] = np.cross(z1, lever)
        J[0, 0, 3:, 0] = z1

        # The elbow's is (z2 x (p_tip - p_elbow), z2), formed in its own frame and then turned.
        z2 = self.joints[1].axis
        R_base_elbow = T_base_elbow[:, :3, :3]
        swing = np.cross(z2, T_elbow_tip[:, :3, 3])
        J[:, :, :3, 1] = np.einsum("iab,jb->ija", R_base_elbow, swing)
        J[:, 0, 3:, 1] = R_base_elbow @ z2
        return J.reshape(9, 12)

    def quaternion_table(self) -> Array:
        """(4, 4): the tip's xyzw is (c1 c2, c1 s2, s1 c2, s1 s2) @ table, of the half angles."""
        fixed = np.stack([self.T_base_shoulder, self.T_shoulder_elbow, self.T_elbow_tip])
        a, b, c = spatial.quaternion_from_matrix(fixed[:, :3, :3])
        one, two = (np.array([[0, 0, 0, 1], [*joint.axis, 0]]) for joint in self.joints)
        times = spatial.quaternion_product
        return times(times(times(a, one), b)[:, None], times(two, c)).reshape(4, 4)

    def _terms(self) -> tuple[Array, Array]:
        """T_base_elbow(q1) and T_elbow_tip(q2), each as its three Rodrigues terms."""
        turns = np.zeros((2, 3, 4, 4))
        turns[..., :3, :3] = spatial.rodrigues_terms([joint.axis for joint in self.joints])
        turns[:, 0, 3, 3] = 1.0
        return self.T_base_shoulder @ turns[0] @ self.T_shoulder_elbow, turns[1] @ self.T_elbow_tip


def weights(q: ArrayLike) -> Array:
    """(..., 2) -> (..., 9): each of (1, sin q1, 1 - cos q1) times each of the same for q2.

    NaN angles, as from a missing IK branch, give NaN.
    """
    pair = q.tolist() if type(q) is np.ndarray and q.ndim == 1 else q
    try:  # one pair is several times quicker in plain floats
        if isinstance(pair, (list, tuple)):
            q1, q2 = pair
            if isinstance(q1, float) and isinstance(q2, float):
                s1, v1 = math.sin(q1), 1 - math.cos(q1)  # v for versine
                s2, v2 = math.sin(q2), 1 - math.cos(q2)
                return np.array((1.0, s2, v2, s1, s1 * s2, s1 * v2, v1, v1 * s2, v1 * v2))
    except ValueError:
        pass
    q = as_array(q, "The joint angles", (2,), finite=False)
    with np.errstate(invalid="ignore"):
        each = np.stack([np.ones_like(q), np.sin(q), 1 - np.cos(q)], axis=-1)
    return (each[..., 0, :, None] * each[..., 1, None, :]).reshape(*q.shape[:-1], 9)


def find_chain(
    robot: Robot, base_link: str | None, tip_link: str | None, tip_offset: ArrayLike | None
) -> Chain:
    offset = as_array((0, 0, 0) if tip_offset is None else tip_offset, "tip_offset", finite=False)
    if offset.shape != (3,) or not (np.abs(offset) <= MAX_LENGTH).all():
        raise DescriptionError(f"tip_offset must be three finite lengths in m, not {offset}.")
    return chain_of(select_arm(robot, base_link or "", tip_link or "", offset), robot.rest)


def chain_of(selection: Selection, positions: Mapping[str, float]) -> Chain:
    """The selected arm, with its other joints at `positions`."""
    others = {}
    fixed = [selection.T_base_top]
    for joint in selection.path:
        if joint.has_position and joint not in selection.joints:
            others[joint.name] = positions[joint.name]
            fixed[-1] = fixed[-1] @ joint.transform(others[joint.name])
        else:
            fixed[-1] = fixed[-1] @ joint.origin
        if joint in selection.joints:
            fixed.append(np.eye(4))
    T_base_shoulder, T_shoulder_elbow, T_elbow_link = fixed
    return Chain(
        base_link=selection.base_link,
        tip_link=selection.tip.link,
        joints=selection.joints,
        T_base_shoulder=T_base_shoulder,
        T_shoulder_elbow=T_shoulder_elbow,
        T_elbow_tip=T_elbow_link @ spatial.transform(np.eye(3), selection.tip.offset),
        selection=selection,
        other_joints=others,
    )
