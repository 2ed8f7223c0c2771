"""A job's plan and ink, and refusals, as markers. Nothing is built while no one subscribes."""

import textwrap

import numpy as np
from geometry_msgs.msg import Vector3
from rclpy.publisher import Publisher
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...arrays import Array
from ...kinematics import Arm
from ...motion.polylines import Polylines
from .. import convert

PLAN_COLOUR, INK_COLOUR = (0.62, 0.62, 0.66), (0.85, 0.05, 0.4)
_MOST_PLANNED = 10_000  # lines; making more would hold up the node
_CHUNK = 200  # lines of ink in each marker, so that only the newest need be sent again
_MOST_CHUNKS = 250  # beyond which the oldest ink goes


class Ink:
    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher
        self._arm: Arm | None = None
        self._chunks: list[list[Array]] = []
        self._unsent: list[int] = []  # chunks, with -1 for the plan
        self._last: Array | None = None
        self._audience = self._lines = 0

    def begin(self, arm: Arm, frame: str, plan: Array) -> None:
        self._arm, self._frame, self._plan = arm, frame, plan
        self._unsent = [-1, *range(len(self._chunks))]
        self._chunks = [[] for _ in self._chunks]
        self._lines = 0

    def trace(self, tip: Array | None) -> None:
        """`tip` is None while the pen is up."""
        if tip is None or self._last is None or not self._arm:
            self._last = tip
        elif np.abs(tip - self._last).max() > self._arm.plane.reach[1] / 1000:
            number = self._lines // _CHUNK % _MOST_CHUNKS
            if self._lines % _CHUNK == 0:
                self._chunks[number : number + 1] = [[]]
            self._chunks[number] += [self._last, tip]
            self._last = tip
            self._lines += 1
            if number not in self._unsent:
                self._unsent.append(number)

    def tick(self) -> None:
        audience = self._publisher.get_subscription_count()
        if audience > self._audience:
            self._unsent = list(range(-1, len(self._chunks)))
        self._audience = audience
        if audience and self._unsent and self._arm:
            due, self._unsent = self._unsent[:10], self._unsent[10:]
            markers = [self._marker(self._arm, number) for number in due]
            self._publisher.publish(MarkerArray(markers=markers))

    def _marker(self, arm: Arm, number: int) -> Marker:
        planned, size = number < 0, arm.plane.reach[1]
        points = self._plan if planned else np.reshape(self._chunks[number], (-1, 3))
        marker = Marker(ns="plan" if planned else "ink", id=max(number, 0), frame_locked=True)
        marker.header.frame_id = self._frame
        marker.type = Marker.LINE_LIST
        marker.action = Marker.ADD if len(points) else Marker.DELETE
        marker.scale = Vector3(x=size / (400 if planned else 170))
        r, g, b = PLAN_COLOUR if planned else INK_COLOUR
        marker.color = ColorRGBA(r=r, g=g, b=b, a=1.0)
        in_front = arm.plane.T_base_plane[:3, 2] * size / (1000 if planned else 300)
        marker.points = [convert.point(p) for p in points + in_front]
        return marker


def outline(arm: Arm, lines: Polylines) -> Array:
    """(2 M, 3): both ends of few enough lines to show a plan, in the base frame."""
    for share in (1e-4, 5e-4, 2e-3, 1e-2):
        segments = lines.simplified(share * arm.plane.reach[1]).segments()
        if len(segments) <= _MOST_PLANNED:
            break
    return arm.plane.to_base(segments[:: len(segments) // (_MOST_PLANNED + 1) + 1].reshape(-1, 2))


def notice(arm: Arm, frame: str, text: str) -> MarkerArray:
    """A refusal, shown over the workspace for a while. Empty text takes it away."""
    size = arm.plane.reach[1]
    marker = Marker(ns="refusal", type=Marker.TEXT_VIEW_FACING, frame_locked=True)
    marker.header.frame_id = frame
    marker.action = Marker.ADD if text else Marker.DELETE
    marker.text = textwrap.fill(text, 48)
    marker.pose.position = convert.point(arm.plane.to_base(size * np.array([0.0, 0.8, 0.25])))
    marker.scale.z = size / 13
    marker.scale.x = size / 30  # RViz takes this for the width of a space
    marker.color = ColorRGBA(r=1.0, g=0.45, b=0.4, a=1.0)
    marker.lifetime.sec = 10
    return MarkerArray(markers=[marker])
