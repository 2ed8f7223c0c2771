import pytest
import yaml

from planar_arm_kin import InputError
from planar_arm_kin.bringup.plans import plan
from planar_arm_kin.files import shipped
from support.arms import arm_a


def parameters(chosen):
    return {node.name: node.parameters for node in chosen.nodes}


@pytest.fixture
def config(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "arm.yaml").write_text(text, encoding=encoding)
        return str(tmp_path / "arm.yaml")

    return write


def test_every_node_gets_the_drivers_limits_and_options_beat_the_config(config):
    text = shipped("config/serial.yaml").read_text().replace("# lower: -2.0", "lower: -1")
    nodes = parameters(plan(config=config(text, "utf-16"), port="/dev/mine", tip_offset="0, 0, 1"))
    assert (nodes["driver"]["hardware"], nodes["driver"]["port"]) == ("serial", "/dev/mine")
    for values in nodes.values():
        assert (values["elbow.lower"], values["elbow.max_velocity"]) == (-1.0, 1.5)
        assert values["tip_offset"] == [0.0, 0.0, 1.0]
    assert parameters(plan(hardware="dynamixel"))["motion"]["shoulder.max_velocity"] == 1.5


@pytest.mark.parametrize("head", ["driver:", "/driver:", "/**:", "/**/driver:", "/left/driver:"])
def test_the_ways_to_name_a_node(config, head):
    chosen = plan(config=config(head + "\n  ros__parameters: {rate: 50}"), namespace="/left")
    assert parameters(chosen)["driver"]["rate"] == 50.0
    assert parameters(chosen)["motion"]["frame_prefix"] == chosen.frame_prefix == "left/"


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("driver:\n  ros_parameters: {rate: 50}", "two underscores"),
        ("drivr:\n  ros__parameters: {rate: 50}", "Did you mean 'driver'"),
        ("motion:\n  ros__parameters: {sped: 1}", "Did you mean 'speed'"),
        ("/**:\n  ros__parameters: {rat: 50}", "Did you mean 'rate'"),
        ("driver:\n  ros__parameters:\n    rate: 50\n    rate: 60", "line 4.*twice"),
        ("driver:\n\tros__parameters: {}", "line 2.*spaces"),
        ("driver:\n  ros__parameters:\n    rate:", "'rate' has no value"),
        ("/right/driver:\n  ros__parameters: {rate: 50}", "another namespace"),
        ("driver:\n  ros__parameters: {elbow.lower: 3}", "no range"),
        ("driver:\n  ros__parameters: {hardware: serial}", "for serial hardware, not sim"),
        ("", "no parameters"),
    ],
)
def test_a_bad_config_is_explained_before_anything_starts(config, text, why):
    with pytest.raises(InputError, match=why):
        plan(hardware="sim", config=config(text))


@pytest.mark.parametrize(
    ("head", "matches"),
    [
        *(
            (head, True)
            for head in ("/**/left/driver", "/cell/*/driver", "/cell/**", "/*/*/driver")
        ),
        *((head, True) for head in ("/**/cell/**/driver", "/cell/left/*", "cell: \n left/driver")),
        *((head, False) for head in ("/**/right/driver", "/cell/driver", "/*/*/*/driver")),
        *((head, False) for head in ("/cell/*", "/**/camera_driver", "/cell/right/drivr")),
    ],
)
def test_sections_match_as_in_ros(config, head, matches):
    text = "/**/motion:\n  ros__parameters: {speed: 1}\n/amcl:\n  ros__parameters: {blank: }\n"
    text += head + ":\n    ros__parameters: {elbow.lower: -1}"
    driver = parameters(plan(config=config(text), namespace="cell/left"))["driver"]
    assert driver.get("elbow.lower") == (-1.0 if matches else None)


def test_a_parameter_dump_loads(config):
    text = """/driver:
  ros__parameters:
    elbow: {lower: -1.0, upper: null, max_torque: null}
    port: ''
    qos_overrides: {/parameter_events: {publisher: {depth: 1000}}}
    start_type_description_service: true
    use_sim_time: false"""
    driver = parameters(plan(config=config(text)))["driver"]
    assert driver["elbow.lower"] == -1 and "elbow.upper" not in driver


def test_a_parents_parameters_count_beneath_the_config(config, tmp_path):
    (tmp_path / "all.yaml").write_text("/**/left/driver:\n  ros__parameters: {elbow.upper: 1}")
    inherited = [("use_sim_time", True), ("speed", 0.2), ("rate", 30), ("publish_rate", 9)]
    own = config("driver:\n  ros__parameters: {rate: 50}")
    nodes = parameters(
        plan(config=own, namespace="left", inherited=[*inherited, tmp_path / "all.yaml"])
    )
    assert all(node["use_sim_time"] and node["elbow.upper"] == 1 for node in nodes.values())
    assert (nodes["motion"]["speed"], nodes["driver"]["rate"]) == (0.2, 50)
    for typo in ("sped", "shoulder.limit", "elbw.lower", "prot"):
        with pytest.raises(InputError, match="not a setting"):
            plan(inherited=[(typo, 1)])


@pytest.mark.parametrize("upright", [False, True])
def test_rviz_is_fitted_to_the_arm(tmp_path, upright):
    size = {"upper_length": "3", "fore_length": "2", "upright": str(upright)}
    with open(plan(xacro_args=size, frame_prefix="left_").write_rviz(tmp_path)) as file:
        rviz = yaml.safe_load(file)["Visualization Manager"]
    shown = {display["Name"]: display for display in rviz["Displays"]}
    assert (shown["Grid"]["Cell Size"], shown["Grid"]["Plane"]) == (1, "XZ" if upright else "XY")
    assert shown["Robot"]["Description Topic"]["Value"] == "prefixed_description"
    assert any("SetGoal" in tool["Class"] for tool in rviz["Tools"]) != upright
    with open(plan(hardware="none", motion=False).write_rviz(tmp_path)) as file:
        assert "SetGoal" not in file.read()


def test_bad_options_are_explained():
    with pytest.raises(InputError, match="namespace"):
        plan(namespace="my arm")
    with pytest.raises(InputError, match="real hardware"):
        plan(port="/dev/ttyACM0")


def test_the_files_that_are_written(tmp_path):
    text = '<!-- units: metres, 100% \\ "é" -->\n' + arm_a().replace('"base"', '"123"')
    (tmp_path / "a.urdf").write_text(text, encoding="utf-8")
    chosen = plan(urdf=str(tmp_path / "a.urdf"), base_link="123", namespace="left")
    for node in chosen.nodes:
        with open(node.write(tmp_path)) as file:
            assert yaml.safe_load(file)["/**"]["ros__parameters"] == node.parameters
    assert chosen.nodes[0].parameters["robot_description"] == text
    with open(chosen.write_rviz(tmp_path)) as file:
        rviz = yaml.safe_load(file)["Visualization Manager"]
    assert rviz["Global Options"]["Fixed Frame"] == "left/123"
    assert [d["TF Prefix"] for d in rviz["Displays"] if "TF Prefix" in d] == ["left"]


def test_the_default_tolerance_suits_coarse_encoders_and_a_given_one_is_obeyed():
    def tolerance(**options):
        return plan(**options).nodes[-1].parameters.get("goal_tolerance")

    coarse = {"shoulder.ticks_per_turn": 512, "elbow.ticks_per_turn": 512}
    assert tolerance() is None and tolerance(**coarse, goal_tolerance=1e-3) == 1e-3
    assert tolerance(**coarse) == pytest.approx(1.5 * 0.7 * 6.283 / 512, abs=1e-4)
