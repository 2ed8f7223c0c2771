"""What the tests share."""

import importlib
import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# Other projects' URDFs, which are not ours to ship, with reference values in cases.json.
OUTSIDE_URDFS = Path(os.environ.get("PLANAR_ARM_TEST_URDFS", ROOT.parent / "shared/urdf"))


def absent(reason):
    """Skip for want of something that CI installs; in CI, that is a failure."""
    if os.environ.get("PLANAR_ARM_TEST_STRICT"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)


def require(*modules):
    for name in modules:
        try:
            module = importlib.import_module(name)
        except (ImportError, AttributeError):
            absent(f"needs the Python package {name}; scripts/test installs it")
    return module


def require_from_ros(name):
    """For a package that only a ROS installation has."""
    return pytest.importorskip(name, reason=f"needs {name}, which only a ROS installation has")


def case(number):
    """A folder of test/cases, and what it expects."""
    (folder,) = (ROOT / "test/cases").glob(f"{number:02}_*")
    return folder, json.loads((folder / "expected.json").read_text())


def outside_cases():
    index = OUTSIDE_URDFS / "cases.json"
    if not index.exists():
        return [pytest.param(None, marks=pytest.mark.skip("needs PLANAR_ARM_TEST_URDFS"))]
    return [
        pytest.param(case | {"path": OUTSIDE_URDFS / f"{case['name']}.urdf"}, id=case["name"])
        for case in json.loads(index.read_text())
    ]
