"""Running a bringup plan as child processes, where there is no `ros2 launch`."""

import ctypes
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..ros.runtime import END_SIGNALS
from .plans import Plan

_SET_PARENT_DEATH_SIGNAL = 1


class Nodes(list[subprocess.Popen[bytes]]):
    def stop_arm(self) -> bool:
        """False if no driver of ours can be told directly."""
        drivers = [p for p in self if "planar_arm_kin.ros.driver_node" in str(p.args)]
        if sys.platform != "linux" or not drivers:
            return False
        drivers[0].send_signal(signal.SIGUSR1)
        return True

    def exit_code(self) -> int | None:
        """None while all run; else 0 if one was ended politely, and 2 if it failed."""
        codes = [code for process in self if (code := process.poll()) is not None]
        return None if not codes else 2 if any(codes) else 0


@contextmanager
def running(plan: Plan, log_level: str = "info") -> Iterator[Nodes]:
    nodes = Nodes()
    env = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {severity}: {message}", **os.environ}
    prepare = _binding_to_parent() if sys.platform == "linux" else None
    with tempfile.TemporaryDirectory(prefix="planar_arm_") as folder:
        try:
            for node in plan.nodes:
                command = [
                    sys.executable,
                    "-m",
                    f"planar_arm_kin.ros.{node.name}_node",
                    "--ros-args",
                ]
                command += ["--params-file", node.write(folder), "-r", f"__ns:=/{plan.namespace}"]
                for old, new in node.remappings.items():
                    command += ["-r", f"{old}:={new}"]
                command += ["--log-level", log_level]
                nodes.append(subprocess.Popen(command, env=env, preexec_fn=prepare))
            yield nodes
        finally:
            for process in nodes:
                process.terminate()
            for process in nodes:
                try:
                    process.wait(timeout=10)
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.wait()


def _binding_to_parent() -> Callable[[], None]:
    """For a child: a signal waits until it can handle it, and it gets one if we are killed."""
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def bind() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, [*END_SIGNALS, signal.SIGUSR1])
        prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM)
        if os.getppid() != parent:  # we were killed just before that
            os._exit(0)

    return bind
