"""Picking the two-joint chain out of a robot, and its exact forward kinematics."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import spatial
from ..arrays import Array, as_array
from ..errors import DescriptionError, suggest
from .robot import Joint, Robot
from .urdf import MAX_LENGTH

TOOL_NAMES = ("tool0", "tool_link", "tip", "ee_link", "end_effector")


@dataclass(frozen=True, eq=False)
class Chain:
    """T_base_tip = T_base_shoulder Rot(q1) T_shoulder_elbow Rot(q2) T_elbow_tip."""

    base_link: str
    tip_link: str
    joints: tuple[Joint, Joint]
    T_base_shoulder: Array
    T_shoulder_elbow: Array
    T_elbow_tip: Array

    def pose_table(self) -> Array:
        """(9, 16): `weights(q) @ table` is T_base_tip, flattened."""
        first, second = self._terms()
        return (first[:, None] @ second).reshape(9, 16)

    def jacobian_table(self) -> Array:
        """(9, 12): `weights(q) @ table` is the 6 x 2 Jacobian, flattened."""
        first, second = self._terms()
        table = np.zeros((3, 3, 6, 2))
        # Each column is (axis x lever, axis), with the lever running from the axis to the tip.
        shoulder = self.T_base_shoulder[:3, :3] @ self.joints[0].axis
        levers = (first[:, None] @ second)[..., :3, 3]
        levers[0, 0] -= self.T_base_shoulder[:3, 3]
        table[:, :, :3, 0] = np.cross(shoulder, levers)
        table[0, 0, 3:, 0] = shoulder
        turned, elbow = first[:, :3, :3], self.joints[1].axis
        table[:, :, :3, 1] = np.einsum("iab,jb->ija", turned, np.cross(elbow, second[:, :3, 3]))
        table[:, 0, 3:, 1] = turned @ elbow
        return table.reshape(9, 12)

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

    By Rodrigues' formula a joint's turn is linear in its three numbers, so anything that the chain
    carries is linear in these nine. NaN angles, as from a missing IK branch, give NaN.
    """
    pair = q.tolist() if type(q) is np.ndarray and q.ndim == 1 else q
    try:  # one pair is several times quicker in plain floats
        if isinstance(pair, (list, tuple)):
            q1, q2 = pair
            if isinstance(q1, float) and isinstance(q2, float):
                s1, v1, s2, v2 = math.sin(q1), 1 - math.cos(q1), math.sin(q2), 1 - math.cos(q2)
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
    for option, link in (("base_link", base_link), ("tip_link", tip_link)):
        if link and link not in robot.joints_below:
            raise DescriptionError(
                f"{option} '{link}' is no link of the robot. {suggest(link, robot.links)}"
            )
    offset = as_array((0, 0, 0) if tip_offset is None else tip_offset, "tip_offset", finite=False)
    if offset.shape != (3,) or not (np.abs(offset) <= MAX_LENGTH).all():
        raise DescriptionError(f"tip_offset must be three finite lengths in m, not {offset}.")
    base_link = base_link or _root(robot)
    top = robot.body_root(base_link)
    tip_link = tip_link or _default_tip(robot, top)

    above, path = robot.ancestry(top), robot.ancestry(tip_link)
    if path[: len(above)] != above or not any(joint.parent == top for joint in path):
        raise DescriptionError(
            f"tip_link '{tip_link}' does not lie beyond base_link '{base_link}'. "
            "Choose a base before the shoulder and a tip after the elbow."
        )
    moving, fixed = [], [robot.frames_fixed_to(base_link)[top]]
    for joint in path[len(above) :]:
        fixed[-1] = fixed[-1] @ joint.origin
        if joint.kind != "fixed":
            moving.append(joint)
            fixed.append(np.eye(4))
    _check_joints(moving, f"The chain from '{base_link}' to '{tip_link}'")
    T_elbow_tip = fixed[2] @ spatial.transform(np.eye(3), offset)
    return Chain(base_link, tip_link, (moving[0], moving[1]), fixed[0], fixed[1], T_elbow_tip)


def _root(robot: Robot) -> str:
    roots = [n for n in robot.links if n not in robot.joint_above and robot.joints_below[n]]
    if not roots:
        raise DescriptionError("The robot has no joints. A two-link arm needs two revolute ones.")
    if len(roots) > 1:
        raise DescriptionError(
            f"The robot has several roots: {', '.join(roots)}. Look for a misspelt <parent>, "
            "or choose one with base_link."
        )
    return roots[0]


def _default_tip(robot: Robot, top: str) -> str:
    depth = {top: 0}  # moving joints from the base
    for joint in robot.descent(top):
        depth[joint.child] = depth[joint.parent] + (joint.kind != "fixed")
    leaves = [link for link in depth if depth[link] >= 2 and not robot.joints_below[link]]
    if not leaves:  # let the check of the chain say what is missing
        return max(reversed(depth), key=depth.__getitem__)
    for candidates in (leaves, [link for link in leaves if link in TOOL_NAMES]):
        if len(candidates) == 1:
            return candidates[0]
    raise DescriptionError(
        f"Several links could be the tip ({', '.join(leaves[:10])}). Set tip_link. "
        + suggest("", [link for link in depth if depth[link] == 2])
    )


def _check_joints(moving: list[Joint], chain: str) -> None:
    cure = "Set base_link and tip_link to either side of two independent revolute joints."
    for joint in moving[:3]:
        if not joint.turns:
            raise DescriptionError(f"{chain} holds {joint}, which is {joint.kind}. {cure}")
        if joint.mimic:
            raise DescriptionError(f"{chain} holds {joint}, a mimic of '{joint.mimic[0]}'. {cure}")
    if len(moving) > 2:
        raise DescriptionError(f"{chain} holds a third moving joint, {moving[2]}. {cure}")
    if len(moving) < 2:
        has = f"only one moving joint, {moving[0]}" if moving else "no moving joint"
        raise DescriptionError(f"{chain} has {has}. {cure}")
