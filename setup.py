"""Installs the package, and generates its ROS interfaces into the same prefix."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path

from setuptools import Command, Distribution, find_packages, setup
from setuptools.command.develop import develop

# isort: split
from distutils.command.install_data import install_data  # setuptools supplies distutils

NAME = "planar_arm_kin"
ROOT = Path(__file__).resolve().parent
UNDER_COLCON = "COLCON" in os.environ
WITH_INTERFACES = bool(find_spec("ament_package")) and "PLANAR_ARM_NO_ROS" not in os.environ

HAS_WHEELS = "sys_platform == 'linux' and platform_machine == 'x86_64' and python_version < '3.14'"
ROS_WHEELS = [
    "ros-rclpy[fastrtps]==9.1.2",
    "ros-std-srvs==5.5.1",
    *(
        f"ros-{kind}-msgs==5.5.1"
        for kind in ("diagnostic", "geometry", "nav", "sensor", "trajectory", "visualization")
    ),
]


def require_toolchain() -> None:
    needs = {
        "a C++ compiler": shutil.which(os.environ.get("CXX", "c++").split()[0]),
        "CMake": shutil.which("cmake"),
        "Python's headers": Path(sysconfig.get_config_var("INCLUDEPY"), "Python.h").exists(),
    }
    if missing := [name for name, found in needs.items() if not found]:
        raise SystemExit(
            f"{NAME} needs {' and '.join(missing)} to generate its ROS interfaces.\n"
            "On Debian or Ubuntu: sudo apt install g++ cmake python3-dev\n"
            "For the library and the offline commands alone, set PLANAR_ARM_NO_ROS=1."
        )


def jobs() -> int:
    """How many compilers to run at once. Too many exhaust a Raspberry Pi's memory."""
    asked = re.findall(r"(?:^|\s)(?:-j|--jobs[= ])\s*(\d+)", os.environ.get("MAKEFLAGS", ""))
    level = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "").strip()
    return max(1, int(level if level.isdigit() else asked[-1] if asked else os.cpu_count() or 1))


def ros_prefixes() -> list[str]:
    # Under pip's build isolation the ROS wheels are beside ament_package, not in sys.prefix.
    sourced = os.environ.get("AMENT_PREFIX_PATH", "") if UNDER_COLCON else ""
    beside = Path(find_spec("ament_package").origin).parents
    own = [str(p) for p in beside if (p / "share/ament_index").is_dir()][:1]
    return [p for p in sourced.split(os.pathsep) if p] + own


def tf2_msgs_in(prefix: str) -> str:
    """Which tf2_msgs a prefix holds: "real", "stand-in" or ""."""
    manifest = Path(prefix, "share/tf2_msgs/package.xml")
    return "" if not manifest.exists() else "stand-in" if NAME in manifest.read_text() else "real"


def remove_stand_in(prefix: str, site_packages: str) -> None:
    """It would hide the real package, which has more in it."""
    patterns = "share/tf2_msgs include/tf2_msgs lib/libtf2_msgs__* share/ament_index/*/*/tf2_msgs"
    paths = [path for pattern in patterns.split() for path in Path(prefix).glob(pattern)]
    for path in [*paths, *Path(site_packages).glob("tf2_msgs*")]:
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def build_interfaces(source: Path, build: Path, python_folder: str) -> Path:
    """Run one CMake build, and return the folder that it was installed into."""
    require_toolchain()
    path = os.pathsep.join(ros_prefixes())
    env = {**os.environ, "AMENT_PREFIX_PATH": path, "CMAKE_PREFIX_PATH": path}
    folder, staged = str(build / source.name), build / f"{source.name}_staged"
    configure = [
        *("-S", str(source), "-B", folder),
        *(["-GNinja"] if shutil.which("ninja") else []),
        "-DCMAKE_BUILD_TYPE=Release",
        f"-DCMAKE_INSTALL_PREFIX={staged}",
        "-DCMAKE_INSTALL_LIBDIR=lib",
        "-DCMAKE_INSTALL_MESSAGE=NEVER",
        f"-DPYTHON_INSTALL_DIR={python_folder}",
        f"-DPython3_EXECUTABLE={sys.executable}",
        f"-DPYTHON_EXECUTABLE={sys.executable}",  # the name that Humble reads
    ]
    compile_ = ["--build", folder, "--target", "install", "--parallel", str(jobs())]
    for arguments in (configure, compile_):
        if subprocess.run(["cmake", *arguments], env=env).returncode:
            raise SystemExit(f"CMake could not build {source}; its errors are above.")
    return staged


def install_interfaces(command: Command, prefix: str) -> list[str]:
    """Put the interfaces into `prefix`, and return the files written."""
    if not WITH_INTERFACES:
        return []
    install = command.get_finalized_command("install")
    site_packages = install.install_lib
    # The interfaces' hooks name this folder. A wheel cannot know it, and so gets the usual one.
    python_folder = os.path.relpath(site_packages, prefix)
    if python_folder.startswith(os.pardir):
        python_folder = "lib/python{}.{}/site-packages".format(*sys.version_info)
    sources = [ROOT / "interfaces"]
    if "real" not in map(tf2_msgs_in, [*ros_prefixes(), prefix, sys.prefix]):
        sources.append(ROOT / "interfaces/tf2_msgs")
    elif tf2_msgs_in(prefix) == "stand-in":
        remove_stand_in(prefix, site_packages)
    written = []
    with tempfile.TemporaryDirectory() as scratch:
        # pip's build tools move with every run, so only colcon can reuse a CMake cache.
        base = command.get_finalized_command("build").build_base if UNDER_COLCON else scratch
        for source in sources:
            staged = build_interfaces(source, Path(base).resolve() / "cmake", python_folder)
            for hook in staged.glob("share/*/local_setup.sh"):
                hook.write_text(hook.read_text().replace(str(staged), install.install_base))
            written += command.copy_tree(str(staged / python_folder), site_packages)
            for library in staged.glob("lib/*.so"):
                written += [command.copy_file(str(library), make_folder(prefix, "lib"))[0]]
            for folder in ("share", "include"):
                written += command.copy_tree(str(staged / folder), os.path.join(prefix, folder))
    return written


def put_on_path(command: Command, prefix: str) -> list[str]:
    """setup.cfg sends scripts to where `ros2 run` looks. Only pip overrides that."""
    scripts = Path(command.get_finalized_command("install").install_scripts)
    if scripts.resolve() != Path(prefix, "lib", NAME).resolve():
        return []
    link = Path(make_folder(prefix, "bin"), "planar-arm")
    link.unlink(missing_ok=True)
    link.symlink_to(f"../lib/{NAME}/planar-arm")
    return [str(link)]


def make_folder(*parts: str) -> str:
    os.makedirs(path := os.path.join(*parts), exist_ok=True)
    return path


def shared_files() -> list[tuple[str, list[str]]]:
    """What `planar-arm files` leads to, laid out as in the repository."""
    tops = ("config", "examples", "firmware", "launch", "rviz", "urdf")
    return [
        (f"share/{NAME}/{folder}", [f"{folder}/{name}" for name in sorted(names)])
        for top in tops
        for folder, _, names in os.walk(top)
        if names and not re.search(r"/(\.|__pycache__)", folder)
    ]


class InstallData(install_data):
    """Runs under pip and under plain `colcon build`."""

    def run(self) -> None:
        super().run()
        self.outfiles += install_interfaces(self, self.install_dir)
        self.outfiles += put_on_path(self, self.install_dir)


class Develop(develop):
    """Runs under `colcon build --symlink-install`."""

    def run(self) -> None:
        super().run()
        prefix = self.get_finalized_command("install").install_data
        install_interfaces(self, prefix)
        put_on_path(self, prefix)


class PlatformDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return WITH_INTERFACES  # compiled type support ties the wheel to one platform

    def has_data(self) -> bool:
        return True  # what `pip install --editable` asks before it runs install_data


setup(
    name=NAME,
    version="0.2.0",
    description="Exact kinematics, motion and drivers for two-link planar arms, read from URDF.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *shared_files(),
    ],
    install_requires=["matplotlib", "numpy>=1.21", "pyserial", "PyYAML", "xacro"],
    extras_require={
        "standalone": [f"{wheel}; {HAS_WHEELS}" for wheel in ROS_WHEELS],
        "dynamixel": ["dynamixel-sdk>=3.8.2"],
        "draw": ["cssselect2>=0.7", "shapely>=2", "tinycss2>=1.4"],
        "view": ["pycollada", "trimesh>=4.6", "viser==1.1.1"],
        "test": [
            "hypothesis",
            "pin",
            "psutil",
            "pytest",
            "pytest-xdist",
            "ruckig",
            "scipy",
            "setuptools",
            "toppra",
            "transforms3d",
        ],
        "dev": ["mypy==2.5.0", "playwright", "ruff==0.17.8", "types-PyYAML"],
        "benchmark": ["eaik", "pin", "psutil", "roboticstoolbox-python", "ruckig", "toppra"],
    },
    entry_points={
        "console_scripts": [
            f"planar-arm = {NAME}.cli.main:main",
            *(
                f"{n}_node = {NAME}.ros.runtime:{n}_main"
                for n in ("kinematics", "driver", "motion", "target")
            ),
        ]
    },
    cmdclass={"install_data": InstallData, "develop": Develop},
    distclass=PlatformDistribution,
    zip_safe=False,
)
