"""The scene for RViz and the browser view. Nothing is built while no one subscribes."""

import math
from collections import deque

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Vector3
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ...arrays import Array, Pair
from ...kinematics import Arm, IKResult
from ...kinematics.workspace import COLOURS, workspace_patches
from .. import convert
from ..tally import TALLY, read_tally

TRAIL = 400  # points
_RESEND = 20  # ticks; RViz forgets its markers when it is reset
_AIDS = "target", "elbow_up", "elbow_up_label", "elbow_down", "elbow_down_label", "velocity_ellipse"


def _landmarks(arm: Arm) -> Array:
    """Points that move whenever the workspace does."""
    return arm.position([(0.0, 0.0), (0.0, 2.0), (2.0, 0.0)])


class Scene:
    """From a drawing until the next target, it is bare of all that could hide the picture."""

    def __init__(self, node: Node) -> None:
        self._markers = node.create_publisher(MarkerArray, "markers", 10)
        self._path = node.create_publisher(Path, "end_effector/path", 1)
        self._audience = (0, 0)
        self._ticks = 0
        self._drawing = ("", 0)
        self._bare = False
        self._trail: deque[PoseStamped] = deque(maxlen=TRAIL)
        node.create_subscription(DiagnosticStatus, TALLY, self._on_tally, 10)

    @property
    def wants_trail(self) -> bool:
        return bool(self._audience[1]) and not self._bare

    def set_arm(self, arm: Arm, frame: str) -> None:
        self._arm = arm
        self._frame = frame
        self._size = arm.plane.reach[1]
        self._workspace: bytes | None = None
        self._drawn = self._seen = _landmarks(arm)
        self._trail.clear()
        self._trail_end = [math.inf] * 3
        self._trail_grew = False
        self._request: tuple[tuple[float, ...], IKResult] | None = None
        self._shown: tuple[object, Pair | None] = (None, None)

    def show_request(self, target: tuple[float, ...], result: IKResult) -> None:
        """An IK request's target, in the base frame, and its result."""
        self._request, self._bare = (target, result), False

    def _on_tally(self, message: DiagnosticStatus) -> None:
        drawing = message.name, read_tally(message).ended
        if drawing != self._drawing:  # one has begun, or ended
            self._drawing, self._bare = drawing, True
            self._trail.clear()
            self._ticks = -1

    def follow(self, arm: Arm) -> None:
        """Other joints may have moved the workspace. It is large, so draw it when they settle."""
        if arm is not self._arm or self._seen is not self._drawn:
            self._arm = arm
            seen = _landmarks(arm)
            settled, unmoved = (
                np.abs(seen - was).max() < self._size / 500 for was in (self._seen, self._drawn)
            )
            if settled and not unmoved:
                self._drawn = seen
                self._workspace = None
            self._seen = self._drawn if unmoved else seen

    def extend_trail(self, tip: list[float], stamp: Time) -> None:
        if math.dist(tip, self._trail_end) > self._size / 100:
            pose = PoseStamped()
            pose.header.frame_id = self._frame
            pose.header.stamp = stamp
            pose.pose.position = convert.point(tip)
            self._trail.append(pose)
            self._trail_end = tip
            self._trail_grew = True

    def tick(self, q: Pair | None) -> None:
        """Send what has changed; and everything, now and then or when someone joins."""
        audience = self._markers.get_subscription_count(), self._path.get_subscription_count()
        self._ticks = self._ticks + 1 if audience == self._audience else 0
        self._audience = audience
        everything = self._ticks % _RESEND == 0
        if audience[1] and (self._trail_grew or everything):
            path = Path(poses=list(self._trail))
            path.header.frame_id = self._frame
            self._trail_grew = False
            self._path.publish(path)
        if not audience[0]:
            return
        if everything or self._workspace is None:  # large and constant, so serialised once
            self._workspace = self._workspace or serialize_message(self._workspace_markers())
            self._markers.publish(self._workspace)
        if markers := self._aids(q, everything):
            self._markers.publish(MarkerArray(markers=markers))

    def _aids(self, q: Pair | None, everything: bool) -> list[Marker]:
        if self._bare:
            self._shown = None, None
            header = Header(frame_id=self._frame)
            return [Marker(header=header, ns=n, action=Marker.DELETE) for n in _AIDS if everything]
        markers = []
        if self._request and (everything or self._request is not self._shown[0]):
            markers += self._request_markers(*self._request)
        if q and (everything or q != self._shown[1]):
            markers.append(self._ellipse(q))
        self._shown = self._request, q
        return markers

    def _workspace_markers(self) -> MarkerArray:
        """Filled, because RViz's Publish Point fires only on something rendered."""
        array = MarkerArray()
        for index, (branch, grid) in enumerate(workspace_patches(self._arm, step=0.15)):
            # Each layer lies a little behind the last, or they would flicker.
            behind = self._arm.plane.T_base_plane[:3, 2] * self._size * 1e-3 * (index + 1)
            p = self._arm.position(grid) - behind
            a, b, c, d = p[:-1, :-1], p[1:, :-1], p[1:, 1:], p[:-1, 1:]
            corners = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3)
            colour = (0.35, 0.62, 0.6, 0.5) if branch == "elbow-up" else (0.45, 0.62, 0.5, 0.5)
            marker = self._marker("workspace", Marker.TRIANGLE_LIST, colour, 1.0, corners)
            marker.id = index
            # With one colour RViz lights the triangles from one side, and half of them go black.
            marker.colors = [marker.color] * len(corners)
            array.markers.append(marker)
        return array

    def _request_markers(self, target: tuple[float, ...], result: IKResult) -> list[Marker]:
        colour = (0.85, 0.1, 0.1, 1.0) if result.status else (0.1, 0.7, 0.25, 1.0)
        ball = self._marker("target", Marker.SPHERE, colour, self._size / 22)
        if all(abs(value) < 1e6 for value in target):
            ball.pose.position = convert.point(target)
        else:
            ball.action = Marker.DELETE
        markers = [ball]
        for label, branch in result.branches.items():
            exists = np.isfinite(branch.position).all()
            points = self._arm.skeleton(branch.position) if exists else np.zeros((0, 3))
            # Opaque, as the workspace would dim anything translucent. Thin: it breaks a limit.
            colour = (*COLOURS[label], 1.0)
            width = self._size / (40 if branch.valid else 200)
            name = label.replace("-", "_")
            line = self._marker(name, Marker.LINE_STRIP, colour, width, points)
            pale = tuple((value + 1) / 2 for value in colour)
            text = self._marker(f"{name}_label", Marker.TEXT_VIEW_FACING, pale, self._size / 14)
            if exists:
                text.text = label if branch.valid else f"{label}\n(past a limit)"
                outwards = points[1] - (points[0] + points[2]) / 2
                outwards *= self._size / 7 / max(math.hypot(*outwards), self._size / 100)
                towards_viewer = self._arm.plane.T_base_plane[:3, 2] * self._size / 12
                text.pose.position = convert.point(points[1] + outwards + towards_viewer)
            else:
                line.action = text.action = Marker.DELETE
            markers += [line, text]
        return markers

    def _ellipse(self, q: Pair) -> Marker:
        """Where the tip would be in 0.25 s at joint rates of size 1 rad/s."""
        turn = np.linspace(0, math.tau, 41)
        rates = np.stack([np.cos(turn), np.sin(turn)], axis=-1)
        points = self._arm.position(q) + 0.25 * rates @ self._arm.jacobian(q)[:3].T
        colour = (0.6, 0.3, 0.8, 1.0)
        return self._marker("velocity_ellipse", Marker.LINE_STRIP, colour, self._size / 200, points)

    def _marker(
        self,
        name: str,
        kind: int,
        colour: tuple[float, ...],
        scale: float,
        points: Array | tuple[()] = (),
    ) -> Marker:
        marker = Marker(ns=name, type=kind, frame_locked=True)
        marker.header.frame_id = self._frame
        marker.scale = Vector3(x=scale, y=scale, z=scale)
        if kind == Marker.LINE_STRIP:  # only x is a line's width, and RViz warns of the others
            marker.scale.y = marker.scale.z = 0.0
        if kind == Marker.TEXT_VIEW_FACING:  # z is its height, and x the width of a space
            marker.scale.x = scale / 2.5
            marker.scale.y = 0.0
        marker.color = ColorRGBA(**dict(zip("rgba", colour, strict=True)))
        marker.points = [convert.point(p) for p in points]
        return marker
