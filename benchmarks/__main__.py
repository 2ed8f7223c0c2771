"""scripts/benchmark [library | motion | nodes | stop | plots | soak | hosts | tf]

With none named, it runs the first four.
"""

import os
import platform
import sys
from importlib import import_module

import numpy as np

from planar_arm_kin.ros.namespaces import sandbox

PARTS = {
    "library": "library",
    "motion": "motion",
    "nodes": "nodes",
    "stop": "stop_key",
    "plots": "plots",
    "tf": "tf_cost",
    "soak": "soak",
    "hosts": "two_hosts",
}


def main() -> int:
    names = sys.argv[1:] or ["library", "motion", "nodes", "stop"]
    if set(names) - set(PARTS):
        sys.exit(__doc__)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(10 + os.getpid() % 90)
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}")
    with sandbox("benchmark"):
        return max([import_module(f"benchmarks.{PARTS[name]}").main() for name in names])


if __name__ == "__main__":
    sys.exit(main())
