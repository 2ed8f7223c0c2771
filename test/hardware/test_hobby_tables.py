"""The tables of hobby servos: looking them up, refusing bad ones, and making them from readings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import InputError
from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped_arm
from planar_arm_kin.hardware import driver_settings, make_backend
from planar_arm_kin.hardware.backends import example_config
from planar_arm_kin.hardware.hobby.tables import doubtful, free_span, joint_limits

EXAMPLE = example_config("hobby_servo")["driver"]


def table(pulses, degrees):
    return {"shoulder.pulses": pulses, "shoulder.degrees": degrees}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_table_runs_either_way_and_beyond_its_ends(order, sign):
    given = table([600, 1500.0, 2400][::order], [-90 * sign, 0, 60.0 * sign][::order])
    joint = driver_settings(EXAMPLE | given).shoulder
    for pulse, degrees in {500: -100, 1050: -45, 1500: 0, 1950: 30, 2475: 65}.items():
        assert joint.angle_at(pulse) == pytest.approx(np.radians(sign * degrees))
        assert joint.pulse_at(np.radians(sign * degrees)) == pytest.approx(pulse)
    assert joint.tick == pytest.approx(np.radians(0.05))


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (table([600, 2400], [-90, 0, 90]), "has 2 numbers and 'shoulder.degrees' has 3"),
        (table([1500], [0]), "at least two"),
        (table([], []), "at least two"),
        (table(1500, 0), "a list of numbers"),
        (table([600, "x"], [-90, 90]), "finite number"),
        (table([0.6, 2.4], [-90, 90]), "from 500 to 2500 microseconds, not 0.6"),
        (table([600, 600, 2400], [-90, 0, 90]), "'shoulder.pulses' must keep rising"),
        (table([600, 1000, 1500, 2400], [-90, 45, 0, 90]), "but 0 follows 45"),
        (table([600, 2400], [0, 0]), "'shoulder.degrees' must keep rising"),
        (table([600, 2400], [-1.5, 1.5]), "degrees, not rad"),
        ({"elbow.upper": None, "elbow.lower": None}, r"covers only .* Narrow 'elbow.lower'"),
        ({"shoulder.upper": 1.5}, "Narrow 'shoulder.lower' and 'shoulder.upper'"),
        ({"elbow.park": 90}, "'elbow.park' .* outside its limits"),
        ({"elbow.park": None}, "'elbow.park' is missing"),
    ],
)
def test_a_bad_table_is_named(change, why):
    with pytest.raises(InputError, match=why):
        settings = driver_settings({k: v for k, v in (EXAMPLE | change).items() if v is not None})
        make_backend(settings.arm(read_description(shipped_arm())), settings)


def test_readings_against_a_stop_are_left_out_and_slips_are_found():
    degrees = np.clip(np.linspace(80, -80, 9), -65, 55)
    readings = np.c_[degrees + 0.5, degrees - 0.5]
    assert free_span(degrees) == slice(1, 8) and not doubtful(readings)
    readings[3, 0] *= -1
    assert doubtful(readings) == [3]
    readings[3, 1] *= -1
    assert 3 in doubtful(readings) and doubtful(np.zeros((5, 2)))


@pytest.mark.parametrize("coupling", [0, 0.2, 1, -1, 3])
def test_no_pose_within_the_limits_takes_a_motor_beyond_its_table(coupling):
    ranges = np.array([(-1.2, 1.4), (0.2, 2.9)])
    shoulder, elbow = joint_limits(ranges, coupling)
    motor = np.add.outer(elbow, coupling * shoulder)
    assert_allclose([motor.min(), motor.max()], ranges[1])
    assert -1.2 <= shoulder[0] < shoulder[1] <= 1.4 and np.ptp(elbow) > 1.3
