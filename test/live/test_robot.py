"""The client as notebooks and threads use it, on real nodes."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from numpy.testing import assert_allclose

from support import case, require

require("rclpy", "planar_arm_kin_interfaces")

from rclpy import Context
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger

from planar_arm_kin import InputError, MotionError
from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped_arm
from planar_arm_kin.live import connect
from planar_arm_kin.live.client import connect as connect_client
from planar_arm_kin.live.plot import park_clear_of
from support.ros import PATIENCE

FAR, SLOWLY = (2.5, 0.0), 0.005  # a move that outlasts any test
DASH = [(0.3, 0.0), (0.31, 0.0)]
PRELUDE = f"""
import signal, sys, planar_arm_kin.live.robot
planar_arm_kin.live.robot.PATIENCE = {PATIENCE}
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
"""
# Interrupts land at all sorts of places. The last move is left running, with no close.
INTERRUPTED = f"""
signal.signal(signal.SIGALRM, signal.default_int_handler)
for delay in range(1, 20):
    try:
        signal.setitimer(signal.ITIMER_REAL, delay / 500)
        robot.move_joints({FAR}, {SLOWLY})
    except KeyboardInterrupt:
        pass
robot.move_joints((0.1, 0), 1)
robot = connect()
print(robot.move_joints({FAR}, {SLOWLY}, wait=False))
"""


@pytest.fixture
def robot(ros, monkeypatch):
    monkeypatch.setattr("planar_arm_kin.live.robot.PATIENCE", PATIENCE / 2)
    with connect() as robot:
        yield robot


def test_a_script_with_no_with_outlives_interrupts_and_its_exit_halts_the_arm(ros):
    ros.up()
    text = PRELUDE + (case(40)[0] / "script.py").read_text() + INTERRUPTED
    script = ros.spawn(sys.executable, "-c", text)
    ros.until(lambda: script.poll() is not None)
    tip, move = script.output.splitlines()
    assert script.returncode == 0 and tip.startswith("[0.5") and move == "<Move: Under way.>"
    ros.status("motion: goal", lambda text, _: "Cancelled; the arm has halted" in text)


def test_moves_that_do_not_block_and_calls_from_threads(ros, robot):
    tool = ros.listen(Bool, "tool")
    ros.up()
    with pytest.raises(MotionError, match="out of reach"):
        robot.move_to((0.9, 0), wait=False)

    first = robot.move_joints(FAR, SLOWLY, wait=False)
    robot.pause()
    robot.resume()
    with ThreadPoolExecutor(4) as pool:
        assert all(tip[0] > 0.3 for tip in pool.map(lambda _: robot.tip, range(8)))
        assert not first.done
        second = robot.move_to((0.3, 0.0), speed=1, wait=False)
        first.cancel()
        pool.submit(second.wait).result()
        assert second.done and "Arrived" in repr(second)
        with pytest.raises(MotionError, match="Pre-empted"):
            first.wait()

        drawing = robot.draw([DASH], feed=1e-4, wait=False)
        ros.until(lambda: tool and tool[-1].data)
        drawing.cancel()
        with pytest.raises(MotionError, match=r"has halted\.\nIt reached stroke 1 of 1"):
            drawing.wait()
        ros.until(lambda: not tool[-1].data)

        last = robot.move_joints(FAR, SLOWLY, wait=False)
        waiting = pool.submit(last.wait)
        robot.close()
        assert "has halted" in str(waiting.exception())
    for call in (lambda: robot.tip, lambda: robot.move_to((0.3, 0)), robot.stop):
        with pytest.raises(InputError, match=r"closed.*connect\(\) again"):
            call()


def test_a_goal_not_yet_sent_never_follows_a_stop_or_a_newer_move(ros, robot, monkeypatch):
    drawn, go_on = threading.Event(), threading.Event()

    def park_late(client, *arguments, **options):
        drawn.set()
        client.wait(go_on.is_set, PATIENCE)
        return park_clear_of(client, *arguments, **options)

    monkeypatch.setattr("planar_arm_kin.live.robot.park_clear_of", park_late)
    ros.up()
    for meanwhile, why in [
        (lambda: (robot.stop(), robot.enable()), "Stopped"),
        (lambda: robot.move_to(DASH[1], speed=1), "Pre-empted"),
    ]:
        drawing = robot.draw([DASH], speed=1, park=True, wait=False)
        ros.until(drawn.is_set)
        meanwhile()
        go_on.set()
        with pytest.raises(MotionError, match=f"Drawn, but not parked. {why}"):
            drawing.wait()
        assert_allclose(robot.tip[:2], DASH[1], atol=2e-3)
        drawn.clear()
        go_on.clear()


def test_the_arm_is_that_of_the_nodes_which_run_now(ros, robot):
    for length in (0.3, 0.4):
        nodes = ros.up("--xacro-arg", f"upper_length:={length}", ready=False)
        assert_allclose(robot.tip, (length + 0.2, 0, 0), atol=1e-3)
        nodes.terminate()
        nodes.wait(PATIENCE)


def test_a_fault_that_was_cleared_between_cells_is_not_blamed(ros, cleanup):
    ros.start("driver", robot_description=read_description(shipped_arm()))
    client = cleanup.enter_context(connect_client(patience=PATIENCE, context=Context()))
    ros.settle()
    client.call("stop")
    client.expect(lambda: "Stopped" in client.driver_complaint(), "the driver")
    ros.call(SetBool, "enable", data=True)
    for _ in range(2):  # so that the client has surely been sent one
        ros.status("driver: hardware", lambda text, _: "Enabled" in text)
    assert client.driver_complaint() == ""


def test_an_interrupted_enable_is_not_sent_when_the_driver_appears(ros):
    text = f"""{PRELUDE}
robot = planar_arm_kin.live.connect()
signal.signal(signal.SIGALRM, signal.default_int_handler)
try:
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    robot.enable()
except KeyboardInterrupt:
    print("interrupted", flush=True)
robot.stop()
"""
    script = ros.spawn(sys.executable, "-c", text)
    ros.until(lambda: "interrupted" in script.output)
    asked = []

    def serve(name, kind):
        def answer(_, response):
            asked.append(name)
            response.success = True
            return response

        ros.node.create_service(kind, name, answer)

    serve("enable", SetBool)
    serve("stop", Trigger)
    ros.until(lambda: "stop" in asked)
    script.send_signal(signal.SIGKILL)
    assert asked == ["stop"]
