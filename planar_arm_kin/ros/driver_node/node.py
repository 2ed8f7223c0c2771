"""The supervisor as a node: plans and trajectories in, and the encoders out on joint_states."""

import signal
import time
from collections.abc import Callable
from typing import TypeVar

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import Executor
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger
from trajectory_msgs.msg import JointTrajectory

from ...arrays import format_point
from ...clock import CappedClock
from ...errors import HardwareError, InputError, PlanarArmError
from ...hardware import Mode, Supervisor, driver_settings, make_backend
from ...hardware.backend import DriverSettings
from ...hardware.backends import ALL_SETTINGS
from ...hardware.handover import UNMEASURED
from ...kinematics import Arm
from ...settings import Value, meant_for, names_of
from ..arm_node import ERROR, LATCHED, OK, WARN, ArmNode, Status
from ..convert import from_seconds, seconds
from ..handover import COPY
from ..parameters import KinematicsSettings, MotionSettings
from ..runtime import catch_stop_signal, run
from .plan_input import PlanInput
from .waypoints import waypoints

try:
    from .trajectory_action import TrajectoryAction
except ImportError:  # control_msgs is not installed
    TrajectoryAction = None  # type: ignore[assignment, misc]

Response = TypeVar("Response", SetBool.Response, Trigger.Response)

_CATCH_UP = 2.0  # s of a stall that a simulation makes up for
_ECHO = 0.3  # s in which a launcher passes on the Ctrl-C that this process has already had


class DriverNode(ArmNode[DriverSettings]):
    def __init__(self) -> None:
        super().__init__("driver", DriverSettings)
        self._supervisor: Supervisor | None = None
        self._plans = PlanInput(self)
        self._states = self.create_publisher(JointState, "joint_states", 10)
        self._mode_out = self.create_publisher(DiagnosticStatus, "driver_state", LATCHED)
        self._action: TrajectoryAction | None = None
        self._homing: list[Future] = []
        self._dropped = self._announced = ""
        self._dropped_stamp = 0.0
        self._senders = 0
        self._stop_signals = catch_stop_signal()
        if self.settings.publish_clock:
            self._clock_out = self.create_publisher(Clock, "/clock", 10)

    def load_settings(self, kind: type[DriverSettings], given: dict[str, Value]) -> DriverSettings:
        """Strict about near misses, unlike the other nodes: a misspelt limit must be noticed."""
        ours = names_of(*ALL_SETTINGS.values())
        theirs = names_of(KinematicsSettings, MotionSettings) - ours
        for name in sorted(given.keys() - theirs):
            if not meant_for(name, ours):
                theirs.add(name)
                self.warn(name, f"Ignoring the unknown parameter '{name}'.")
        return driver_settings({name: given[name] for name in given if name not in theirs})

    def on_arm(self, arm: Arm) -> None:
        backend = make_backend(arm, self.settings)
        self._time = self._choose_clock(backend.simulated)
        self._supervisor = supervisor = Supervisor(arm, backend, self.settings)
        supervisor.open(self._time())
        while not supervisor.update(self._time()):
            if supervisor.link_problem:
                raise HardwareError(supervisor.link_problem)
            if self.ending:
                return
            time.sleep(0.01)
        for warning in backend.warnings:
            self.warn(warning, warning)
        if backend.simulated:
            supervisor.enable()

        self._state = JointState(name=list(arm.joint_names))
        self._commands = self.create_subscription(
            JointTrajectory, "joint_trajectory", self._on_trajectory, 1
        )
        self._plans.serve(supervisor)
        self.create_service(SetBool, "enable", self._enable)
        self.create_service(Trigger, "stop", self._stop)
        # A group of its own, so that the timer and the stop service run while this one waits.
        self.create_service(Trigger, "home", self._home, callback_group=ReentrantCallbackGroup())
        if TrajectoryAction is not None:
            self._action = TrajectoryAction(self, supervisor, self._time)
        self.every(1 / self.settings.rate, self._cycle)

    def on_settings(self, changed: DriverSettings) -> None:
        if self._supervisor:
            if self._supervisor.reading is None:
                raise HardwareError(f"The link is down. {self._supervisor.link_problem}")
            self._supervisor.backend.set_gains(changed)

    def on_tick(self) -> None:
        """A sender that lowered the pen by `tool`, and then died, cannot lift it again."""
        before, self._senders = self._senders, self.count_publishers(self._commands.topic_name)
        if before and not self._senders:
            self.supervisor.lower_pen(False)

    @property
    def supervisor(self) -> Supervisor:
        assert self._supervisor is not None  # every caller is registered after it is made
        return self._supervisor

    def _choose_clock(self, simulated: bool) -> CappedClock:
        if not simulated:  # real motors keep real time, whatever /clock does
            return CappedClock(time.monotonic)
        if self.settings.publish_clock:  # the other nodes wait with it, so it need not catch up
            return CappedClock(time.monotonic, 4 / self.settings.rate)
        return CappedClock(self.now, _CATCH_UP)

    def ros_seconds(self) -> float:
        return self._time() if self.settings.publish_clock else super().ros_seconds()

    def _cycle(self) -> None:
        if self._stop_signals:
            self._stop_signals.clear()
            self._try(self.supervisor.stop, Trigger.Response())
        reading = self.supervisor.update(now := self._time())
        if self.settings.publish_clock:
            stamp = from_seconds(Time, now)
            self._clock_out.publish(Clock(clock=stamp))
        else:
            stamp = self.get_clock().now().to_msg()
        if reading and reading.homed:  # before homing, the angles would be made up
            self._state.header.stamp = stamp
            self._state.position = list(reading.position)
            self._state.velocity = list(reading.velocity)
            self._states.publish(self._state)
        while self._homing and self.supervisor.mode is not Mode.HOMING:
            self._homing.pop().set_result(None)
        if self._action:
            self._action.watch(now)
        self._announce()
        self._plans.tick()

    def _announce(self) -> None:
        if (summary := self.supervisor.summary) != self._announced:
            self._announced = summary
            self._dropped_stamp = 0.0  # so that no plan from before a stop is sent again
            self._publish_mode()
            if self.supervisor.fault:
                self.get_logger().error(summary)
            else:
                self.get_logger().info(summary)
            self.report()

    def _publish_mode(self) -> None:
        level = OK if self.supervisor.mode is Mode.ENABLED else WARN
        state = DiagnosticStatus(level=level, name="driver", message=self.supervisor.summary)
        if not (backend := self.supervisor.backend).simulated:
            state.values.append(KeyValue(key="pen delay", value=str(backend.pen_delay or 0)))
        if backend.caution:
            state.values.append(KeyValue(key="caution", value=backend.caution))
        if self._dropped_stamp:
            state.values.append(KeyValue(key="dropped stamp", value=str(self._dropped_stamp)))
        self._mode_out.publish(state)

    def _on_trajectory(self, message: JointTrajectory) -> None:
        if message.header.frame_id == COPY:
            return
        stamp = seconds(message.header.stamp)
        try:
            points = waypoints(message)
            delay = stamp - self.ros_seconds() if stamp else 0.0
            self.supervisor.follow(message.joint_names, points, self._time(), delay)
            self._dropped = ""
        except InputError as error:
            self._dropped_stamp = stamp
            self._publish_mode()
            cause = f"Dropped a trajectory. {error}"
            if cause != self._dropped:
                self._dropped = cause
                self.warn("trajectory", cause, period=0.2)
                self.report()

    def _enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if self.ending and request.data:
            response.message = "The driver is shutting down."
            return response
        self._dropped = ""
        command = self.supervisor.enable if request.data else self.supervisor.disable
        return self._try(command, response)

    def _stop(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        return self._try(self.supervisor.stop, response)

    async def _home(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        supervisor = self.supervisor
        if not self._try(supervisor.home, response).success:
            return response
        if supervisor.mode is not Mode.HOMING:
            response.message = (
                "These encoders are absolute"
                if supervisor.backend.measures
                else "This arm has no sensors"
            ) + ", so there is nothing to home."
            return response
        self._homing.append(Future(executor=self.executor))
        await self._homing[-1]
        response.success = bool(
            supervisor.reading and supervisor.reading.homed and not supervisor.fault
        )
        response.message = (
            "Homed. " if response.success else "Not homed. "
        ) + self.supervisor.summary
        return response

    def _try(self, command: Callable[[], None], response: Response) -> Response:
        try:
            command()
            response.success = True
            response.message = self.supervisor.summary
        except PlanarArmError as error:
            response.message = str(error)
        self._announce()
        self._plans.report()  # so that a goal which follows the answer finds the motion node told
        return response

    def statuses(self) -> list[Status]:
        supervisor = self.supervisor
        reading = self.supervisor.reading
        values: dict[str, object] = {
            "hardware": self.settings.hardware,
            "state": supervisor.mode.value,
        }
        if reading:
            values |= {"homed": reading.homed, "joints (rad)": format_point(reading.position)}
            if not supervisor.backend.measures:
                values["angles"] = UNMEASURED
            values |= reading.details | {"pen down": supervisor.backend.pen_down}
        else:
            values["link"] = supervisor.link_problem
        text = f"{self.supervisor.summary} {self._dropped}".strip()
        if self.sim_time and not self.ros_seconds():
            text += " use_sim_time is set, but nothing has come on /clock."
            self.warn("clock", text, period=10)
        fine = supervisor.mode is Mode.ENABLED and not self._dropped
        return [("hardware", ERROR if supervisor.fault else OK if fine else WARN, text, values)]

    def on_error(self, error: Exception) -> None:
        super().on_error(error)
        if self._supervisor and not isinstance(error, UnicodeError):  # that is only a bad message
            self._supervisor.trip(f"Internal error: {error!r}. Please report it.")

    def wind_down(self, executor: Executor) -> None:
        """Brake, so that a moving arm is not let go at speed. One at rest may go and park."""
        if not (supervisor := self._supervisor):
            return
        if supervisor.moving or (self._action and self._action.busy):
            supervisor.interrupt("The driver is shutting down.")
            supervisor.stop()
            self._plans.report()
            deadline = time.monotonic() + 0.3
            while time.monotonic() < deadline:  # and so that the results go out
                executor.spin_once(timeout_sec=0.02)
        elif supervisor.park():
            self.get_logger().info("Parking. To leave the arm where it is, press Ctrl-C again.")
            began = time.monotonic()
            while supervisor.moving:
                executor.spin_once(timeout_sec=0.02)
                # Not the SIGTERM with which `up` follows a Ctrl-C, however late that comes.
                if signal.SIGINT in self.ending[1:] and time.monotonic() > began + _ECHO:
                    supervisor.stop()
                del self.ending[1:]

    def close(self) -> None:
        if self._supervisor:
            self._supervisor.close()
        if self._action:
            self._action.close()
        super().close()


def main() -> int:
    return run(DriverNode)
