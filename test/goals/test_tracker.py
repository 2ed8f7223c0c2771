from math import inf, isfinite, nan, pi

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planar_arm_kin.goals.tracker import JointTracker
from support.arms import load_a

A = load_a()


class Feed:
    def __init__(self):
        self.warnings, self.now = [], 0.0
        self.tracker = JointTracker(A, lambda _, text: self.warnings.append(text))

    def __call__(self, names, positions, velocities=(), stamp=None):
        self.now += 0.05
        self.tracker.update(names.split(), positions, velocities, stamp, self.now)
        return self.tracker


def test_the_order_may_change_with_every_message():
    feed = Feed()
    assert feed("j2 j1", [pi / 2, 0]).position == (0, pi / 2)
    assert feed("j1 j2", [0.1, 0.2], [1, 2]).velocity == (1, 2)


def test_partial_messages_merge():
    feed = Feed()
    assert feed("j1", [0]).position is None
    assert feed("gripper", [0.01]).awaited(feed.now) == ["j2"]
    assert feed("j2 wheel", [pi / 2, nan]).position == (0, pi / 2)
    assert feed.tracker.seen == {"j1", "j2", "gripper", "wheel"}
    assert feed.tracker.awaited(feed.now + 3) == ["j1", "j2"]


@pytest.mark.parametrize("velocities", [(), (nan, nan), (0.0,), (inf, nan)])
@pytest.mark.parametrize("stamps", [(1.0, 1.05), (None, None)])
def test_a_missing_velocity_is_estimated_and_never_made_up(velocities, stamps):
    feed = Feed()
    assert feed("j1 j2", [0, 0], velocities, stamps[0]).velocity is None
    assert feed("j1 j2", [0.1, -0.05], velocities, stamps[1]).velocity == pytest.approx((2, -1))


@pytest.mark.parametrize(
    ("names", "positions"),
    [("j1 j2", []), ("j1 j2", [1]), ("j1 j2", [1, nan]), ("j1 j2", [1e308, 0]), ("j1 j1", [1, 2])],
)
def test_a_malformed_message_is_skipped_whole(names, positions):
    feed = Feed()
    feed("j1 j2", [0.5, 0.5])
    assert feed(names, positions).position == (0.5, 0.5)
    assert len(feed.warnings) == feed.tracker.skipped == 1


def test_no_spike_when_a_bag_loops_a_stamp_repeats_or_an_angle_wraps():
    feed = Feed()
    feed("j1 j2", [-2, 0], stamp=100.0)
    assert feed("j1 j2", [3.0, 0], stamp=1.0).velocity is None
    for angle, stamp in [(3.1, 1.1), (3.1, 1.1), (3.2 - 2 * pi, 1.2)]:
        assert feed("j1 j2", [angle, 0], stamp=stamp).velocity == pytest.approx((1, 0))


def test_two_publishers_show_as_flips_and_smooth_motion_does_not():
    feed = Feed()
    for step in range(20):
        feed("j1 j2", [0.1 * step, 0])
    assert feed.tracker.flips == 0
    for step in range(6):
        feed("j1 j2", [step % 2, 0])
    assert feed.tracker.flips >= 3


numbers = st.lists(st.floats(), max_size=3)
names = st.lists(st.sampled_from(["j1", "j2", "other"]), max_size=3).map(" ".join)


@given(st.lists(st.tuples(names, numbers, numbers, st.none() | st.floats(-9, 9)), max_size=8))
def test_no_message_raises_or_yields_nan(messages):
    feed = Feed()
    for message in messages:
        tracker = feed(*message)
        assert all(map(isfinite, (*(tracker.position or ()), *(tracker.velocity or ()))))


def test_silence_tells_stale_joints_from_those_that_never_came():
    feed = Feed()
    tracker = feed("j1 wheel", [0, 0])
    assert tracker.silence(feed.now, "/js") == "Waiting for j2 on /js; seen so far: j1, wheel."
    feed("j2", [nan])
    assert tracker.silence(feed.now, "/js") == "Every message with j2 on /js has been malformed."
    feed("j1 j2", [0, 0])
    assert not tracker.silence(feed.now, "/js")
    later = tracker.silence(feed.now + 5, "/js")
    assert "stale: no position of j1, j2 has come on /js for 5 s" in later and "Wait" not in later
