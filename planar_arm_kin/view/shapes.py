"""Drawing the URDF's links and RViz's markers in a viser scene."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from viser import LineSegmentsHandle, SceneApi
from visualization_msgs.msg import Marker

from .. import spatial
from ..arrays import Array, Pair
from ..description.geometry import Shape, shapes
from ..errors import InputError
from ..kinematics import Arm
from ..ros.convert import xyz
from .meshes import load_mesh

AIDS = "/aids"  # holds what would clutter a drawing


def placed(T: Array) -> dict[str, Any]:
    """A transform as viser takes it."""
    return {"position": T[:3, 3], "wxyz": np.roll(spatial.quaternion_from_matrix(T[:3, :3]), 1)}


class RobotShapes:
    """Each link's visual shapes. An arm with none that can be read becomes a stick figure."""

    def __init__(self, scene: SceneApi, arm: Arm) -> None:
        self._scene = scene
        self._arm = arm
        robot = arm.robot
        self._top = robot.body_root(arm.base_link)
        self._T_base_top = robot.frames_fixed_to(arm.base_link)[self._top]
        self._frames = {}
        drawn = set()
        for index, name in enumerate(robot.poses(self._top)):
            self._frames[name] = scene.add_frame(f"/robot/{index}", show_axes=False)
            for count, shape in enumerate(shapes(robot, name)):
                if self._add(f"/robot/{index}/{count}", shape):
                    drawn.add(name)
        self._sticks = not all(
            drawn & robot.poses(j.child, fixed_only=True).keys() for j in arm.chain.joints
        )
        self.show((0.0, 0.0))

    def show(self, q: Pair, others: Mapping[str, float] | None = None) -> None:
        positions = {
            **(others or self._arm.robot.rest),
            **dict(zip(self._arm.joint_names, q, strict=True)),
        }
        with suppress(InputError):  # they may leave no two-link arm, but the links can be drawn
            self._arm = self._arm.with_joints(
                {name: positions[name] for name in self._arm.other_joints}
            )
        for name, T in self._arm.robot.poses(self._top, positions).items():
            for key, value in placed(self._T_base_top @ T).items():
                setattr(self._frames[name], key, value)
        if self._sticks:
            draw_line(
                self._scene,
                "/robot/sticks",
                self._arm.skeleton(q),
                (0.3, 0.3, 0.33),
                self._arm.plane.reach[1] / 25,
            )

    def _add(self, path: str, shape: Shape) -> bool:
        r, g, b = (178,) * 3 if shape.colour is None else (int(255 * c) for c in shape.colour)
        looks = {"color": (r, g, b), **placed(shape.T_link_shape)}
        width, _, height = shape.size.tolist()
        if shape.kind == "box":
            self._scene.add_box(path, dimensions=shape.size, **looks)
        elif shape.kind == "cylinder":
            self._scene.add_cylinder(path, width / 2, height, **looks)
        elif shape.kind == "sphere":
            self._scene.add_icosphere(path, width / 2, **looks)
        elif mesh := shape.file and load_mesh(shape.file):
            vertices, faces = mesh
            self._scene.add_mesh_simple(
                path, vertices * shape.size, faces, flat_shading=True, side="double", **looks
            )
        else:
            return False
        return True


def draw_line(
    scene: SceneApi, path: str, points: ArrayLike, colour: ArrayLike, width: float
) -> LineSegmentsHandle:
    points = np.reshape(points, (-1, 3))
    return draw_segments(scene, path, np.stack([points[:-1], points[1:]], axis=1), colour, width)


def draw_segments(
    scene: SceneApi, path: str, ends: ArrayLike, colour: ArrayLike, width: float
) -> LineSegmentsHandle:
    return scene.add_line_segments(
        path,
        np.reshape(ends, (-1, 2, 3)),
        np.array(colour),
        thickness=width,
        thickness_units="world",
    )


def draw_marker(scene: SceneApi, marker: Marker) -> None:
    """The kinds that this package's nodes send, but for the numbers, which the page has itself."""
    if marker.ns in ("axes", "joint_angles"):
        return
    folder = "/markers" if marker.ns in ("workspace", "plan", "ink") else AIDS
    path = f"{folder}/{marker.ns}_{marker.id}"
    c = marker.color
    rgb = np.array([c.r, c.g, c.b])
    points = np.array([xyz(p) for p in marker.points])
    colour = int(255 * c.r), int(255 * c.g), int(255 * c.b)
    if marker.action == Marker.DELETE:
        scene.add_frame(path, show_axes=False)  # replaces whatever had this name
    elif marker.type == Marker.TRIANGLE_LIST:
        faces = np.arange(len(points)).reshape(-1, 3)
        scene.add_mesh_simple(
            path,
            points,
            faces,
            color=colour,
            opacity=c.a,
            side="double",
            cast_shadow=False,
            receive_shadow=False,
        )
    elif marker.type == Marker.LINE_STRIP:  # viser's lines are opaque, so fade towards white
        draw_line(scene, path, points, 1 - c.a * (1 - rgb), marker.scale.x)
    elif marker.type == Marker.LINE_LIST:
        draw_segments(scene, path, points, rgb, marker.scale.x)
    elif marker.type == Marker.SPHERE:
        scene.add_icosphere(
            path, marker.scale.x / 2, color=colour, position=xyz(marker.pose.position)
        )
