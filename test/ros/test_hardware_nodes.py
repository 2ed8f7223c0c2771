"""The real nodes, on the compiled firmware and on emulated servos."""

import signal
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import require

require("rclpy", "planar_arm_kin_interfaces")

from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger

from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped as shipped_file
from planar_arm_kin.files import shipped_arm
from planar_arm_kin.hardware.ports import open_port
from planar_arm_kin.ros.convert import point
from planar_arm_kin_interfaces.action import FollowPath
from planar_arm_kin_interfaces.msg import Stroke
from support import avr, servo_emulator
from support.arms import shipped
from support.cable import Cable
from support.ros import PATIENCE

URDF = read_description(shipped_arm())
TARGET = (0.4, 0.2, 0)


@pytest.fixture(params=["serial", "dynamixel"])
def cable(request, tmp_path, monkeypatch):
    if request.param == "serial":
        device = avr.Uno(request.getfixturevalue("firmware"))
    else:
        require("dynamixel_sdk")
        device = servo_emulator.ServoChain()
    with Cable(device, tmp_path) as cable:
        cable.hardware = request.param
        for name, value in cable.start().environment.items():
            monkeypatch.setenv(name, value)
        yield cable


def test_from_power_up_to_a_move_with_the_command_line(cable, ros):
    serial = cable.hardware == "serial"
    text = shipped_file(f"config/{cable.hardware}.yaml").read_text()
    text = text.replace("homing: declare", "homing: switch")
    text = text.replace("home_angle: 0.0", "home_angle: -0.2")
    for motor in cable.device.motors:
        motor.switch_at = -0.2
    states = ros.listen(JointState, "joint_states")
    ros.up("--port", cable.port, config=text, ready=False)
    ros.status("driver: hardware", lambda _, values: values.get("state") == "disabled")
    assert ros.cli("move", 0.4, 0.2)[0] == 1 and np.abs(cable.device.angles).max() < 1e-6
    if serial:
        assert ros.cli("enable")[0] == 1 and not states
    assert ros.cli("home")[0] == ros.cli("enable")[0] == 0
    assert ros.cli("move", 0.4, 0.2, "--elbow", "down")[0] == 0
    ros.elapse(states, 0.7)
    tick = avr.TICK if serial else servo_emulator.TICK
    assert_allclose(
        cable.device.angles, shipped().ik(TARGET).elbow_down.position, rtol=0, atol=2 * tick
    )

    cable.pull()
    ros.status("driver: hardware", lambda text, _: "Link lost" in text)
    code, output = ros.cli("status")
    assert code == 0 and "ERROR" in output and "Link lost" in output
    states.clear()
    ros.spin(0.3)
    assert not states
    cable.plug()
    if serial:  # an Uno resets as its port opens
        ros.status("driver: hardware", lambda text, _: "Board reset" in text)
        assert not states and ros.cli("home")[0] == 0
    ros.until(lambda: states)
    assert ros.cli("enable")[0] == ros.cli("disable")[0] == 0


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_driver_that_ends_in_mid_move_leaves_a_safe_arm(cable, ros, ending):
    device = cable.device
    driver = ros.start_arm(URDF, hardware=cable.hardware, port=cable.port)["driver"]
    assert ros.call(Trigger, "home").success and ros.call(SetBool, "enable", data=True).success
    ros.ready()
    ros.send_goal((-0.1, 0.4, 0), speed=0.3)
    ros.until(lambda: np.abs(device.angles).max() > 0.2)

    # On the device's own thread and clock: when it last heard the host, and was last driven.
    heard, driven = [], []

    def watch(data):
        heard.extend([device.time] * bool(data))
        driven.extend([device.time] * device.driven)
        return data

    cable.to_device = watch
    ros.until(lambda: heard and driven)
    driver.send_signal(ending)
    assert driver.wait(PATIENCE) == (-ending if ending == signal.SIGKILL else 0)
    ros.until(lambda: device.time > heard[-1] + 0.6)
    assert driven[-1] - heard[-1] <= 0.25 and not device.driven
    if cable.hardware == "dynamixel":  # a servo's watchdog stops it, but cannot release it
        assert [servo.torque for servo in device.motors] == [ending == signal.SIGKILL] * 2
    ros.until(lambda: device.time > heard[-1] + 1.5)
    rested, since = device.angles, device.time
    ros.until(lambda: device.time > since + 0.3)
    assert_allclose(device.angles, rested, rtol=0, atol=0.004)
    open_port(cable.port, 115200, 0).close()


@pytest.mark.parametrize("hardware", ["serial", "dynamixel"])
def test_a_missing_port_ends_everything_with_exit_2(ros, tmp_path, hardware):
    require("dynamixel_sdk")
    code, output = ros.cli("up", "--hardware", hardware, "--port", tmp_path / "ttyGone")
    assert code == 2 and "ttyGone" in output and "does not exist" in output


def test_a_port_with_no_firmware_behind_it(ros, tmp_path):
    with Cable(None, tmp_path) as cable:
        driver = ros.start("driver", robot_description=URDF, hardware="serial", port=cable.port)
        assert driver.wait(PATIENCE) == 2 and "flashed" in driver.output


def test_gains_change_while_running(cable, ros):
    ros.start("driver", robot_description=URDF, hardware=cable.hardware, port=cable.port)
    assert ros.call(Trigger, "home").success and ros.call(SetBool, "enable", data=True).success
    serial, sent = cable.hardware == "serial", bytearray()
    cable.to_device = lambda data: sent.extend(data) or data
    assert "must be from" in ros.set_parameter("driver", "elbow.kp", -1).reason
    assert not ros.set_parameter("driver", "elbow.direction", -1).successful
    assert ros.set_parameter("driver", "elbow.kp", 6 if serial else 900).successful
    if serial:
        ros.until(lambda: struct.pack("<f", 6 * 255 * avr.TICK)[1:] in sent)
    else:
        assert cable.device.servos[2].table[84] == 900
    assert ros.status("driver: hardware")[1]["state"] == "enabled"
    assert_allclose(cable.device.angles, 0, atol=0.004)


@pytest.mark.parametrize("cable", ["serial"], indirect=True)
@pytest.mark.parametrize("pen", [{}, {"pen.up": 1500, "pen.down": 1000}], ids=["no pen", "pen"])
def test_real_hardware_lowers_its_pen_or_warns_that_it_has_none(cable, ros, pen):
    ros.start_arm(URDF, hardware="serial", port=cable.port, **pen)
    assert ros.call(Trigger, "home").success and ros.call(SetBool, "enable", data=True).success
    ros.ready()
    strokes = [
        Stroke(points=[point((0.495, y, 0)), point((0.495, y + 0.02, 0))]) for y in (0, 0.03)
    ]
    heard = []
    handle, result = ros.act(
        FollowPath, "follow_path", FollowPath.Goal(strokes=strokes), heard.append
    )
    assert ("No pen" in ros.until(lambda: heard)[0].feedback.warning) == (not pen)
    if pen:
        ros.until(lambda: cable.device.rig.pen_pulse == pytest.approx(1e-3, abs=5e-5))
    handle.cancel_goal_async()
    assert "Cancelled" in result().result.message
    ros.until(lambda: cable.device.rig.pen_pulse == pytest.approx(1.5e-3 * bool(pen), abs=5e-5))
