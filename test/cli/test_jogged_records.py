"""Hobby servos through the real nodes: a drawing, and points recorded by jogging at a terminal."""

import fcntl
import signal
import subprocess
import termios

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import require

require("rclpy", "planar_arm_kin_interfaces")

from std_srvs.srv import SetBool

from planar_arm_kin import Arm
from planar_arm_kin.files import shipped
from planar_arm_kin.ros.convert import point
from planar_arm_kin_interfaces.action import FollowPath
from planar_arm_kin_interfaces.msg import Stroke
from support.cable import Cable
from support.hobby_rig import SMALL_ARM, HobbyUno
from support.paths import circle, distance
from support.ros import CLI, PATIENCE
from support.terminal import Terminal

ARM = Arm.from_lengths(0.08, 0.08)


def in_the_foreground():
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits "ignore"


@pytest.fixture
def cable(firmware, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Cable(HobbyUno(firmware), tmp_path) as cable:
        for name, value in cable.start().environment.items():
            monkeypatch.setenv(name, value)
        yield cable


def test_an_arm_with_no_encoders_is_jogged_to_its_marks_draws_and_parks(
    cable, ros, cleanup, tmp_path
):
    uno, ink = cable.device, []
    # The same list mixes whole numbers and decimals, which ROS would refuse.
    config = shipped("config/hobby_servo.yaml").read_text().replace("-48.0", "-48")
    lengths = [f"--xacro-arg={name}:={value}" for name, value in SMALL_ARM.items()]
    up = ros.up("--port", cable.port, *lengths, config=config, ready=False)
    ros.until(lambda: "JUMPS" in up.output)
    code, output = ros.cli("record", 0.08, 0.08)
    assert code == 2 and "--jog" in output and not uno.driven
    assert ros.call(SetBool, "enable", data=True).success
    ros.ready()

    def jog(*steps):
        terminal = cleanup.enter_context(Terminal())
        process = subprocess.Popen(
            [*CLI, "record", "0.075", "0.086", "--jog"],
            **dict.fromkeys(("stdin", "stdout", "stderr"), terminal.fd),
            start_new_session=True,
            preexec_fn=in_the_foreground,
        )
        cleanup.callback(process.kill)
        for keys in steps:
            assert terminal.expect(r" mm ", lambda: process.poll() is None), terminal.screen
            terminal.type(keys)
        code = process.wait(PATIENCE)
        assert terminal.restored
        return code

    assert jog("\x03") == 130 and not (tmp_path / "points.csv").exists()
    assert jog("\x1b[D" * 20, "up", "-", "-", "up", "\n") == 0  # a held key counts once
    *q, x, y = np.loadtxt("points.csv", delimiter=",", skiprows=1)
    assert (x, y) == (0.075, 0.086)
    assert_allclose(ARM.planar_fk(q)[:2], (x, y), atol=1e-4)
    assert_allclose(ARM.planar_fk(uno.angles)[:2], (x, y), atol=1e-3)

    ring = circle(0.02, centre=(0.1, 0.05))
    cable.to_host = lambda data: ink.extend([uno.angles] * bool(uno.pen_down)) or data
    stroke = Stroke(points=[point((x, y, 0)) for x, y in ring])
    _, result = ros.act(FollowPath, "follow_path", FollowPath.Goal(strokes=[stroke]))
    assert result().result.success
    tips = ARM.planar_fk(ink)[:, :2]
    assert distance(tips, [ring]).max() < 2e-3 and distance(ring, [tips]).max() < 2e-3

    up.send_signal(signal.SIGINT)
    assert up.wait(PATIENCE) == 0 and "Parking" in up.output
    ros.until(lambda: not uno.driven)
    assert_allclose(uno.angles, (0, 1.571), atol=0.01)
