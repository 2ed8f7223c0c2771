"""A node of our own among the running ones: waiting for them, their services and their reports."""

import itertools
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import ListParameters
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import SetBool, Trigger

from planar_arm_kin_interfaces.srv import SolveIK

from ..clock import CappedClock
from ..config import NODES
from ..errors import InputError
from ..ros.arm_node import OK
from ..ros.joint_input import STATES
from .question import Question
from .stopping import stop_arm

_OF_DRIVER = {"enable": SetBool, "stop": Trigger, "home": Trigger}
_SERVICES = {"solve_ik": SolveIK, "pause": Trigger, "resume": Trigger, "halt": Trigger} | _OF_DRIVER
_MOVERS = {"enable": "driver", "home": "driver", "resume": "motion"}  # and their nodes
_numbers = itertools.count(1)  # ROS warns of two nodes with one name


class Connection:
    """Each call spins until it is answered, so use it from one thread at a time."""

    def __init__(
        self, namespace: str, patience: float, context: rclpy.Context | None = None
    ) -> None:
        self._namespace = namespace
        self.patience = patience
        name = f"planar_arm_{os.getpid()}_{next(_numbers)}"
        self.node = rclpy.create_node(name, namespace=f"/{namespace}", context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self._services = {
            name: self.node.create_client(kind, name) for name, kind in _SERVICES.items()
        }
        self._greetings: dict[str, Question] = {}
        self.statuses: dict[str, DiagnosticStatus] = {}
        """The latest diagnostics of this namespace's nodes, by name."""
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, STATES)
        self.aside: Callable[[], AbstractContextManager[None]] = nullcontext
        """Encloses whatever needs no ROS, so that threads which take turns can do so there."""

    def wait(self, done: Callable[[], object], timeout: float) -> bool:
        waited = CappedClock(time.monotonic, longest_step=0.5)  # being suspended is not waiting
        while not done():
            if waited() > timeout:
                return False
            self.executor.spin_once(timeout_sec=0.02)
            with self.aside():
                pass
        return True

    def expect(self, done: Callable[[], object], what: str) -> None:
        if not self.wait(done, self.patience):
            raise InputError(
                f"No answer from {what} in namespace '/{self._namespace}'. Start the nodes "
                "(planar-arm up), and check --namespace and ROS_DOMAIN_ID."
            )

    def neighbours(self) -> list[str]:
        """The names of the nodes in this namespace."""
        here = self.node.get_namespace()
        return [name for name, space in self.node.get_node_names_and_namespaces() if space == here]

    def can_call(self, service: str) -> bool:
        return bool(self._services[service].service_is_ready())

    def is_known_to(self, node: str) -> bool:
        """Whether it can answer us. Wait for that before a request that must not be repeated.

        Clients are announced in order, so a node that has answered the newest knows them all.
        A node that has been renamed cannot be greeted, and is taken on trust.
        """
        if node not in self._greetings:
            newest = self.node.create_client(ListParameters, f"{node}/list_parameters")
            self._greetings[node] = Question(newest)
        return bool(self._greetings[node].poll()) or not self._greetings[node].sent

    def call(self, service: str, timeout: float = 0.0, **fields: object) -> Any:
        """`timeout` extends the wait for a slow service, for as long as its node lives."""
        client = self._services[service]
        owner = " (of this package's driver; ros2_control has none)" * (service in _OF_DRIVER)
        self.expect(client.service_is_ready, f"the {service} service{owner}")
        if service in _MOVERS and fields.get("data", True):  # a repeat could undo someone's stop
            self.expect(lambda: self.is_known_to(_MOVERS[service]), f"the {service} service")
            answer = client.call_async(client.srv_type.Request(**fields)).result
        else:
            answer = Question(client, **fields).poll
        self.wait(lambda: answer() or not client.service_is_ready(), timeout)
        self.expect(answer, f"the {service} service")
        return answer()

    def send(self, service: str, tell: Callable[[str], object] = lambda _: None) -> bool:
        """Trigger a service from any thread, if it is there. `tell` gets the answer's text."""
        if found := self.can_call(service):
            answer = self._services[service].call_async(Trigger.Request())
            answer.add_done_callback(lambda _: tell(answer.result().message))
        return found

    def stop(self) -> Trigger.Response:
        """Stop our driver and end every goal. The answer says what could not be done."""
        reply = stop_arm(self._services["stop"], self._services["halt"], self.wait, self.patience)
        if not isinstance(reply, str):
            return reply
        raise InputError(
            f"NOT STOPPED: no answer from {reply} in namespace '/{self._namespace}'. Cut the "
            "power if you must. Check the nodes (planar-arm status), --namespace and ROS_DOMAIN_ID."
        )

    def await_reports(self, *nodes: str) -> None:
        """Give nodes time to report, if they exist: discovery can take 3 s, and a report 1 s."""

        def reported() -> bool:
            return {name.partition(":")[0] for name in self.statuses} >= set(nodes)

        self.wait(reported, 0.65 * self.patience)

    def ready_to_move(self) -> bool:
        """Whether the motion node has fresh joint states, and someone to send to."""
        status = self.statuses.get("motion: goal")
        return (
            any(v.key == "ready" and v.value == "True" for v in status.values) if status else False
        )

    def driver_complaint(self) -> str:
        """A line to add to a failure, if the driver reports trouble."""
        if not self.can_call("stop"):  # the controller is someone else's
            return ""
        for _ in range(3 * STATES.depth):  # old reports queue up while a notebook is idle
            self.executor.spin_once(timeout_sec=0)
        self.await_reports("driver")
        status = self.statuses.get("driver: hardware")
        return f"\nThe driver says: {status.message}" if status and status.level != OK else ""

    def close(self) -> None:
        self.node.destroy_node()
        self.executor.shutdown()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            space, _, node = status.name.partition(":")[0].rpartition("/")
            if f"/{space}" == self.node.get_namespace() and node in NODES:
                self.statuses[node + status.name[status.name.find(":") :]] = status
