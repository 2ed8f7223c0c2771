"""Whenever a drawing ends, the strokes before the one in its tally are on the paper."""

import numpy as np
import pytest

from support.loop import EITHER, Loop
from support.paths import distance

DASHES = [np.linspace((0.3, y), (0.31, y), 20) for y in (0.0, 0.01, 0.02)]


@EITHER
def test_a_stroke_counts_once_it_is_inked_and_the_pen_is_up(own):
    loop = Loop(own=own)
    goal, bench, ink, seen = loop.draw(DASHES, speed=1.0), loop.bench, [], []

    def look():
        loop.cycle()
        if bench.backend.pen_down:
            ink.append(loop.arm.planar_fk(bench.angles)[:2])
        if goal.tally:
            seen.append((*goal.tally[:4], bench.now, len(ink), bench.backend.pen_down))

    bench.each_cycle = look
    assert loop.finish(goal).success
    stroke, strokes, left, elbow_up, now, inked, pen = np.array(seen).T
    assert set(strokes) == {3} and set(elbow_up) == {goal.branch == "elbow-up"}
    changes = np.flatnonzero(np.diff(stroke)) + 1
    assert stroke[[0, *changes]].tolist() == [1, 2, 3] and not pen[changes].any()
    for dash, count in zip(DASHES, inked[changes].astype(int), strict=False):
        assert distance(dash, [np.array(ink[:count])]).max() < 5e-4
    assert left[inked > 0] == pytest.approx((now[-1] - now)[inked > 0], abs=1.2)


def test_a_feed_that_is_no_limit_leaves_time_to_cancel():
    loop = Loop()
    goal, before = loop.draw(DASHES, feed=5.0), loop.bench.angles
    loop.bench.run(2.5)
    assert "give 0.005" in goal.warning and "unless you cancel" in goal.warning
    assert loop.bench.angles == pytest.approx(before, abs=1e-3) and loop.finish(goal).success
