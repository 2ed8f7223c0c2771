"""The real nodes, on an emulated grbl board."""

import signal

import pytest

from support import ROOT, require

require("rclpy", "planar_arm_kin_interfaces")

from std_srvs.srv import SetBool, Trigger

from planar_arm_kin.files import shipped
from support.cable import Cable
from support.grbl_emulator import FACTORY, GrblBoard
from support.ros import CLI, PATIENCE


@pytest.fixture
def up(ros, tmp_path, monkeypatch, cleanup):
    def up(board, more=""):
        cable = cleanup.enter_context(Cable(board, tmp_path))
        for name, value in cable.start().environment.items():
            monkeypatch.setenv(name, value)
        config = shipped("config/grbl.yaml").read_text() + more
        return ros.up("--port", cable.port, config=config, ready=False)

    return up


def test_ctrl_c_in_mid_drawing_lifts_the_pen_and_releases(ros, up):
    require("cssselect2", "shapely", "tinycss2")
    process = up(board := GrblBoard(), "    pen: {up: G0 Z5, down: G0 Z0}\n")
    _, values = ros.status("driver: hardware", lambda _, values: "firmware" in values)
    assert values["firmware"] == "grbl 1.1h"
    assert ros.call(Trigger, "home").success and ros.call(SetBool, "enable", data=True).success
    ros.ready()
    ros.spawn(*CLI, "draw", ROOT / "examples/snail.svg")
    ros.until(lambda: board.pen_down and board.angles[1] and board.state == "Run")
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 0
    ros.until(lambda: not board.driven)
    assert board.state == "Sleep" and not board.pen_down


def test_a_new_board_ends_everything_with_the_lines_to_send(up):
    process = up(GrblBoard(FACTORY))
    assert process.wait(PATIENCE) == 2 and "$100=35.556" in process.output
