"""A ROS node that has yet to discover a client serves its request, and drops the answer."""

import pytest

from support import require

require("rclpy", "planar_arm_kin_interfaces")

from rcl_interfaces.srv import ListParameters
from rclpy.action import ActionServer, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import SetBool, Trigger

from planar_arm_kin_interfaces.action import MoveJoints
from support.ros import CLI

MOVE = """
from planar_arm_kin.live.client import connect
with connect(patience=20) as client:
    print(client.move_joints((0, 0)).message)
"""


def serve(ros, kind, name, served, lost=0):
    """A service that loses its first answers. `served` gains its name at each request."""

    async def answer(_, response):
        served.append(name)
        if (count := served.count(name)) <= lost:
            await Future()
        if kind is not ListParameters:
            response.success, response.message = True, f"Answer {count}."
        return response

    ros.node.create_service(kind, name, answer, callback_group=ReentrantCallbackGroup())


@pytest.mark.parametrize(
    ("command", "kind", "service"),
    [("stop", Trigger, "stop"), ("pause", Trigger, "pause"), ("disable", SetBool, "enable")],
)
def test_what_halts_the_arm_is_asked_again_and_no_request_outlives_the_command(
    ros, command, kind, service
):
    served = []
    serve(ros, kind, service, served, lost=2)
    code, output = ros.cli(command)
    ros.spin(0.3)
    assert (code, output) == (0, f"Answer {len(served)}.\n")


@pytest.mark.parametrize(("service", "node"), [("home", "driver"), ("resume", "motion")])
def test_what_moves_the_arm_is_asked_once_of_a_node_that_can_answer(ros, service, node):
    served = []
    serve(ros, ListParameters, f"{node}/list_parameters", served, lost=2)
    serve(ros, Trigger, service, served)
    assert ros.cli(service) == (0, "Answer 1.\n")
    assert served.index(service) == len(served) - 1 >= 3


def test_so_is_a_goal(ros):
    def accept(_):
        served.append("goal")
        return GoalResponse.ACCEPT

    def arrive(handle):
        handle.succeed()
        return MoveJoints.Result(success=True, message="Arrived.")

    served = []
    serve(ros, ListParameters, "motion/list_parameters", served, lost=2)
    ActionServer(ros.node, MoveJoints, "move_joints", arrive, goal_callback=accept)
    sender = ros.spawn(CLI[0], "-c", MOVE)
    ros.until(lambda: sender.poll() is not None)
    assert sender.output == "Arrived.\n"
    assert served.index("goal") == len(served) - 1 >= 3


def test_a_node_under_another_name_is_still_asked(ros):
    serve(ros, Trigger, "resume", [])
    assert ros.cli("resume") == (0, "Answer 1.\n")
