"""The scene for RViz and the browser view. Nothing is built while no one subscribes."""

import math
from collections import deque

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from ...arrays import Array, Pair
from ...kinematics import Arm, IKResult
from .. import convert
from ..tally import TALLY, read_tally
from .figures import Figures

TRAIL = 400  # points
_RESEND = 20  # ticks; RViz forgets its markers when it is reset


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
        self._sent: set[tuple[str, int]] = set()  # the namespace and id of every aid so far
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
        self._request = target, result
        if self._bare:
            self._bare, self._ticks = False, -1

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
        figures = Figures(self._arm, self._frame)
        if self._workspace is None:  # large and constant, so serialised once
            areas, self._region_names = figures.workspace()
            self._workspace = serialize_message(MarkerArray(markers=areas))
            everything = True
        if everything:
            self._markers.publish(self._workspace)
        if markers := self._aids(figures, q, everything):
            self._markers.publish(MarkerArray(markers=markers))

    def _aids(self, figures: Figures, q: Pair | None, everything: bool) -> list[Marker]:
        markers = []
        if not self._bare:
            if everything:
                markers += figures.axes() + self._region_names
            if everything or self._request is not self._shown[0] or q != self._shown[1]:
                markers += figures.request(*self._request) if self._request else []
                markers += figures.pose(q) if q else []
        self._shown = self._request, q
        fresh = {(marker.ns, marker.id) for marker in markers}
        stale = self._sent - fresh if everything else ()
        self._sent |= fresh
        return markers + [figures.gone(*key) for key in stale]
