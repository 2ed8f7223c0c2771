"""What the three nodes share: parameters, the robot description, warnings and diagnostics."""

import time
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar, cast

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.timer import Timer
from std_msgs.msg import String

from .. import settings
from ..config import ROS_OWN
from ..errors import InputError, PlanarArmError, suggest
from ..kinematics import Arm
from ..kinematics.settings import ArmSettings
from .parameters import KinematicsSettings, MotionSettings

try:
    from rclpy.event_handler import PublisherEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
Status = tuple[str, bytes, str, Mapping[str, object]]  # subject, level, message, values
S = TypeVar("S", bound=ArmSettings)

_ROS_OWN = ("use_sim_time", *ROS_OWN)


class ArmNode(Node, Generic[S]):
    """A subclass gets `on_arm` once the arm is known, from the parameter or from the topic."""

    follows_description = False  # whether a later description replaces the first

    def __init__(self, name: str, kind: type[S] | None = None) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self._warned: dict[str, float] = {}
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        given = {
            name: parameter.value
            for name, parameter in self.get_parameters_by_prefix("").items()
            # `ros2 param dump` writes null for what is unset, and ROS reads that as text.
            if parameter.value not in (None, "null") and not name.startswith(_ROS_OWN)
        }
        self.settings = self.load_settings(kind or cast("type[S]", ArmSettings), given)
        self._declare()
        self.add_on_set_parameters_callback(self._change)
        self.sim_time: bool = self.get_parameter("use_sim_time").value
        self.now: Callable[[], float] = self.ros_seconds if self.sim_time else time.monotonic
        """Seconds for measuring intervals: simulated if asked for, else proof against NTP."""
        self.arm: Arm | None = None
        self.description = ""
        self.not_ready = (
            "No robot description yet. Publish robot_description, or set that parameter."
        )
        self.fatal: PlanarArmError | None = None
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._ticks = 0

    def load_settings(self, kind: type[S], given: dict[str, settings.Value]) -> S:
        known = settings.names_of(kind)
        # A launch file's SetParameter reaches every node, though it may be meant for one of ours.
        for name in sorted(
            set(given) - known - settings.names_of(KinematicsSettings, MotionSettings)
        ):
            cure = suggest(name, known) if settings.meant_for(name, known) else ""
            self.warn(name, f"Ignoring the unknown parameter '{name}'. {cure}".strip())
        return settings.load(kind, {name: given[name] for name in known & set(given)})

    def start(self, ending: list[int]) -> None:
        """`ending` gains an entry when the node is told to end."""
        self.ending = ending
        if text := self.settings.robot_description:
            self._adopt(text, self.settings.arm(text))
        else:
            self.create_subscription(String, "robot_description", self._on_description, LATCHED)
        self.every(0.1, self._housekeep)

    def on_arm(self, arm: Arm) -> None:
        """Set up whatever needs the arm."""

    def on_settings(self, changed: S) -> None:
        """Take up new values of the live settings, or refuse them by raising."""

    def on_tick(self) -> None:
        """Called ten times a second."""

    def statuses(self) -> list[Status]:
        """Asked for once a second, when the arm is known."""
        return []

    def on_error(self, error: Exception) -> None:
        self.warn(type(error).__name__, f"Dropped a message that could not be handled: {error!r}")

    def wind_down(self, executor: Executor) -> None:
        """Last words, while ROS still works."""

    def close(self) -> None:
        self.destroy_node()

    def create_publisher(self, *args: Any, **options: Any) -> Publisher:
        """Without rclpy's default event handlers, which the executor polls for every message.

        They only warn of a subscriber whose QoS does not match, and that subscriber warns too.
        """
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*args, **options)

    def every(self, period: float, callback: Callable[[], None]) -> Timer:
        """A timer that keeps running when simulated time is paused."""
        return self.create_timer(period, callback, clock=self._steady)

    def ros_seconds(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def warn(self, kind: str, text: str, period: float = 5.0) -> None:
        """Log a warning, at most once a period for each kind."""
        if time.monotonic() - self._warned.get(kind, -1e9) >= period:
            self._warned[kind] = time.monotonic()
            self.get_logger().warning(text)

    def report(self) -> None:
        message = DiagnosticArray()
        message.header.stamp = self.get_clock().now().to_msg()
        waiting: list[Status] = [("description", ERROR, self.not_ready, {})]
        for subject, level, text, values in self.statuses() if self.arm else waiting:
            status = DiagnosticStatus(level=level, message=text)
            status.name = f"{self.get_fully_qualified_name()[1:]}: {subject}"
            status.hardware_id = self.arm.robot.name if self.arm else ""
            status.values = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
            message.status.append(status)
        self._diagnostics.publish(message)

    def _declare(self) -> None:
        # Those that were ignored go for good, or `ros2 param dump` would list them as ours.
        for name in self.get_parameters_by_prefix(""):
            if not name.startswith(_ROS_OWN):
                self.undeclare_parameter(name)
        values = settings.flatten(self.settings)
        for name, field in settings.describe(type(self.settings)):
            descriptor = ParameterDescriptor(
                description=field.metadata["description"],
                read_only=not field.metadata["live"],
                dynamic_typing=True,
            )
            self.declare_parameter(name, values.get(name), descriptor, ignore_override=True)

    def _change(self, parameters: list[Parameter]) -> SetParametersResult:
        kind = type(self.settings)
        live = [name for name, field in settings.describe(kind) if field.metadata["live"]]
        changes = {parameter.name: parameter.value for parameter in parameters}
        try:
            for name, value in changes.items():
                if name not in live and value != self.get_parameter_or(name).value:
                    raise InputError(
                        f"'{name}' is read only at start. Restart the node to change it."
                    )
            wanted = {name: changes[name] for name in live if name in changes}
            changed = settings.load(kind, settings.flatten(self.settings) | wanted)
            if wanted:
                self.on_settings(changed)
        except PlanarArmError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = changed
        return SetParametersResult(successful=True)

    def _housekeep(self) -> None:
        self._ticks += 1
        if self.arm:
            self.on_tick()
        elif self._ticks > 30:
            self.warn("description", self.not_ready, period=10)
        if self._ticks % 10 == 0:
            self._check_publishers()
            self.report()

    def _check_publishers(self) -> None:
        """ROS says nothing of a publisher of the wrong type: its messages only never arrive."""
        for subscription in self.subscriptions:
            topic = subscription.topic_name
            kind = subscription.msg_type
            wanted = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
            for peer in self.get_publishers_info_by_topic(topic):
                if peer.topic_type != wanted:
                    text = (
                        f"{topic} needs {wanted}, but '{peer.node_name}' sends {peer.topic_type}."
                    )
                    self.warn(topic, f"{text} Change that publisher's type.", period=30)

    def _on_description(self, message: String) -> None:
        if message.data == self.description:
            return
        if self.arm and not self.follows_description:
            return self.warn(
                "changed", "robot_description has changed. Restart to use the new one."
            )
        try:
            arm = self.settings.arm(message.data)
        except PlanarArmError as error:
            self.not_ready = f"Cannot use robot_description. {error}"
            return self.warn("description", self.not_ready, period=0)
        try:
            self._adopt(message.data, arm)
        except PlanarArmError as error:
            self.fatal = error

    def _adopt(self, text: str, arm: Arm) -> None:
        for warning in arm.warnings:
            self.warn(warning, warning, period=0)
        self.description = text
        self.on_arm(arm)
        self.arm = arm
