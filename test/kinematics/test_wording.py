"""The numbers in a refusal: their turn, their precision, and a guess at a mistaken unit."""

import re
from math import pi, tau

import pytest

from planar_arm_kin import Arm, MotionError
from planar_arm_kin.kinematics.limits import broken_limits
from planar_arm_kin.motion import Limits, State, move_joints
from support.arms import load_a, shipped


@pytest.mark.parametrize(
    ("target", "units"),
    [
        ((300, 200), "millimetres"),
        ((300, 200, 50), "millimetres"),
        ((-30, 20), "centimetres or millimetres"),
        ((3, 2), None),
        ((1e9, 0), None),
    ],
)
def test_a_target_in_another_unit(target, units):
    found = re.findall(r"was this one in (.*)\?", shipped().ik(target).message)
    assert found == [units] * bool(units)


def test_the_guess_goes_by_the_size_of_the_arm():
    assert "metres" not in Arm.from_lengths(20, 15).ik((300, 200)).message
    assert "millimetres" in Arm.from_lengths(0.004, 0.003).ik((5, 2)).message


@pytest.mark.parametrize(
    ("limits", "seed", "angle", "limit"),
    [
        ((-2.967, 0.5), 0, 1.93, 0.5),
        ((-0.5, 2.967), 0, -1.93, -0.5),
        ((-2.967, 0.5), -2.9, -4.7, -2.967),
        ((-2.967, 0.5), 0, -3.2, -2.967),
        ((0, 4.7), 0, 4.75, 4.7),
        ((3, 4), 0, 5.5, 4),
    ],
)
@pytest.mark.parametrize("tilt", [0, 0.005])
def test_a_limit_is_reported_on_the_nearest_turn(limits, seed, angle, limit, tilt):
    arm = load_a(j2={"rpy": f"{tilt} 0 0"}).with_limits([limits, (0.1, 3)])
    target = arm.planar_fk([angle, 0.2])[:2]
    said = f"elbow-down needs 'j1' at {angle} rad, past its limit of {limit}."
    assert said in arm.ik(target, (seed, 0)).message
    assert arm.ik_batch([target], (seed, 0)).elbow_down.position[0, 0] == pytest.approx(angle)


def decimals(message):
    return {len(digits) for digits in re.findall(r"\.(\d+)", message)}


def test_one_message_keeps_one_precision():
    arm = Arm.from_lengths(1 / 3, 1 / 7).with_limits([(-pi / 7, pi / 7), (-tau / 7, tau / 7)])
    just_past = (pi / 7 + 3.456e-3, 1.23456)
    assert decimals(arm.ik((12.34567, 0)).message) == {4}
    assert decimals(arm.ik((10 / 21 + 3.3e-6, 0)).message.partition(":")[2]) == {7}
    assert decimals(broken_limits(arm, just_past)) == {4}
    assert decimals(arm.ik(arm.position(just_past)).message) == {4}


@pytest.mark.parametrize("excess", [1e-2, 1e-4, 1e-9, 1e-15])
def test_an_angle_never_reads_the_same_as_the_limit_that_it_breaks(excess):
    phrase = broken_limits(shipped(), (0, shipped().limits[1, 1] + excess))
    angle, limit = map(float, re.findall(r"\d\.\d+", phrase))
    assert angle - limit == pytest.approx(excess, rel=0.2)


@pytest.mark.parametrize(("elbow", "hinted"), [(-90, True), (170, True), (2.7, False)])
def test_a_joint_goal_past_a_limit_gives_the_limits(elbow, hinted):
    with pytest.raises(MotionError) as refusal:
        move_joints(State((0, 0)), (0, elbow), Limits.of(shipped()))
    assert "elbow turns from -2.618 to 2.618 rad (-150 to 150 degrees)" in str(refusal.value)
    assert ("were these in degrees?" in str(refusal.value)) == hinted
