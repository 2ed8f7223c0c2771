"""A plot that ends early, on real nodes, and the command that it prints."""

import re
import shlex
import signal

import numpy as np
import pytest

from support import require

require("rclpy", "planar_arm_kin_interfaces")

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from planar_arm_kin import MotionError
from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped_arm
from planar_arm_kin.live import connect
from planar_arm_kin.motion.polylines import Polylines
from planar_arm_kin.ros.tally import TALLY, read_tally
from planar_arm_kin_interfaces.action import MoveTo
from planar_arm_kin_interfaces.msg import PlanReport
from support.arms import shipped
from support.paths import distance
from support.ros import CLI

ARM = shipped()


class Paper:
    """The measured tip wherever the driver has the pen down."""

    def __init__(self, ros):
        self.reports = ros.listen(PlanReport, "joint_trajectory/reports", 5000)

    def take(self):
        """The strokes since the last time, and the elbows that drew them."""
        angles = np.array([report.position for report in self.reports])
        down = np.array([report.pen for report in self.reports])
        self.reports.clear()
        runs = np.split(np.arange(len(down)), np.flatnonzero(np.diff(down)) + 1)
        strokes = [ARM.planar_fk(angles[run])[:, :2] for run in runs if down[run[0]]]
        return strokes, set(map(ARM.branch, angles[down]))


@pytest.fixture
def file(tmp_path):
    """Five ticks, out of order."""
    rows = [f"{x},0,up\n{x + 2},5,down\n{x + 6},{x // 2},down" for x in (20, 0, 40, 10, 30)]
    (path := tmp_path / "Ann's ticks $1.csv").write_text("\n".join(["x (mm),y (mm),pen", *rows]))
    return path


def go_on(output):
    """The stroke that was reached, and the arguments that go on from there."""
    reached, command = re.search(r"reached stroke (\d+) of 5\..*\n +(.*)", output).groups()
    program, *arguments = shlex.split(command)
    assert program == "planar-arm" and arguments[-2:] == ["--from", reached]
    return int(reached), arguments


def test_a_plot_that_is_stopped_and_continued_on_new_nodes_leaves_the_same_ink(ros, file):
    paper, tallies = Paper(ros), ros.listen(DiagnosticStatus, TALLY)
    up = ros.up()
    line = "draw", file, "--width", 0.06, "--rotate", -30, "--feed", 0.03
    assert ros.move((0.35, 0.0, 0), elbow=MoveTo.Goal.ELBOW_UP, speed=1.0).success
    code, output = ros.cli(*line)
    assert code == 0 and re.search(r"5\d%  stroke [34] of 5, \d s left", output)
    unbroken, elbows = paper.take()
    assert len(unbroken) == 5 and elbows == {"elbow-up"} != {ARM.branch((0, 0))}

    tallies.clear()
    plot = ros.spawn(*CLI, *line)
    ros.until(lambda: tallies and read_tally(tallies[-1]).stroke >= 3 and paper.reports[-1].pen)
    assert ros.call(Trigger, "stop").success
    ros.until(lambda: plot.poll() == 1)
    reached, arguments = go_on(plot.output)
    up.terminate()
    ros.until(lambda: up.poll() is not None)
    ros.spawn(*up.args)
    ros.ready()
    assert reached >= 3 and ros.cli(*arguments)[0] == 0
    broken, elbows = paper.take()
    assert len(broken) in (5, 6) and elbows == {"elbow-up"}
    for ink, other in ((unbroken, broken), (broken, unbroken)):
        # On a busy machine the reports are sparse, and a line through them cuts the corners.
        unseen = np.hypot(*np.diff(Polylines.of(other).segments(), axis=1).T).max()
        assert distance(np.concatenate(ink), other).max() < 4e-4 + unseen


def test_however_a_plot_ends_it_says_how_to_go_on(ros, file):
    tallies, urdf = ros.listen(DiagnosticStatus, TALLY), read_description(shipped_arm())
    nodes = ros.start_arm(urdf)
    ros.start("kinematics", robot_description=urdf, use_sim_time=True)
    ros.ready()

    arguments = "draw", file, "--feed", 0.002, "--speed", 1, "--from", 2
    for end, why in [
        (lambda plot: plot.send_signal(signal.SIGTERM), "Cancelled"),
        (lambda _: ros.move((0.3, 0.1, 0), speed=1.0), "Pre-empted"),
        (lambda _: ros.kill_and_restart(nodes["motion"]), "motion node was restarted"),
    ]:
        ros.status("motion: goal", lambda _, values: values["ready"] == "True")
        tallies.clear()
        plot = ros.spawn(*CLI, *arguments)
        ros.until(lambda plot=plot: "stroke 2 of 5" in plot.output)
        ros.until(lambda: len(tallies) > 1)
        end(plot)
        ros.until(lambda plot=plot: plot.poll() == 1)
        _, arguments = go_on(plot.output)
        assert why in plot.output and "nearest" not in arguments


def test_the_picture_is_left_clear_and_the_client_says_how_to_go_on(ros, monkeypatch):
    monkeypatch.setattr("planar_arm_kin.live.robot.PATIENCE", 40)
    arrays, paths = ros.listen(MarkerArray, "markers"), ros.listen(Path, "end_effector/path")
    ros.up()

    def shown():
        latest = {(m.ns, m.id): m for array in arrays for m in array.markers}
        return {name for (name, _), marker in latest.items() if marker.action == Marker.ADD}

    dashes = [[(0.3, y), (0.31, y)] for y in (0.0, 0.01)]
    assert ros.move((0.3, 0.1, 0), speed=1.0).success
    ros.until(lambda: "elbow_up" in shown() and paths[-1].poses)
    with connect() as robot:
        robot.draw(dashes, speed=1, park=True)
        assert distance(robot.tip[None, :2], dashes).min() > 0.08
        ros.until(lambda: shown() == {"workspace", "plan", "ink"} and not paths[-1].poses)
        robot.move_to((0.3, -0.1), speed=1)
        ros.until(lambda: {"elbow_up", "velocity_ellipse"} <= shown() and paths[-1].poses)

        # The warning comes as the plot begins, which makes it a place to interrupt from.
        monkeypatch.setattr("warnings.warn", lambda *_, **__: ros.call(Trigger, "stop"))
        with pytest.raises(MotionError, match=r"stroke 2 of 2.*from_stroke=2, elbow='(up|down)'"):
            robot.draw(dashes, feed=5, from_stroke=2)
