import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from support import ROOT, require, require_from_ros


def test_each_launch_file_under_launch_testing(domain):
    require_from_ros("launch_testing")
    require("dynamixel_sdk")
    path = os.pathsep.join([str(ROOT / "test"), os.environ.get("PYTHONPATH", "")]).strip(os.pathsep)
    checks = Path(__file__).with_name("launch_checks.py")
    done = subprocess.run(
        [sys.executable, "-m", "launch_testing.launch_test", checks],
        env=os.environ | {"PYTHONPATH": path},
        cwd=checks.parent,
        capture_output=True,
        text=True,
        timeout=400,
    )
    output = done.stdout + done.stderr
    assert done.returncode == 0, output
    cases = 6 + bool(find_spec("controller_manager"))
    assert output.count("Ran 1 test") == 2 * cases, output  # running, and ended
    assert not re.search(r"WARN.*\.cell\.", output), output
