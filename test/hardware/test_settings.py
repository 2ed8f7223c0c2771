import errno
import os

import pytest
import serial

from planar_arm_kin import HardwareError, InputError
from planar_arm_kin.hardware import BACKENDS, driver_settings
from planar_arm_kin.hardware.backends import example_config
from planar_arm_kin.hardware.ports import open_port

SERIAL = example_config("serial")["driver"]


@pytest.mark.parametrize("hardware", BACKENDS)
def test_with_no_calibration_a_back_end_uses_its_example(hardware):
    example = example_config(hardware)["driver"]
    assert driver_settings({"hardware": hardware, "rate": 50}) == driver_settings(
        example | {"rate": 50.0}
    )


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"shoulder.tick_per_turn": 64}, "Did you mean 'shoulder.ticks_per_turn'"),
        ({"elbow.kp": None}, "'elbow.kp' is missing"),
        ({"elbow.direction": 0}, "'elbow.direction' must be 1 or -1"),
        ({"elbow.ticks_per_turn": 1.5}, "whole number"),
        ({"elbow.gear_ratio": "50,5"}, "decimal point"),
        ({"elbow.max_velocity": float("nan")}, "finite"),
        ({"on_stop": "brake"}, "hold or release"),
        ({"tip_offset": [0, 1]}, "three numbers"),
        ({"hardware": None}, "of serial hardware, but 'hardware' is sim"),
        ({"hardware": "serail"}, "Did you mean 'serial'"),
    ],
)
def test_a_bad_setting_is_named(change, why):
    with pytest.raises(InputError, match=why):
        driver_settings({k: v for k, v in (SERIAL | change).items() if v is not None})


def test_letter_case_in_a_choice_is_forgiven():
    shouted = {"hardware": "SERIAL", "homing": "Declare ", "on_stop": "HOLD"}
    assert driver_settings(SERIAL | shouted) == driver_settings(SERIAL)


def test_a_missing_busy_or_wrong_port_gives_name_cause_and_cure(tmp_path, cleanup):
    with pytest.raises(HardwareError, match=r"gone.*does not exist.*Plug"):
        open_port(str(tmp_path / "gone"), 115200, 0)
    (tmp_path / "file").touch()
    with pytest.raises(HardwareError, match="Is it a serial port"):
        open_port(str(tmp_path / "file"), 115200, 0)
    ends = os.openpty()
    for end in ends:
        cleanup.callback(os.close, end)
    with (
        open_port(os.ttyname(ends[1]), 115200, 0),
        pytest.raises(HardwareError, match=r"busy.*Close"),
    ):
        open_port(os.ttyname(ends[1]), 115200, 0)


def test_a_forbidden_port_names_the_group(monkeypatch):
    def refuse(*_, **__):  # root may open anything, so no real file can stand in
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(HardwareError, match=r"ttyACM0.*permission denied.*dialout"):
        open_port("/dev/ttyACM0", 115200, 0)


@pytest.mark.parametrize("hardware", ["serial", "dynamixel", "grbl", "hobby_servo"])
def test_a_config_that_lost_its_hardware_is_told_which_it_is_for(hardware):
    values = example_config(hardware)["driver"]
    del values["hardware"]
    with pytest.raises(InputError, match=f"a setting of {hardware} hardware"):
        driver_settings(values)
