"""The choices that setup.py makes in someone else's workspace."""

import os
import runpy
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

from support import ROOT, require


@pytest.fixture
def setup(monkeypatch):
    monkeypatch.setattr(require("setuptools"), "setup", lambda **_: None)
    return runpy.run_path(str(ROOT / "setup.py"))


@pytest.mark.parametrize(
    ("flags", "level", "jobs"),
    [("-j1", "", 1), ("-k -j 3 -l2", "", 3), ("--jobs=5", "", 5), ("-j7", "4", 4)],
)
def test_the_number_of_compilers(setup, monkeypatch, flags, level, jobs):
    monkeypatch.setenv("MAKEFLAGS", flags)
    monkeypatch.setenv("CMAKE_BUILD_PARALLEL_LEVEL", level)
    assert setup["jobs"]() == jobs


def test_the_stand_in_tf2_msgs_is_known_and_removed_whole(setup, tmp_path):
    ours = ["lib/libtf2_msgs__a.so", "share/ament_index/resource_index/packages/tf2_msgs"]
    ours += ["site/tf2_msgs/msg.py", "include/tf2_msgs/a.h", "share/tf2_msgs/package.xml"]
    for name in [*ours, "lib/libother.so"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("<name>tf2_msgs</name>")
    assert setup["tf2_msgs_in"](tmp_path) == "real"
    (tmp_path / ours[-1]).write_text((ROOT / "interfaces/tf2_msgs/package.xml").read_text())
    assert setup["tf2_msgs_in"](tmp_path) == "stand-in"
    setup["remove_stand_in"](tmp_path, tmp_path / "site")
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["libother.so"]


def test_installed_as_a_debian_package_would_be(tmp_path):
    """With the interfaces too, where ROS has the tools to generate them."""
    require("setuptools", "shapely", "tinycss2", "cssselect2")
    source, root, home = tmp_path / "source", tmp_path / "root", tmp_path / "home"
    skipped = shutil.ignore_patterns(".*", "*.egg-info", "build", "install", "log", "docs", "test")
    shutil.copytree(ROOT, source, ignore=skipped)
    with_ros = find_spec("launch") and find_spec("launch").origin and shutil.which("cmake")
    env = {name: value for name, value in os.environ.items() if name != "COLCON"}
    env |= {} if with_ros else {"PLANAR_ARM_NO_ROS": "1"}
    install = [sys.executable, "setup.py", "install", "--root", root, "--prefix", "/opt/ros/x"]
    subprocess.run([*install, "--no-compile"], cwd=source, env=env, check=True)
    shutil.rmtree(source)

    prefix = next(root.glob("**/share/planar_arm_kin")).parents[1]
    (site,) = prefix.glob("lib/python*/*-packages")
    env["PYTHONPATH"] = os.pathsep.join([str(site), *filter(None, sys.path)])
    home.mkdir()

    def run(*words):
        command = [prefix / "bin/planar-arm", *words]
        return subprocess.check_output(command, cwd=home, env=env, text=True).strip()

    assert run("files") == str(prefix / "share/planar_arm_kin")
    assert (prefix / "share/planar_arm_kin/examples/text_arm/text_arm.py").is_file()
    run("draw", "examples/snail.svg", "--preview", "plan.png")
    assert (home / "plan.png").stat().st_size
    if with_ros:
        hooks = prefix / "share/planar_arm_kin_interfaces"
        for name in ("pythonpath", "library_path", "path"):
            assert (
                prefix / (hooks / f"environment/{name}.dsv").read_text().split(";")[-1].strip()
            ).is_dir()
        assert (site / "planar_arm_kin_interfaces").is_dir()
        assert ':="/opt/ros/x"' in (hooks / "local_setup.sh").read_text()
