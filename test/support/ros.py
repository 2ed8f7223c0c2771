"""A real rclpy node that starts the package's processes and talks to them over DDS."""

import subprocess
import sys
import time

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import ListParameters
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState

from planar_arm_kin import spatial
from planar_arm_kin.config import NODES
from planar_arm_kin.ros.bringup import NodePlan
from planar_arm_kin.ros.convert import point, xyz
from planar_arm_kin_interfaces.action import MoveTo
from planar_arm_kin_interfaces.srv import SolveIK

CLI = [
    sys.executable,
    "-c",
    "import sys; from planar_arm_kin.cli.main import main; sys.exit(main())",
]
PATIENCE = 30  # s; long, because nothing here is a test of speed


class Process(subprocess.Popen):
    def __init__(self, command, log, **options):
        self._log = log
        with log.open("w") as file:
            super().__init__(command, stdout=file, stderr=subprocess.STDOUT, **options)

    @property
    def output(self):
        return self._log.read_text()


class Probe:
    def __init__(self, domain=None, folder=None):
        self._context = rclpy.Context()
        rclpy.init(
            args=[],
            context=self._context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._folder, self._processes, self._clients = folder, [], {}
        self._started, self._joint_states = 0, []
        self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()
            print(process.output)
        for client in self._clients.values():
            if isinstance(client, ActionClient):
                client.destroy()
        self.node.destroy_node()
        self._context.shutdown()
        assert failure or not any("Traceback" in process.output for process in self._processes)

    def spawn(self, *command, **options):
        log = self._folder / f"{len(self._processes)}.log"
        self._processes.append(Process([str(word) for word in command], log, **options))
        return self._processes[-1]

    def start(self, name, *arguments, **parameters):
        folder = self._folder / str(len(self._processes))
        folder.mkdir()
        self._started += 1
        file = ["--params-file", NodePlan(name, parameters).write(folder)] if parameters else []
        module = f"planar_arm_kin.ros.{name}_node"
        return self.spawn(sys.executable, "-m", module, "--ros-args", *file, *arguments)

    def up(self, *arguments, ready=True):
        process = self.spawn(*CLI, "up", *arguments)
        self._started += len(NODES)
        if ready:
            self.ready()
        return process

    def ready(self, space=""):
        self.status(f"{space}motion: goal", lambda _, values: values["ready"] == "True")
        self.settle()
        self.until(lambda: all(self._joint_states))

    def settle(self):
        """Wait until discovery is complete both ways.

        Endpoints are announced in order, so a node that answers a new client knows all our others.
        """

        def ours():
            return [n for n in self.node.get_node_names_and_namespaces() if n[0] in NODES]

        self.until(lambda: len(ours()) >= self._started)
        for name, space in ours():
            service = f"{space.rstrip('/')}/{name}/list_parameters"
            self.call(ListParameters, service)
            del self._clients[service]  # destroying it can hold the GIL, and stall an emulator
        self.spin(0.3)

    def cli(self, *arguments):
        """Returns the exit code and the output."""
        process = self.spawn(*CLI, *arguments)
        self.until(lambda: process.poll() is not None)
        return process.returncode, process.output

    def until(self, done, timeout=PATIENCE):
        deadline = time.monotonic() + timeout
        while not (result := done()):
            assert time.monotonic() < deadline, "timed out"
            self._executor.spin_once(timeout_sec=0.01)
        return result

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def listen(self, kind, topic, qos=100):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        self._joint_states += [messages] * (kind is JointState)
        return messages

    def publisher(self, kind, topic, qos=10):
        """One that someone is listening to."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        self.settle()
        return publisher

    def call(self, kind, name, **fields):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        self.until(self._clients[name].service_is_ready)
        answer = self._clients[name].call_async(kind.Request(**fields))
        self.until(answer.done)
        return answer.result()

    def ik(self, target, frame="", service="solve_ik", **fields):
        stamped = SolveIK.Request().target
        stamped.header.frame_id, stamped.point = frame, point(target)
        return self.call(SolveIK, service, target=stamped, **fields)

    def send_goal(self, target, feedback=None, **fields):
        """Returns the goal's handle, and a function that waits for its result."""
        if "move_to" not in self._clients:
            self._clients["move_to"] = ActionClient(self.node, MoveTo, "move_to")
        self.until(self._clients["move_to"].server_is_ready)
        goal = MoveTo.Goal(**fields)
        goal.target.point = point(target)
        sent = self._clients["move_to"].send_goal_async(goal, feedback_callback=feedback)
        self.until(sent.done)
        assert sent.result().accepted
        result = sent.result().get_result_async()
        return sent.result(), lambda: self.until(result.done) and result.result()

    def move(self, target, **fields):
        return self.send_goal(target, **fields)[1]().result

    def status(self, name, accept=lambda message, values: True):
        """The next diagnostic of this name that is accepted, as (message, values)."""
        self._diagnostics.clear()

        def found():
            for status in (s for array in self._diagnostics for s in array.status):
                seen = status.message, {pair.key: pair.value for pair in status.values}
                if status.name == name and accept(*seen):
                    return seen

        return self.until(found)


def joint_state(names, positions, velocities=(), stamp=0.0):
    message = JointState(name=names.split())
    message.position, message.velocity = (
        [float(q) for q in positions],
        [float(v) for v in velocities],
    )
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(stamp * 1e9), 10**9)
    return message


def matrix(position, q):
    return spatial.transform(spatial.matrix_from_quaternion([q.x, q.y, q.z, q.w]), xyz(position))


def chained(messages, parent, child):
    """T_parent_child from the newest transforms among some TF messages."""
    above = {t.child_frame_id: t for message in messages for t in message.transforms}
    T = np.eye(4)
    while child != parent:
        T = matrix(above[child].transform.translation, above[child].transform.rotation) @ T
        child = above[child].header.frame_id
    return T
