"""Where the forearm ends, in a robot with a slide, a wrist, a gripper or no frame there."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from .. import spatial
from ..arrays import Array
from ..errors import DescriptionError
from .axes import MAX_TILT, MIN_LENGTH, NOISE, Axis
from .geometry import outline, shapes
from .robot import Joint, Robot


class Tip(NamedTuple):
    link: str
    offset: Array  # a further xyz in that link's frame
    reason: str  # completes "The tip is ..."
    guessed: bool = False


class Forearm:
    """All that lies beyond an elbow. `poses` has every link's, with the robot at rest."""

    def __init__(self, robot: Robot, poses: Mapping[str, Array], elbow: Joint) -> None:
        self._robot = robot
        self._poses = poses
        self._elbow = elbow
        self._axis = Axis.of(elbow, poses)
        self._links = [elbow.child, *(joint.child for joint in robot.descent(elbow.child))]

    def length(self, link: str, offset: Array) -> float:
        return self._axis.distance(self._poses[link][:3] @ (*offset, 1))

    def given_tip(self, link: str, offset: Array) -> Tip:
        if self.length(link, offset) >= MIN_LENGTH:
            return Tip(link, offset, "as given")
        return self._tip_of_geometry(link, offset)

    def find_tip(self, offset: Array) -> Tip:
        tip = self._walk(offset)
        if self.length(tip.link, offset) >= NOISE:
            return tip
        furthest = max(self._links, key=lambda link: round(self.length(link, offset), 9))
        if self.length(furthest, offset) >= NOISE:
            return Tip(furthest, offset, "the frame furthest from the elbow", guessed=True)
        return self._tip_of_geometry(tip.link, offset)

    def _walk(self, offset: Array) -> Tip:
        """On through fixed joints, slides, and wrists that keep the rest on their own axis."""
        link = self._elbow.child
        passed = []
        while len(below := self._robot.joints_below[link]) == 1:
            passed.append(below[0])
            link = below[0].child
        if below:
            tip = Tip(link, offset, "where the chain beyond the elbow forks", guessed=True)
        else:
            tip = Tip(link, offset, "the end of the chain beyond the elbow")
        slides: list[Axis] = []
        for joint in reversed(passed):  # backwards, so that each wrist knows what the rest is
            axis = Axis.of(joint, self._poses)
            if joint.kind == "prismatic":
                slides.append(axis)
            elif joint.turns and (
                axis.distance(self._poses[tip.link][:3, 3]) > NOISE
                or any(axis.tilt(slide) > MAX_TILT for slide in slides)
            ):
                reason = f"the frame of the wrist '{joint.name}', which swings what lies beyond"
                tip = Tip(joint.child, offset, reason, guessed=True)
                slides = []
        return tip

    def _tip_of_geometry(self, link: str, offset: Array) -> Tip:
        body = self._robot.poses(self._elbow.child, fixed_only=True)
        for links in () if offset.any() else (body, self._links):
            for role in ("visual", "collision"):
                if (end := self._far_end(self._outline(links, role))) is not None:
                    offset = spatial.transform_points(spatial.invert(self._poses[link]), end)
                    reason = f"the far end of the forearm's {role} geometry, as no frame is there"
                    return Tip(link, np.round(offset, 4) + 0.0, reason, guessed=True)
        meshes = (s for name in self._links for s in shapes(self._robot, name) if s.kind == "mesh")
        why = " Its mesh is missing, is no STL, or has no far end." if any(meshes) else ""
        raise DescriptionError(
            f"The forearm has zero length: the tip, '{link}', lies on the axis of {self._elbow}."
            f"{why} Set tip_offset (--tip-offset X Y Z) to the forearm's end, in '{link}'."
        )

    def _outline(self, links: Iterable[str], role: str) -> Array:
        clouds = [
            outline(shape) @ self._poses[link][:3, :3].T + self._poses[link][:3, 3]
            for link in links
            for shape in shapes(self._robot, link, role)
        ]
        return np.vstack([np.zeros((0, 3)), *clouds])

    def _far_end(self, points: Array) -> Array | None:
        """The middle of the end furthest from the elbow's axis, if one end clearly is."""
        centre, normal = self._axis
        points = points - centre
        shadows = points - np.outer(points @ normal, normal)
        radii = np.linalg.norm(shadows, axis=-1)
        if not NOISE < radii.max(initial=0.0) < 1e3:
            return None
        outwards = shadows[radii.argmax()] / radii.max()
        if (shadows @ outwards).min() < -0.9 * radii.max():  # centred on the joint, like a wheel
            return None
        far = radii > 0.95 * radii.max()
        sideways = np.cross(normal, outwards)
        bearing = _middle(np.arctan2(shadows[far] @ sideways, shadows[far] @ outwards))
        along = outwards * np.cos(bearing) + sideways * np.sin(bearing)
        return centre + along * (shadows @ along).max() + normal * _middle(points[far] @ normal)


def _middle(values: Array) -> float:
    """Not the mean, which would lean to wherever a mesh is finer."""
    return float(values.min() + values.max()) / 2
