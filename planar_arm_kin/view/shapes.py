"""Drawing the URDF's links and RViz's markers in a viser scene."""

from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike
from viser import LineSegmentsHandle, SceneApi
from visualization_msgs.msg import Marker

from .. import spatial
from ..arrays import Array, Pair
from ..description.urdf import numbers, origin
from ..errors import DescriptionError
from ..kinematics import Arm
from ..ros.convert import xyz


def placed(T: Array) -> dict[str, Any]:
    """A transform as viser takes it."""
    return {"position": T[:3, 3], "wxyz": np.roll(spatial.quaternion_from_matrix(T[:3, :3]), 1)}


class RobotShapes:
    """Boxes, cylinders and spheres are drawn. An arm made of meshes becomes a stick figure."""

    def __init__(self, scene: SceneApi, arm: Arm) -> None:
        self._scene = scene
        self._arm = arm
        robot = arm.robot
        self._top = robot.body_root(arm.base_link)
        self._T_base_top = robot.frames_fixed_to(arm.base_link)[self._top]
        self._palette = {
            m.get("name"): m.find("color") for m in robot.xml.iter("material") if len(m)
        }
        self._frames = {}
        drawn = set()
        links = {link.attrib["name"].strip(): link for link in robot.xml.findall("link")}
        for index, name in enumerate(robot.poses(self._top)):
            self._frames[name] = scene.add_frame(f"/robot/{index}", show_axes=False)
            for count, visual in enumerate(links[name].findall("visual") if name in links else ()):
                with suppress(DescriptionError):  # a flaw in the looks is no reason to stop
                    if self._add(f"/robot/{index}/{count}", visual):
                        drawn.add(name)
        self._sticks = not all(
            drawn & robot.poses(j.child, fixed_only=True).keys() for j in arm.chain.joints
        )
        self.show((0.0, 0.0))

    def show(self, q: Pair) -> None:
        positions = dict(zip(self._arm.joint_names, q, strict=True))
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

    def _add(self, path: str, visual: Element) -> bool:
        material = visual.find("material")
        colour = None if material is None else material.find("color")
        if colour is None and material is not None:
            colour = self._palette.get(material.get("name"))
        rgb = np.clip(numbers(colour, "rgba", "", 0.7, 0.7, 0.7, 1)[:3], 0, 1)
        looks = {"color": tuple(int(255 * c) for c in rgb), **placed(origin(visual, ""))}
        for shape in visual.findall("geometry/*"):
            (radius,) = numbers(shape, "radius", "", 0)
            (length,) = numbers(shape, "length", "", 0)
            if shape.tag == "box":
                return bool(
                    self._scene.add_box(
                        path, dimensions=np.array(numbers(shape, "size", "", 0, 0, 0)), **looks
                    )
                )
            if shape.tag in ("cylinder", "capsule"):
                return bool(self._scene.add_cylinder(path, radius, length, **looks))
            if shape.tag == "sphere":
                return bool(self._scene.add_icosphere(path, radius, **looks))
        return False


def draw_line(
    scene: SceneApi, path: str, points: ArrayLike, colour: ArrayLike, width: float
) -> LineSegmentsHandle:
    points = np.reshape(points, (-1, 3))
    segments = np.stack([points[:-1], points[1:]], axis=1)
    return scene.add_line_segments(
        path, segments, np.array(colour), thickness=width, thickness_units="world"
    )


def draw_marker(scene: SceneApi, marker: Marker) -> None:
    """The kinds that the kinematics node sends."""
    path = f"/markers/{marker.ns}_{marker.id}"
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
    elif marker.type == Marker.SPHERE:
        scene.add_icosphere(
            path, marker.scale.x / 2, color=colour, position=xyz(marker.pose.position)
        )
