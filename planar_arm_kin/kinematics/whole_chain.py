"""The tip's pose and Jacobian over every joint between base and tip, one joint at a time.

It needs no tables, so it suits slides and wrists that move with every message.
"""

from collections.abc import Mapping

import numpy as np

from .. import spatial
from ..arrays import Array
from ..description.robot import Robot
from ..description.selection import Selection


class WholeChain:
    def __init__(self, robot: Robot, selection: Selection) -> None:
        self._path = selection.path
        self._T_base_top = robot.frames_fixed_to(selection.base_link)[self._path[0].parent]
        self._T_link_tip = spatial.transform(np.eye(3), selection.tip.offset)
        self.names = [joint.name for joint in self._path if joint.has_position]
        self._turns = np.array([joint.turns for joint in self._path if joint.has_position])

    def pose_and_jacobian(self, positions: Mapping[str, float]) -> tuple[Array, Array]:
        """T_base_tip, and the (6, n) Jacobian in base axes with a column for each of `names`."""
        T = self._T_base_top
        axes, origins = [], []
        for joint in self._path:
            if joint.has_position:
                T = T @ joint.transform(positions[joint.name])
                axes.append(T[:3, :3] @ joint.axis)
                origins.append(T[:3, 3])
            else:
                T = T @ joint.origin
        T = T @ self._T_link_tip
        # A turning joint's column is (z x (p_tip - p_joint), z), and a slide's is (z, 0).
        z = np.array(axes).T
        linear = np.where(self._turns, np.cross(z, (T[:3, 3] - origins).T, axis=0), z)
        return T, np.vstack([linear, z * self._turns])
