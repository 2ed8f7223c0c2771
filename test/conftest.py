import itertools
import os
import random
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from planar_arm_kin.ros.namespaces import SANDBOX, sandbox
from support import require

# Every test keeps its ROS traffic on this machine, and away from any arm that is running here.
os.environ[SANDBOX] = f"tests_{os.getpid()}"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # as Humble always does
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would spin in every node that starts
os.environ.pop("ROS_STATIC_PEERS", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

quick = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, max_examples=100, **quick)
settings.register_profile("thorough", max_examples=3000, **quick)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))

# No two workers share a domain, where a process that one kills could leave the other a dead port.
_workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_own = range(10 + _worker % 90, 100, _workers)
_domains = itertools.cycle(random.sample(_own, len(_own)))


@pytest.fixture
def domain(monkeypatch):
    """A sandbox for one test. Its domain varies, as a killed peer disturbs the next run there."""
    require("rclpy", "planar_arm_kin_interfaces")
    number = int(os.environ.get("PLANAR_ARM_TEST_DOMAIN", next(_domains)))
    monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
    with sandbox("test"):
        yield number


@pytest.fixture
def ros(domain, tmp_path):
    from support.ros import Probe

    with Probe(domain, tmp_path) as probe:
        yield probe


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def firmware(tmp_path_factory, monkeypatch):
    """A session's number sets the length of its frames, and so their timing. Here it is seeded."""
    from support.avr import Firmware

    seeded = SimpleNamespace(randbits=random.Random(0).getrandbits)
    monkeypatch.setattr("planar_arm_kin.hardware.board.conversation.secrets", seeded)
    folder = tmp_path_factory.getbasetemp()
    return Firmware(folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder)
