"""What was released keeps working. Each folder here records one release, and is never edited."""

import json
import subprocess
import sys
from functools import reduce
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest

from planar_arm_kin.bringup.launch_arguments import COMMON, FURTHER
from planar_arm_kin.bringup.plans import plan
from planar_arm_kin.cli.main import build_parser
from support import ROOT, require, require_from_ros
from support.surface import arguments, broken_calls, commands

HERE = Path(__file__).parent


def recorded(name):
    """The entries of every release's record of this name."""
    return [
        pytest.param(path.parent, key, value, id=f"{path.parent.name}-{key}")
        for path in sorted(HERE.glob(f"*/{name}.json"))
        for key, value in json.loads(path.read_text()).items()
    ]


@pytest.mark.parametrize(("_", "module", "names"), recorded("names"))
def test_names_and_their_arguments(_, module, names):
    if module.endswith(".launching"):
        require_from_ros("launch_ros")
    elif (folder := module.split(".")[1:2]) in (["ros"], ["view"], ["cli"]):
        require("rclpy", "planar_arm_kin_interfaces", *["viser"] * (folder == ["view"]))
    imported = import_module(module)
    for name, old in names.items():
        found = reduce(getattr, name.split("."), imported)
        assert old is None or not broken_calls(old, arguments(found)), name


def test_every_way_to_import_an_old_path():
    script = (
        "import planar_arm_kin; planar_arm_kin.kinematics.urdf.parse_urdf\n"
        "from planar_arm_kin.hardware import protocol; protocol.encode\n"
        "from planar_arm_kin.kinematics.robot import *; Joint, Robot\n"
        "import planar_arm_kin.ros.bringup as old, planar_arm_kin.bringup.plans as new\n"
        "assert old.Plan is new.Plan and not hasattr(old, 'nothing')"
    )
    assert subprocess.run([sys.executable, "-W", "error", "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (["a", "b=1", "d=0", "*", "e=0", "c=2"], []),
        (["a=0", "b=1", "c=2"], []),
        (["a", "b=2", "*", "c=2"], ["b=1"]),
        (["a", "d=0", "b=1", "*", "c=2"], ["b"]),
        (["a", "b=1", "*", "c=2", "d"], ["d"]),
        (["a", "b=1"], ["c=2"]),
    ],
)
def test_a_broken_call_is_noticed(new, broken):
    assert broken_calls(["a", "b=1", "*", "c=2"], new) == broken


@pytest.mark.parametrize(("_", "command", "flags"), recorded("commands"))
def test_commands_and_their_flags(_, command, flags):
    now = commands(build_parser())[command]
    for flag, old in flags.items():
        assert now[flag] | {"choices": None} == old | {"choices": None}, flag
        assert not now[flag]["choices"] or set(old["choices"]) <= set(now[flag]["choices"])


@pytest.mark.parametrize(("_", "name", "defaults"), recorded("launch"))
def test_launch_arguments(_, name, defaults):
    now = {key: default for key, (default, _) in (COMMON | FURTHER.get(name, {})).items()}
    assert defaults.items() <= now.items()


@pytest.mark.parametrize(("_", "name", "defaults"), recorded("launch"))
def test_launch_files_declare_their_arguments(_, name, defaults):
    require_from_ros("launch_ros")
    spec = spec_from_file_location(name, ROOT / f"launch/{name}.launch.py")
    spec.loader.exec_module(file := module_from_spec(spec))
    declared = {
        argument.name: "".join(part.text for part in argument.default_value)
        for argument in file.generate_launch_description().get_launch_arguments()
    }
    assert defaults.items() <= declared.items()


@pytest.mark.parametrize("old", sorted(HERE.glob("*/interfaces/*/*")), ids=lambda path: path.name)
def test_message_definitions(old):
    assert (ROOT.joinpath(*old.parts[-3:])).read_text() == old.read_text()


@pytest.mark.parametrize(("release", "key", "parameters"), recorded("parameters"))
def test_configs_give_each_node_the_same_parameters(release, key, parameters):
    config, name = key.split()
    (node,) = (n for n in plan(config=str(release / "config" / config)).nodes if n.name == name)
    assert {key: node.parameters[key] for key in parameters} == parameters
