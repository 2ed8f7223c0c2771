"""Which arm the nodes have, and where its joints are. Both are asked afresh: nodes restart."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from ..arrays import Pair
from ..goals.tracker import JointTracker
from ..kinematics import Arm
from ..kinematics.settings import ArmSettings
from ..ros.arm_node import LATCHED
from ..ros.joint_input import STATES
from ..settings import load, names_of
from .connection import Connection
from .question import Question

_NAMES = ["frame_prefix", *names_of(ArmSettings)]
_RESTART = 0.5  # s: no nodes end and start again in less


class ArmReader:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._service = connection.node.create_client(GetParameters, "kinematics/get_parameters")
        self._latest: tuple[dict[str, Any], Arm] | None = None

    def arm(self) -> tuple[Arm, str]:
        """The kinematics node's arm, and its frame prefix. It is one object until it changes."""
        values = self._parameters()
        prefix = values.pop("frame_prefix")
        if not values.get("robot_description"):
            heard: list[String] = []
            with self._subscribed(String, "robot_description", heard.append, LATCHED):
                self._connection.expect(lambda: heard, "the robot_description topic")
            values["robot_description"] = heard[-1].data
        if not self._latest or self._latest[0] != values:
            self._latest = values, load(ArmSettings, values).arm(values["robot_description"])
        return self._latest[1], prefix

    def listen(self, seconds: float) -> tuple[Arm, list[Pair]]:
        """The arm, with its other joints where they are, and its angles over the next moment."""
        began, arm = time.monotonic(), self.arm()[0]
        joints = JointTracker(arm, warn=lambda *_: None)
        seen: list[Pair] = []

        def take(message: JointState) -> None:
            joints.update(message.name, message.position, (), None, time.monotonic())
            seen.extend(filter(None, [joints.position]))

        with self._subscribed(JointState, "joint_states", take, STATES):
            self._connection.expect(lambda: seen, "joint_states (is the arm homed?)")
            # Other joints may have a publisher of their own.
            self._connection.wait(lambda: False, max(seconds, 0.2 * bool(arm.other_joints)))
        replaced = time.monotonic() > began + _RESTART and self.arm()[0] is not arm
        return self.listen(seconds) if replaced else (joints.follow(arm), seen)

    def _parameters(self) -> dict[str, Any]:
        question = Question(self._service, names=_NAMES)
        self._connection.expect(question.poll, "the kinematics node")
        given = zip(_NAMES, question.poll().values, strict=True)
        return {name: parameter_value_to_python(value) for name, value in given if value.type}

    @contextmanager
    def _subscribed(
        self, kind: type, topic: str, take: Callable[[Any], None], qos: QoSProfile
    ) -> Iterator[None]:
        """Only meanwhile, so that nothing that is read has waited in a queue."""
        subscription = self._connection.node.create_subscription(kind, topic, take, qos)
        try:
            yield
        finally:
            self._connection.node.destroy_subscription(subscription)
