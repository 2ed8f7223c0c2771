import shutil
import subprocess
import sys

import pytest

from support import ROOT, absent


def test_a_cut_link_halts_a_jog_and_work_resumes(domain):
    if not shutil.which("ip"):
        absent("needs iproute2: sudo apt install iproute2")
    if subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("needs root, to make network namespaces")
    command = [sys.executable, "-m", "benchmarks", "hosts"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.count("Arrived") == 2, done.stdout + done.stderr
