"""What tf2_ros, from a ROS installation, costs the kinematics node: it then hears its own /tf."""

import subprocess
import sys
import tempfile
from importlib.util import find_spec

import numpy as np
import psutil

from planar_arm_kin.bringup.plans import plan

from .load import Load, ros

ROUNDS = 3
SECONDS = 5


def share_of_a_core(space: str, with_tf2: bool) -> float:
    hide = "" if with_tf2 else "sys.modules['tf2_ros'] = None; "
    script = f"import sys; {hide}from planar_arm_kin.ros.kinematics_node import main; main()"
    with tempfile.TemporaryDirectory() as folder:
        parameters = plan(hardware="none", motion=False).nodes[0].write(folder)
        arguments = ["--params-file", parameters, "-r", f"__ns:=/{space}", "--log-level", "error"]
        with subprocess.Popen([sys.executable, "-c", script, "--ros-args", *arguments]) as node:
            try:
                load = Load(node.pid, space)
                process = psutil.Process(node.pid)
                process.cpu_percent()
                load.run(SECONDS, 1000, 0)
                load.node.destroy_node()
                return process.cpu_percent()
            finally:
                node.terminate()


def main() -> int:
    if not find_spec("tf2_ros"):
        sys.exit("This needs tf2_ros. In a sourced ROS workspace, run: python3 -m benchmarks tf")
    with ros():
        rounds = [[share_of_a_core(f"arm{i}{n}", bool(n)) for n in (0, 1)] for i in range(ROUNDS)]
    without, with_tf2 = np.median(rounds, axis=0)
    print(f"\nAt 1 kHz: {without:.0f} % of a core without tf2_ros, and {with_tf2:.0f} % with it")
    return 0
