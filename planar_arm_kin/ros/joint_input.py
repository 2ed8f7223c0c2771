"""Listening to joint_states, and judging the health of that topic."""

import math
import time
from collections.abc import Callable

from builtin_interfaces.msg import Time
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from sensor_msgs.msg import JointState

from ..goals.tracker import STALE, JointTracker
from ..kinematics import Arm
from .arm_node import ERROR, OK, WARN, ArmNode, Status
from .inbox import Inbox

# Best effort matches every publisher. Under overload, states older than the last 50 are dropped.
STATES = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)


class JointInput:
    def __init__(
        self,
        node: ArmNode,
        on_state: Callable[[JointState, Time, bool], None],
        queued: bool = False,
    ) -> None:
        """`on_state(message, stamp, has_ours)` gets each usable message; if `queued`, in `read`."""
        self._node = node
        self._on_state = on_state
        self._queued = queued
        self._subscription: Subscription | Inbox | None = None

    def set_arm(self, arm: Arm) -> None:
        self.tracker = JointTracker(arm, self._node.warn)
        self._began = time.monotonic()
        self._counted = self._began, 0, 0, 0
        if self._subscription is None and self._queued:
            self._subscription = Inbox(self._node, JointState, "joint_states", STATES)
        elif self._subscription is None:
            self._subscription = self._node.create_subscription(
                JointState, "joint_states", self._take, STATES
            )

    def read(self) -> None:
        if isinstance(self._subscription, Inbox):
            for message in self._subscription.drain():
                self._take(message)

    def _take(self, message: JointState) -> None:
        tracker = self.tracker
        stamp = message.header.stamp
        before = tracker.updates
        seconds = stamp.sec + stamp.nanosec * 1e-9
        if not tracker.update(
            message.name, message.position, message.velocity, seconds or None, self._node.now()
        ):
            return
        if not seconds:
            stamp = self._node.get_clock().now().to_msg()
            self._node.warn(
                "stamp", "Joint states have a zero stamp; using the time of receipt.", 1e9
            )
        self._on_state(message, stamp, tracker.updates != before)

    def others_status(self) -> Status:
        silent = ", ".join(self.tracker.unreported)
        text = f"Nobody reports {silent}; shown at rest." if silent else "All have been reported."
        values = {name: f"{position:.4g}" for name, position in self.tracker.others.items()}
        return "other joints", WARN if silent else OK, text, values

    def status(self) -> Status:
        """Covers the time since the last call. A problem is logged too."""
        node = self._node
        tracker = self.tracker
        now = time.monotonic()
        counted = now, tracker.updates, tracker.skipped, tracker.flips
        elapsed, updates, skipped, flips = (
            a - b for a, b in zip(counted, self._counted, strict=True)
        )
        self._counted = counted
        topic = node.resolve_topic_name("joint_states")
        moment = node.now()
        awaited = ", ".join(tracker.awaited(moment))
        age = tracker.age(moment)
        seen = ", ".join(sorted(tracker.seen)) or "nothing"
        publishers = node.count_publishers(topic)
        conflict = publishers > 1 and flips >= 2

        level, text = OK, "Receiving."
        if awaited:
            level, text = ERROR, tracker.silence(moment, topic)
        elif conflict:
            level = WARN
            text = f"Conflicting sources: {publishers} publishers on {topic} disagree. Keep one."
        elif skipped:
            level, text = WARN, f"Skipped {skipped} malformed messages; the log says why."
        if (awaited or conflict) and now - self._began > STALE:
            node.warn("input", text, period=10)
        values = {
            "rate (Hz)": f"{updates / elapsed:.1f}",
            "age (s)": f"{age:.3f}" if math.isfinite(age) else "never",
            "missing names": awaited,
            "names seen": seen,
            "publishers": publishers,
            "conflicting sources": conflict,
            "skipped": tracker.skipped,
        }
        return "joint states", level, text, values
