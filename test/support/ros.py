"""A real rclpy node that starts the package's processes and talks to them over DDS."""

import itertools
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import numpy as np
import rclpy
from builtin_interfaces.msg import Duration
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import ListParameters, SetParameters
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import NodeNameNonExistentError
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from planar_arm_kin import spatial
from planar_arm_kin.bringup.plans import NodePlan
from planar_arm_kin.config import NODES
from planar_arm_kin.motion import Trajectory
from planar_arm_kin.ros.convert import from_seconds, point, seconds, xyz
from planar_arm_kin.ros.namespaces import confined
from planar_arm_kin_interfaces.action import MoveTo
from planar_arm_kin_interfaces.srv import SolveIK

from .paths import time_optimal

PATIENCE = 80  # s; long, because nothing here is a test of speed
_MAIN = "import sys; from planar_arm_kin.cli import live, main; {}; sys.exit(main.main())"
CLI = [sys.executable, "-c", _MAIN.format(f"live.PATIENCE = {PATIENCE / 4}")]
IMPATIENT_CLI = [sys.executable, "-c", _MAIN.format("live.PATIENCE = 1")]
# The nodes keep the driver's time, which waits for a busy machine.
DRIVERS_TIME = "/**:\n  ros__parameters: {publish_clock: true}\n"


class Process(subprocess.Popen):
    def __init__(self, command, log, **options):
        self._log = log
        options.setdefault("stdin", subprocess.DEVNULL)
        with log.open("w") as file:
            super().__init__(command, stdout=file, stderr=subprocess.STDOUT, **options)

    @property
    def output(self):
        """Without what Fast DDS prints on finding the shared memory of a peer that was killed."""
        return re.sub(r".*RTPS_TRANSPORT_SHM.*\n", "", self._log.read_text())


class Probe:
    def __init__(self, domain=None, folder=None):
        self._context = rclpy.Context()
        rclpy.init(
            args=confined([]),
            context=self._context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("probe", context=self._context)
        self._root = self.node.get_namespace().rstrip("/")
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._folder, self._processes, self._clients = folder, [], {}
        self._started, self._joint_states, self._stand_ins = 0, [], ExitStack()
        self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        escaped = self._escaped_names()
        for process in self._processes:
            process.send_signal(signal.SIGCONT)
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
        self._stand_ins.close()
        self.node.destroy_node()
        self._context.shutdown()
        assert failure or not any("Traceback" in process.output for process in self._processes)
        assert not escaped, escaped

    def neighbours(self):
        return self.node.get_node_names_and_namespaces()

    def _inside(self, name):
        return f"{name}/".startswith(f"{self._root}/")

    def _escaped_names(self):
        """The topics and services outside the sandbox that a node inside it uses."""
        found = []
        for name, space in filter(lambda node: self._inside(node[1]), self.neighbours()):
            for kind in ("publisher", "subscriber", "service", "client"):
                with suppress(NodeNameNonExistentError):  # it has just ended
                    found += getattr(self.node, f"get_{kind}_names_and_types_by_node")(name, space)
        return [name for name, _ in found if not self._inside(name)]

    def spawn(self, *command, **options):
        log = self._folder / f"{len(self._processes)}.log"
        self._processes.append(Process([str(word) for word in command], log, **options))
        return self._processes[-1]

    def kill_and_restart(self, process):
        """A stand-in takes over the dead process's port, so that its successor gets another.

        Killed between two messages, a process leaves a shared-memory port that looks healthy to
        Fast DDS. Its peers go on writing there, and never reach the next owner of that number.
        """
        process.kill()
        process.wait()
        self._stand_ins.enter_context(Probe())
        return self.spawn(*process.args)

    def start(self, name, *arguments, **parameters):
        folder = self._folder / str(len(self._processes))
        folder.mkdir()
        self._started += name in NODES
        file = ["--params-file", NodePlan(name, parameters).write(folder)] if parameters else []
        module = f"planar_arm_kin.ros.{name}_node"
        return self.spawn(sys.executable, "-m", module, "--ros-args", *file, *arguments)

    def start_arm(self, description, **driver):
        """The driver and motion nodes, on the driver's time."""
        shared = {"robot_description": description, "use_sim_time": True}
        return {
            "driver": self.start("driver", **shared, **driver, publish_clock=True),
            "motion": self.start("motion", **shared),
        }

    def up(self, *arguments, ready=True, config="", **options):
        file = self._folder / f"{len(self._processes)}.yaml"
        file.write_text(f"{config}\n{DRIVERS_TIME}")
        process = self.spawn(*CLI, "up", "--config", file, *arguments, **options)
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
            return [n for n in self.neighbours() if n[0] in NODES and self._inside(n[1])]

        self.until(lambda: len(ours()) >= self._started)
        for name, space in ours():
            self._ping(f"{space.rstrip('/')}/{name}/list_parameters")
        self.spin(0.3)

    def _ping(self, service):
        """A node that has yet to discover the client drops its answer, so this asks again."""
        client, answers = self.node.create_client(ListParameters, service), []

        def ask():
            answers.append(client.call_async(ListParameters.Request()))

        self.until(client.service_is_ready)
        ask()
        timer = self.node.create_timer(2.0, ask)
        self.until(lambda: any(answer.done() for answer in answers))
        self.node.destroy_timer(timer)
        self.node.destroy_client(client)

    def cli(self, *arguments):
        """Returns the exit code and the output."""
        process = self.spawn(*CLI, *arguments)
        self.until(lambda: process.poll() is not None)
        return process.returncode, process.output

    def until(self, done, timeout=PATIENCE):
        deadline = time.monotonic() + timeout
        while not (result := done()):
            assert time.monotonic() < deadline, "timed out"
            assert not any(p.poll() and "Traceback" in p.output for p in self._processes)
            self._executor.spin_once(timeout_sec=0.01)
        return result

    def spin(self, duration):
        end = time.monotonic() + duration
        self.until(lambda: time.monotonic() > end)

    def elapse(self, states, duration):
        """Wait for time to pass on the robot, by the stamps of its joint states."""
        for subscription in self.node.subscriptions:  # count from now, not from within a backlog
            if subscription.callback == states.append:
                with subscription.handle:
                    while taken := subscription.handle.take_message(subscription.msg_type, False):
                        states.append(taken[0])
        end = seconds(self.until(lambda: states)[-1].header.stamp) + duration
        self.until(lambda: seconds(states[-1].header.stamp) > end)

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

    def publish_elsewhere(self, kind, topic):
        """From a process of its own, since one process cannot give a topic two types."""
        script = (
            f"import rclpy, {kind.__module__} as types\n"
            "from planar_arm_kin.ros.runtime import catch_end_signals, start_ros\n"
            "ending = catch_end_signals(); start_ros([]); node = rclpy.create_node('teleop')\n"
            f"publisher = node.create_publisher(types.{kind.__name__}, '{topic}', 1)\n"
            "while not ending: rclpy.spin_once(node, timeout_sec=0.1)"
        )
        self.spawn(sys.executable, "-c", script)

    def follow_ideally(self, names, start, sent, report):
        """Be a perfect controller of `sent`, with its own clock. `report` alters its angles."""
        clock = self.node.create_publisher(Clock, "/clock", 10)
        states = self.node.create_publisher(JointState, "joint_states", 10)
        times = (step / 50 for step in itertools.count(50))

        def cycle():
            now, q = next(times), start
            if sent:
                rows = [
                    (seconds(p.time_from_start), p.positions, p.velocities) for p in sent[-1].points
                ]
                plan = Trajectory(*zip(*rows, strict=True))
                q = plan.sample(now - seconds(sent[-1].header.stamp))[0]
            state = joint_state(names, report(np.array(q)), stamp=now)
            clock.publish(Clock(clock=state.header.stamp))
            states.publish(state)

        self.node.create_timer(0.02, cycle)

    def call(self, kind, name, **fields):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        self.until(self._clients[name].service_is_ready)
        answer = self._clients[name].call_async(kind.Request(**fields))
        self.until(answer.done)
        return answer.result()

    def set_parameter(self, node, name, value):
        message = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, f"{node}/set_parameters", parameters=[message]).results[0]

    def ik(self, target, frame="", service="solve_ik", **fields):
        stamped = SolveIK.Request().target
        stamped.header.frame_id, stamped.point = frame, point(target)
        return self.call(SolveIK, service, target=stamped, **fields)

    def send_goal(self, target, feedback=None, **fields):
        """Returns the goal's handle, and a function that waits for its result."""
        goal = MoveTo.Goal(**fields)
        goal.target.point = point(target)
        return self.act(MoveTo, "move_to", goal, feedback)

    def act(self, kind, name, goal, feedback=None):
        if name not in self._clients:
            self._clients[name] = ActionClient(self.node, kind, name)
            self.settle()
        self.until(self._clients[name].server_is_ready)
        sent = self._clients[name].send_goal_async(goal, feedback_callback=feedback)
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
                if f"/{status.name}" == f"{self._root}/{name}" and accept(*seen):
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


def full_speed(goal, coupling=0.0, effort=0.0):
    """For the shipped arm, from zero."""
    points = [
        JointTrajectoryPoint(
            positions=q.tolist(),
            velocities=v.tolist(),
            accelerations=a.tolist(),
            effort=[0.0, effort],
            time_from_start=from_seconds(Duration, time),
        )
        for time, q, v, a in time_optimal(goal, 3.0, 9.0, coupling)
    ]
    return JointTrajectory(joint_names=["shoulder", "elbow"], points=points)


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
