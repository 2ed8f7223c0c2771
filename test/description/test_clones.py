"""xacro and meshes in packages that have never been built."""

import pytest

from planar_arm_kin import Arm, DescriptionError
from planar_arm_kin.description import packages
from planar_arm_kin.description.source import read_description
from support.arms import arm_a

HEAD = '<robot name="a" xmlns:xacro="http://www.ros.org/wiki/xacro">'
INCLUDE = '<xacro:include filename="$(find parts)/urdf/size.xacro"/>'


def size(fore):
    return f'{HEAD}<xacro:property name="fore" value="{fore}"/></robot>'


def manifest(name):
    return f"<package><name>{name}</name></package>"


@pytest.fixture
def clone(tmp_path):
    def write(files, body=INCLUDE, main="ws/src/robots/arm/urdf/arm.xacro"):
        text = arm_a(tool={"xyz": "${fore} 0 0"}).replace('<robot name="a">', HEAD + body)
        for name, content in (files | {main: text}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(content)
        return tmp_path / main

    return write


@pytest.mark.parametrize(
    ("package", "inside", "named", "guessed"),
    [
        ("ws/src/vendor/deep/down/lab", "urdf", True, False),
        ("ws/src/robots/arm/third_party/lab", "description/urdf", True, False),
        ("ws/src/robots/lab", "xacro", True, True),
        ("ws/src/vendor/Parts-main", "urdf", False, True),
    ],
)
def test_a_package_is_found_wherever_it_lies(clone, package, inside, named, guessed):
    files = {f"{package}/{inside}/size.xacro": size(0.3)}
    files |= {f"{package}/package.xml": manifest("parts")} if named else {}
    arm = Arm.from_urdf(clone(files))
    assert arm.lengths == (0.2, 0.3) and bool(arm.warnings) == guessed


def test_an_installed_package_wins_then_the_nearest_and_never_a_stale_build(
    clone, tmp_path, monkeypatch
):
    files = {"opt/share/ament_index/resource_index/packages/parts": ""}
    places = ["ws/src/robots/build/a", "ws/src/robots/x/near", "ws/src/far", "opt/share/parts"]
    for fore, place in enumerate(places, 1):
        files |= {f"{place}/package.xml": manifest("parts"), f"{place}/urdf/size.xacro": size(fore)}
    assert Arm.from_urdf(main := clone(files)).lengths[1] == 2
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "opt"))
    assert Arm.from_urdf(main).lengths[1] == 4


@pytest.mark.parametrize("own", ["manifest.xml", "CMakeLists.txt"])
def test_the_folder_that_holds_the_file_wins_over_another_clone(clone, own):
    files = {"theirs/package.xml": manifest("parts"), "theirs/urdf/size.xacro": size(1)}
    files |= {"ours/.git": "", f"ours/parts/{own}": "", "ours/parts/urdf/size.xacro": size(2)}
    arm = Arm.from_urdf(clone(files, main="ours/parts/urdf/arm.xacro"))
    assert arm.lengths[1] == 2 and bool(arm.warnings) == (own != "manifest.xml")


def test_a_file_of_macros_alone_is_told_from_a_robot(tmp_path):
    macro = '<xacro:macro name="left"><link name="a"/></xacro:macro>'
    (tmp_path / "left.xacro").write_text(f"{HEAD}{macro}</robot>")
    with pytest.raises(DescriptionError, match=r"only defines the macro 'left'.*file that calls"):
        Arm.from_urdf(tmp_path / "left.xacro")


def test_the_search_is_bounded_and_survives_a_loop_of_links(clone, tmp_path, monkeypatch):
    main = clone({"ws/src/z/package.xml": manifest("parts"), "ws/src/z/urdf/size.xacro": size(1)})
    (tmp_path / "ws/src/robots/loop").symlink_to(tmp_path / "ws/src")
    assert Arm.from_urdf(main).lengths[1] == 1
    monkeypatch.setattr(packages, "MAX_FOLDERS", 3)
    with pytest.raises(DescriptionError, match="'parts' is not installed, nor in this clone"):
        Arm.from_urdf(main)


def test_moved_yaml_an_undeclared_prefix_and_a_package_that_nothing_reads(clone):
    body = """<xacro:property name="fore"
            value="${xacro.load_yaml('$(find arm)/config/a.yaml')['x']}"/>
        <gazebo sim:on="1"><parameters>$(find controllers)/a.yaml</parameters></gazebo>
        <xacro:include filename="$(find extras)/a.xacro" optional="true"/>"""
    files = {"ws/src/robots/arm/package.xml": manifest("arm")}
    main = clone(files | {"ws/src/robots/arm/bringup/config/a.yaml": "x: 0.4"}, body)
    assert Arm.from_urdf(main).lengths == (0.2, 0.4)
    assert "package://controllers/a.yaml" in read_description(main)


@pytest.mark.parametrize(
    ("body", "why"),
    [
        ("", "arm.xacro': name 'fore' is not defined, in the expression 'fore'.$"),
        ('<xacro:property name="fore" value="$(arg fore)"/>', "--xacro-arg fore:=VALUE"),
        ('<xacro:property name="fore" value="$(env NO_SUCH_THING)"/>', "NO_SUCH_THING"),
        ("<xacro:wheel/>", "unknown macro name: xacro:wheel"),
        ('<xacro:include filename="bad.xacro"/>', "bad.xacro': Line 3: the XML is broken"),
        (
            '<xacro:arg name="model" default="none"/>'
            '<xacro:include filename="$(arg model).xacro"/>',
            "none.xacro' does not exist.*--xacro-arg model:=VALUE",
        ),
        ('<xacro:property name="fore" value="1,5"/>', "^In joint 'mount'.*decimal comma"),
        ('<xacro:property name="fore" value="1"/><link name="l1"/>', "^In link 'l1'.*another link"),
    ],
)
def test_an_error_has_no_wrong_line_no_class_name_and_no_repeat(clone, body, why):
    main = clone({"ws/src/robots/arm/urdf/bad.xacro": "<robot>\n<a>\n</robot>"}, body)
    with pytest.raises(DescriptionError, match=why) as refusal:
        Arm.from_urdf(main)
    words = str(refusal.value).replace(str(main.parent), "").split()
    phrases = list(zip(words, words[1:], words[2:], strict=False))
    assert len(set(phrases)) == len(phrases)
    assert not any(mark in word for word in words for mark in ("<class", "Error", "Exception"))


@pytest.mark.parametrize(
    "address",
    [
        "package://arm/meshes/a b.stl",
        "package://as_exported/description/meshes/a b.stl",
        "file://$(find arm)/meshes/a b.stl",
        "../description/meshes/a b.stl",
    ],
)
def test_a_mesh_that_ros_could_not_find_gets_its_full_path(clone, tmp_path, address):
    mesh = "ws/src/robots/arm/description/meshes/a b.stl"
    body = '<xacro:property name="fore" value="1"/>'
    body += (
        f'<link name="x"><visual><geometry><mesh filename="{address}"/></geometry></visual></link>'
    )
    main = clone({"ws/src/robots/arm/package.xml": manifest("arm"), mesh: ""}, body)
    assert f'filename="{(tmp_path / mesh).as_uri()}"' in read_description(main)
