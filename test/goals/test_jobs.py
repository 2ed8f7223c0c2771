"""Jobs on the simulated arm, judged from its true angles, in simulated time."""

import re
from dataclasses import replace

import numpy as np
import pytest

from planar_arm_kin import MotionError
from planar_arm_kin.drawing import ordered, placed, read_strokes
from planar_arm_kin.motion import State
from planar_arm_kin.motion.routes import approach
from support import ROOT, require
from support.arms import shipped
from support.bench import both
from support.loop import EITHER, Loop
from support.paths import circle, distance


class Paper:
    """The true tip's strokes while the pen is down."""

    def __init__(self, loop):
        self._loop, self._cycle, self._strokes, self._down = loop, loop.cycle, [], False
        loop.bench.each_cycle = self._look

    def _look(self):
        bench = self._loop.bench
        if bench.backend.pen_down:
            self._strokes += [[]] * (not self._down)
            self._strokes[-1].append(self._loop.arm.planar_fk(bench.angles)[:2])
        self._down = bench.backend.pen_down
        self._cycle()

    @property
    def ink(self):
        return [np.array(stroke) for stroke in self._strokes]

    def errors(self, drawing):
        """How far the ink strays from a drawing, and how far it misses any of it."""
        strays = distance(np.concatenate(self.ink), drawing)
        return strays.max(), distance(np.concatenate(drawing), self.ink).max()


def drawing(loop, feed=0.02, **options):
    goal = loop.draw([circle()], feed=feed, **options)
    assert loop.bench.until(lambda: loop.bench.backend.pen_down)
    loop.bench.run(0.5)
    return goal


def moved(loop, seconds):
    before = loop.bench.angles
    loop.bench.run(seconds)
    return np.abs(np.subtract(loop.bench.angles, before)).max() > 1e-3


@EITHER
@pytest.mark.parametrize("upright", [False, True])
def test_the_ink_stays_within_half_a_millimetre(upright, own):
    require("cssselect2", "shapely", "tinycss2")
    loop = Loop(upright, own=own)
    snail, paper = ordered(placed(loop.arm, read_strokes(ROOT / "examples/snail.svg"))), Paper(loop)
    job, began = loop.job(snail), loop.bench.now
    goal = loop.finish(loop.run(loop.runner.plan_job(job)), timeout=60)
    stray, missed = paper.errors(snail)
    print(f"strays {1e3 * stray:.2f} mm, and misses {1e3 * missed:.2f} mm. {goal.message}")
    assert goal.success and not loop.dropped and len(paper.ink) == len(snail)
    assert stray < 5e-4 and missed < 5e-4
    assert float(re.search(r"([\d.]+) mm", goal.message)[1]) == pytest.approx(1e3 * stray, abs=0.25)
    assert loop.bench.now - began == pytest.approx(job.duration(0.1), rel=0.15)


def test_a_hundred_short_strokes_take_as_long_as_planned():
    loop = Loop()
    dashes = [
        [(0.3 + n // 10 / 200, n % 10 / 100), (0.3 + n // 10 / 200, n % 10 / 100 + 0.004)]
        for n in range(100)
    ]
    job, began = loop.job(dashes), loop.bench.now
    way_there = approach(State((0, 0)), job.motion.positions[0], loop.runner.limits, 0.5, 0.1)
    assert loop.finish(loop.run(loop.runner.plan_job(job)), timeout=90).success
    planned = way_there.duration + job.duration(0.1)
    assert loop.bench.now - began == pytest.approx(planned, rel=0.005)


@EITHER
def test_a_long_stroke_runs_on_without_a_pause(own):
    paper = Paper(loop := Loop(own=own))
    loop.finish(loop.draw([circle()], feed=0.02), timeout=30)
    (ink,) = paper.ink
    speeds = np.hypot(*(ink[40:-10] - ink[20:-30]).T) / 0.2
    assert own or (len(loop.sent) > 5 and max(len(plan.times) for plan in loop.sent) < 700)
    assert not loop.dropped and speeds.min() > 0.018


@EITHER
@pytest.mark.parametrize("feed", [0.05, None])
def test_a_pause_lifts_the_pen_and_resuming_returns_from_a_jog_to_leave_no_gap(own, feed):
    paper = Paper(loop := Loop(own=own))
    goal = drawing(loop, feed, speed=1.0)
    loop.runner.pause()
    assert loop.bench.until(lambda: goal.paused, 2) and "resume" in goal.warning
    assert not loop.bench.backend.pen_down and not moved(loop, 1)
    for _ in range(5):
        loop.runner.jog((0.1, 0, 0))
        assert moved(loop, 0.1)
    loop.runner.resume()
    assert loop.finish(goal).success and len(paper.ink) == 2 and not loop.dropped
    assert max(paper.errors([circle()])) < 1e-3


@EITHER
@pytest.mark.parametrize("line", [False, True])
def test_a_paused_move_goes_on(own, line):
    loop = Loop(own=own, elbow__start=-1.0)
    start, goal = loop.arm.planar_fk(loop.bench.angles)[:2], loop.start((0.2, 0.3), line=line)
    loop.bench.run(0.5)
    loop.runner.pause()
    assert loop.bench.until(lambda: goal.paused, 2) and not moved(loop, 1) and goal.progress < 0.9
    loop.runner.resume()
    assert loop.finish(goal).success
    assert (
        not line
        or distance(loop.arm.planar_fk(loop.path())[:, :2], [[start, (0.2, 0.3)]]).max() < 1e-3
    )
    with pytest.raises(MotionError, match="no goal"):
        loop.runner.resume()


@EITHER
def test_if_the_planner_is_held_up_the_arm_rests_and_the_job_waits_for_resume(own):
    paper = Paper(loop := Loop(own=own))
    goal = drawing(loop)
    loop.awake = False
    loop.bench.run(7)
    assert not moved(loop, 0.5) and not (own and loop.bench.backend.pen_down)
    loop.awake = True
    assert not moved(loop, 2) and goal.paused and "held up" in goal.warning
    assert not loop.bench.backend.pen_down
    loop.runner.resume()
    assert loop.finish(goal, timeout=20).success and max(paper.errors([circle()])) < 5e-4


@pytest.mark.parametrize("who", ["driver", "motion node", "network"])
def test_a_gap_only_delays_a_drawing(who):
    paper = Paper(loop := Loop())
    goal = drawing(loop, feed=0.05)
    if who == "driver":
        loop.pause_driver(10)
    else:
        loop.awake, loop.orders.lossy = who == "network", who == "network"
        loop.reports.lossy = loop.orders.lossy
        loop.bench.run(2)
        loop.awake, loop.orders.lossy, loop.reports.lossy = True, False, False
    assert loop.finish(goal).success and len(paper.ink) == 1


def test_under_another_controller_a_gap_in_joint_states_pauses_a_drawing():
    paper = Paper(loop := Loop(own=False))
    goal = drawing(loop, feed=0.05)
    loop.listening = False
    loop.bench.run(1)
    loop.listening = True
    assert loop.bench.until(lambda: goal.paused, 2) and "stale" in goal.warning
    loop.runner.resume()
    assert loop.finish(goal).success and max(paper.errors([circle()])) < 5e-4


@EITHER
@pytest.mark.parametrize("ending", ["cancel", "stop", "disable", "fault"])
def test_whatever_ends_a_job_lifts_the_pen_at_once(ending, own):
    loop = Loop(own=own)
    goal, supervisor = drawing(loop), loop.bench.supervisor
    {
        "cancel": lambda: (loop.runner.cancel_goal(goal), loop.drivers_turn()),
        "fault": lambda: supervisor.trip("A test."),
    }.get(ending, getattr(supervisor, ending, None))()
    assert not loop.bench.backend.pen_down and not loop.finish(goal).success
    supervisor.lower_pen(True)
    assert loop.bench.backend.pen_down == (ending == "cancel")


@EITHER
def test_a_goal_that_takes_over_waits_for_the_pen_to_rise(own):
    loop = Loop(own=own)
    loop.runner.pen_delay = 0.4
    first, here = drawing(loop), loop.arm.position(loop.bench.angles)
    second = loop.start((0.3, 0.2))
    loop.bench.run(0.4)
    assert first.success is False and not loop.bench.backend.pen_down
    assert np.linalg.norm(loop.arm.position(loop.bench.angles) - here) < 2e-3
    assert loop.finish(second).success


def test_a_stop_and_a_quick_enable_end_a_drawing_though_its_planner_sees_neither():
    loop = Loop()
    goal = drawing(loop)
    loop.bench.supervisor.stop()
    loop.bench.supervisor.enable()
    loop.bench.run(0.2)
    assert not moved(loop, 2) and goal.success is False and "Stopped" in goal.message


def test_a_stop_ends_a_job_that_is_being_planned():
    loop, planned = Loop(), []
    goal = loop.runner.submit(lambda: (planned and planned[0]) or None)
    loop.bench.run(0.1)
    loop.bench.supervisor.stop()
    loop.bench.supervisor.enable()
    planned.append(loop.runner.plan_job(loop.job([circle()])))
    assert not moved(loop, 1) and goal.success is False and "never began" in goal.message


@EITHER
def test_a_new_motion_node_never_drags_the_pen_that_the_last_left_down(own):
    paper = Paper(loop := Loop(own=own))
    drawing(loop)
    loop.start_motion_node()
    loop.bench.run(0.5 if own else 5)
    assert loop.bench.backend.pen_down and loop.finish(loop.start((-0.1, 0.4))).success
    assert paper.errors([circle()])[0] < 5e-4


@EITHER
def test_another_nodes_trajectory_is_no_drawing(own):
    loop = Loop(own=own)
    goal = drawing(loop)
    loop.bench.go(np.add(loop.bench.angles, (0, 0.05)), 0.2)
    assert not (own and loop.bench.backend.pen_down)
    assert ("Another node" if own else "strayed") in loop.finish(goal).message
    assert not goal.success and not loop.bench.backend.pen_down


def test_an_arm_that_is_pushed_off_its_stroke_has_not_drawn_it():
    loop = Loop()
    goal = drawing(loop)
    loop.bench.backend.angles[1] += 0.05
    assert "strayed" in loop.finish(goal).message and not loop.bench.backend.pen_down


def test_a_pen_lowered_by_hand_stays_down_for_a_move_but_not_for_a_job():
    loop = Loop()
    loop.bench.supervisor.lower_pen(True)
    assert loop.finish(loop.start((0.4, 0.1))).success and loop.bench.backend.pen_down
    loop.draw([circle()])
    loop.bench.run(0.05)
    loop.bench.supervisor.lower_pen(True)
    assert not loop.bench.backend.pen_down


@pytest.mark.parametrize("newer_fails", [False, True])
def test_of_two_jobs_being_planned_the_newer_runs_unless_it_is_refused(newer_fails):
    loop = Loop()
    plan = loop.runner.plan_job(loop.job([circle(0.01)]))

    def newer_planner():
        if loop.bench.now > 1 and newer_fails:
            raise MotionError("No.")
        return plan if loop.bench.now > 1 else None

    older = loop.runner.submit(lambda: plan if loop.bench.now > 0.5 else None)
    newer = loop.runner.submit(newer_planner)
    assert not moved(loop, 0.7)
    assert (loop.finish(older).success, loop.finish(newer).success) == (
        newer_fails,
        not newer_fails,
    )
    assert newer_fails or "Pre-empted" in older.message


@EITHER
def test_a_joint_that_trails_by_a_few_coarse_ticks_has_not_stalled(own):
    arm, tick = shipped(), 2 * np.pi / 900
    loop = Loop(own=own, tolerance=0.007, **both(ticks_per_turn=900))
    read, held = loop.bench.backend.read, np.zeros(2)

    def sticking(now):  # it moves only once it is 2.5 ticks behind
        reading = read(now)
        held[:] = np.where(np.abs(reading.position - held) > 2.5 * tick, reading.position, held)
        moving = loop.bench.backend.pen_down
        return replace(reading, position=tuple(held)) if moving else reading

    loop.bench.backend.read = sticking
    line = arm.planar_fk([(0.5, -1.5), (0.56, -1.5)])[:, :2]
    assert "Drawn" in loop.finish(loop.draw([line], feed=0.004), timeout=20).message
