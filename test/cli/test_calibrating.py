"""record and calibrate, end to end."""

import json
import shlex

import numpy as np

from support import require

require("rclpy", "planar_arm_kin_interfaces")

from sensor_msgs.msg import JointState

from planar_arm_kin import Arm
from planar_arm_kin.cli.main import main
from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped_arm
from planar_arm_kin.ros.convert import xyz
from support.arms import twelve_points
from support.ros import joint_state


def truth(q):
    return Arm.from_lengths(0.309, 0.196).position(np.add(q, (0.02, 0.02)))


def test_an_arm_built_17_mm_off_is_within_half_a_millimetre(ros, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    q, rng = twelve_points(), np.random.default_rng(0)
    measured = truth(q)[:, :2] + rng.normal(0, 2e-4, (12, 2))
    rows = (
        f"{1e3 * y};{1e3 * x};{a};{b}" for (a, b), (x, y) in zip(q[2:], measured[2:], strict=True)
    )
    (tmp_path / "points.csv").write_text(
        "\n".join(["Y (mm);X (mm);Shoulder;Elbow", *rows]).replace(".", ",")
    )

    ros.start(
        "kinematics", "-r", "__ns:=/before", robot_description=read_description(shipped_arm())
    )
    states, present = ros.node.create_publisher(JointState, "before/joint_states", 1), []
    ros.node.create_timer(0.02, lambda: states.publish(joint_state("shoulder elbow", present)))
    for present[:], point in zip(q[:2], measured[:2], strict=True):
        assert ros.cli("record", *point, "--namespace", "before")[0] == 0

    assert main(["calibrate", "points.csv", "-o", "arm.urdf", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (
        report["errors"]["before"]["worst"] > 0.012 and report["errors"]["left out"]["worst"] < 1e-3
    )
    assert not report["misfit_lines"] and (tmp_path / "arm_fit.png").exists()
    assert main(["calibrate", "points.csv", "-o", "arm.urdf"]) == 2

    joints = ros.listen(JointState, "joint_states")
    ros.up(*shlex.split(report["options"]))
    for target in [(0.45, 0.1, 0), (0.3, -0.25, 0)]:
        assert ros.move(target, speed=1.0).success
        ros.elapse(joints, 0.3)
        assert np.linalg.norm(truth(joints[-1].position) - target) < 5e-4
    assert xyz(ros.ik((9, 0, 0)).nearest)[0] > 0.504
