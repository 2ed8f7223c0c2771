"""The wiring of the five rules, with real processes that are paused and killed."""

import signal

import numpy as np
import pytest

from support import ROOT, require

require("rclpy", "planar_arm_kin_interfaces")

from rclpy.action import ActionServer
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger
from trajectory_msgs.msg import JointTrajectory

from planar_arm_kin import InputError, MotionError
from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped_arm
from planar_arm_kin.live.client import connect
from planar_arm_kin_interfaces.action import MoveTo
from planar_arm_kin_interfaces.msg import PlanOrder, PlanReport
from support.arms import shipped
from support.ros import CLI, PATIENCE

URDF = read_description(shipped_arm())
DRAW = f"""
import sys; sys.path.append({str(ROOT / "test")!r})
from planar_arm_kin.live.client import connect
from support.paths import circle
with connect(patience=60) as client:
    client.expect(client.ready_to_move, "the nodes")
    client.patience = 2
    print(client.follow([circle(0.02)], feed=float(sys.argv[1]), on_warning=print).message)
"""
WAIT = """
from planar_arm_kin import InputError
from planar_arm_kin.live import client, sent_goal
sent_goal._LEASE = 0
with client.connect(patience=60) as sender:
    def hear(_):
        sender.patience = 1
        print("heard")
    try:
        sender.move((0.3, 0.2, 0), on_feedback=hear)
    except InputError as error:
        print(error)
"""


def watch(ros, seconds=0.5):
    """The angles from a moment after now. A subscription that is older may have a backlog."""
    states = ros.listen(JointState, "joint_states")
    ros.elapse(states, 0.2)
    states.clear()
    ros.elapse(states, seconds)
    ros.node.destroy_subscription(list(ros.node.subscriptions)[-1])
    return np.array([state.position for state in states])


def moves(ros):
    return np.ptp(watch(ros), axis=0).max() > 2e-3


@pytest.fixture
def client(ros, cleanup):
    import rclpy

    return cleanup.enter_context(connect(patience=PATIENCE, context=rclpy.Context()))


def test_a_drawing_outlasts_a_pause_of_each_process_and_of_itself(ros):
    tool = ros.listen(Bool, "tool")
    nodes = ros.start_arm(URDF)
    ros.ready()
    sender = ros.spawn(CLI[0], "-c", DRAW, 0.02)
    ros.until(lambda: tool and tool[-1].data)
    sender.send_signal(signal.SIGSTOP)
    assert "Paused" in ros.call(Trigger, "pause").message
    assert not moves(ros) and not tool[-1].data
    for node in nodes.values():
        node.send_signal(signal.SIGSTOP)
        ros.spin(1)
        node.send_signal(signal.SIGCONT)
    assert "Resumed." in ros.cli("resume")[1]
    ros.status("motion: goal", lambda text, _: "Drawn" in text)
    sender.send_signal(signal.SIGCONT)
    assert sender.wait(PATIENCE) == 0 and "Drawn" in sender.output
    assert [message.data for message in tool] == [False, True, False, True, False]
    code, output = ros.cli("pause")
    assert code == 1 and "no goal to pause" in output


def test_a_killed_motion_node_leaves_the_pen_up_and_its_successor_says_what_was_lost(ros):
    tool = ros.listen(Bool, "tool")
    motion = ros.start_arm(URDF)["motion"]
    ros.ready()
    sender = ros.spawn(CLI[0], "-c", DRAW, 0.005)
    ros.until(lambda: tool and tool[-1].data)
    ros.kill_and_restart(motion)
    ros.until(lambda: not tool[-1].data)
    ros.until(lambda: "restarted" in sender.output)
    ros.until(lambda: sender.poll() is not None)
    assert not moves(ros)


def test_a_client_gives_up_on_a_server_that_seems_alive_and_has_fallen_silent(ros):
    async def forever(handle):
        def until_heard():
            if "heard" not in sender.output:
                handle.publish_feedback(MoveTo.Feedback())

        ros.node.create_timer(0.1, until_heard)
        await Future()

    ActionServer(ros.node, MoveTo, "move_to", forever, callback_group=ReentrantCallbackGroup())
    sender = ros.spawn(CLI[0], "-u", "-c", WAIT)
    ros.until(lambda: "The motion node has gone" in sender.output)


def test_a_goal_that_a_paused_node_did_not_answer_never_starts(ros, client):
    motion = ros.start_arm(URDF)["motion"]
    ros.ready()
    assert client.move_joints((0.05, 0), speed=1.0).success
    motion.send_signal(signal.SIGSTOP)
    client.patience, asked = 1, iter([False, False])
    with pytest.raises(InputError, match="No answer"):
        client.move((0.1, 0.4, 0))
    assert "before it began" in client.move((0.1, 0.4, 0), cancel=lambda: next(asked, True)).message
    motion.send_signal(signal.SIGCONT)
    ros.settle()
    assert np.abs(watch(ros, 1) - (0.05, 0)).max() < 2e-3

    def pause_the_node(_):
        motion.send_signal(signal.SIGSTOP)
        client.patience = 8

    client.patience = PATIENCE
    with pytest.raises(MotionError, match=r"driver was told to stop\. Stopped"):
        client.move_joints((2.5, 0), 0.05, pause_the_node, lambda: client.patience == 8)
    motion.send_signal(signal.SIGCONT)
    assert ros.call(SetBool, "enable", data=True).success
    assert not moves(ros) and watch(ros)[0, 0] < 2


def test_stop_pause_and_resume_under_another_controller(ros, client):
    sent = ros.listen(JointTrajectory, "joint_trajectory")
    ros.start("motion", robot_description=URDF, use_sim_time=True)
    ros.follow_ideally("shoulder elbow", (0, 1), sent, lambda q: q)
    ros.ready()
    _, result = ros.send_goal((-0.3, 0.3, 0), speed=0.02)
    ros.until(lambda: sent)
    assert ros.call(Trigger, "pause").success and not moves(ros)
    assert ros.call(Trigger, "resume").success
    ros.until(lambda: moves(ros))
    code, output = ros.cli("stop")
    assert code == 0 and "has halted" in output and "motors stay powered" in output
    assert result().result.message == "Stopped; the arm has halted." and not moves(ros)


def test_orders_that_make_no_sense_move_nothing(ros):
    reports = ros.listen(PlanReport, "joint_trajectory/reports")
    driver = ros.start("driver", robot_description=URDF)
    orders = ros.publisher(PlanOrder, "joint_trajectory/orders")
    order = PlanOrder(plan=1, epoch=ros.until(lambda: reports)[-1].epoch)
    order.terms.joint_names = list(shipped().joint_names)

    def repeat():
        order.seen = reports[-1].time
        orders.publish(order)

    ros.node.create_timer(0.05, repeat)
    ros.until(lambda: "refused the plan" in reports[-1].reason)
    order.wish = 7
    ros.until(lambda: "Dropped an order" in driver.output)
    assert not moves(ros) and not reports[-1].refusal


def test_an_up_that_would_double_a_node_is_refused(ros):
    ros.start("motion", robot_description=URDF)
    ros.settle()
    code, output = ros.cli("up")
    assert code == 2 and "Already running in namespace '/': motion." in output
