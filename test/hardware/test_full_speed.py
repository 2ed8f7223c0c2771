"""Trajectories that run at a limit, sampled as MoveIt samples them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import InputError
from planar_arm_kin.hardware.following import Code, TrajectoryGoal
from planar_arm_kin.hardware.screening import Waypoint
from support.bench import Bench, both
from support.paths import time_optimal

NAMES = ["shoulder", "elbow"]


def play(bench, points):
    """The commanded angles at each cycle, and the top speed of any joint or motor."""
    goal = TrajectoryGoal(bench.supervisor, NAMES, [Waypoint(*p) for p in points], bench.now)
    commands = [bench.supervisor.command]
    bench.each_cycle = lambda: commands.append(bench.supervisor.command)
    assert bench.until(lambda: goal.watch(bench.now), 20)
    assert goal.watch(bench.now).code is Code.SUCCESSFUL
    angles, rates = np.array([command.arrays() for command in commands]).swapaxes(0, 1)
    rates = np.vstack([rates, np.diff(angles, axis=0) * bench.settings.rate])
    return angles, np.abs([*rates.T, rates @ (bench.arm.coupling, 1)]).max()


@pytest.mark.parametrize("columns", [3, 4], ids=["cubic", "quintic"])
@pytest.mark.parametrize(
    ("goal", "speed", "acceleration", "coupling"),
    [
        ((2.0, -1.0), 3.0, 9.0, 0.0),
        ((0.2, -0.9), 0.7, 3.0, 0.0),
        ((0.21, 0.0), 0.5, 100.0, 0.0),
        ((1.0, 0.9), 2.0, 6.0, 1.0),
        ((-0.5, 0.4), 1.0, 8.0, -2.0),
        ((np.radians(170), 0.0), 3.0, 70.0, 0.0),  # to the limit of its angle
    ],
)
def test_each_point_is_met_on_time_within_the_limits(goal, speed, acceleration, coupling, columns):
    bench = Bench(elbow__coupling=coupling, **both(max_velocity=speed)).ready()
    points = time_optimal(goal, speed, acceleration, coupling)
    angles, fastest = play(bench, [point[:columns] for point in points])
    assert fastest == pytest.approx(speed, rel=1e-6)
    for time, positions, *_ in points[:-1]:
        assert_allclose(angles[round(time * bench.settings.rate)], positions, atol=1e-6)
    assert_allclose(angles[-1], goal)
    steps = np.diff(angles, 2, axis=0) * bench.settings.rate**2
    assert np.abs(steps).max() < 1.5 * acceleration


@pytest.mark.parametrize("coupling", [0.0, 1.0])
def test_catching_up_with_a_start_that_is_off_keeps_the_limits_too(coupling):
    bench = Bench(elbow__coupling=coupling, **both(max_velocity=1.0)).ready()
    points = [(t, q + 0.09, v, a) for t, q, v, a in time_optimal((0.5, 0.5), 1.0, 5.0, coupling)]
    angles, fastest = play(bench, points)
    assert fastest == pytest.approx(1.0, rel=1e-6)
    assert_allclose(angles[-1], (0.59, 0.59))


@pytest.mark.parametrize(
    ("points", "why"),
    [
        (time_optimal((2, 0), 3.03, 9), "'shoulder' at 3.03 rad/s"),
        (time_optimal((1, 1), 3.03, 9, coupling=1), "motor of 'elbow' at 3.03 rad/s"),
        ([(0, (0, 0), (0, 0)), (0.25, (1, 0), (0, 0))], "'shoulder' at 4 rad/s"),
        ([(1, (1, 0), (3.1, 0)), (2, (2, 0), (0, 0))], "'shoulder' at 3.1"),
    ],
)
def test_points_that_are_themselves_too_fast_are_refused(points, why):
    with pytest.raises(InputError, match=why):
        play(Bench(elbow__coupling=1.0).ready(), points)
