"""What this package's driver says of itself, if it is the controller."""

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from .arm_node import LATCHED, OK


class DriverWatch:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._state: DiagnosticStatus | None = None
        self._topic = node.create_subscription(
            DiagnosticStatus, "driver_state", self._take, LATCHED
        ).topic_name

    @property
    def present(self) -> bool:
        return bool(self._node.count_publishers(self._topic))

    @property
    def refusal(self) -> str:
        """Why it would drop a trajectory now. Empty if it would not, or is not there."""
        if self._state and self._state.level != OK and self.present:
            return f"The driver says: {self._state.message}"
        return ""

    def _take(self, state: DiagnosticStatus) -> None:
        self._state = state
