import fcntl
import os
import signal
import termios

from support import require

require("rclpy", "planar_arm_kin_interfaces")

from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool

from support.ros import PATIENCE


def test_the_space_bar_stops_a_move_and_the_terminal_is_restored(ros, cleanup):
    keyboard, terminal = os.openpty()
    for end in (keyboard, terminal):
        cleanup.callback(os.close, end)
    before, states = termios.tcgetattr(terminal), ros.listen(JointState, "joint_states")
    up = ros.up(
        ready=False,
        stdin=terminal,
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
    )
    ros.until(lambda: "space bar" in up.output)
    os.write(keyboard, b" ")  # before ROS can have found the driver
    ros.status("driver: hardware", lambda _, values: values["state"] == "stopped")
    ros.ready()
    assert ros.call(SetBool, "enable", data=True).success

    _, result = ros.send_goal((-0.1, 0.4, 0), speed=0.1)
    os.write(keyboard, b"x\n")
    ros.until(lambda: states[-1].position[0] > 0.05)
    os.write(keyboard, b" ")
    ros.status("driver: hardware", lambda _, values: values["state"] == "stopped")
    assert not result().result.success
    up.send_signal(signal.SIGINT)
    assert up.wait(PATIENCE) == 0 and termios.tcgetattr(terminal) == before


def test_with_no_terminal_the_text_names_the_command(ros):
    up = ros.up(ready=False)
    assert "planar-arm stop stops the arm" in ros.until(
        lambda: "Starting" in up.output and up.output
    )
