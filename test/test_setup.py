"""The choices that setup.py makes in someone else's workspace."""

import runpy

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
