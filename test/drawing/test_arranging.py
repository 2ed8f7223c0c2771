import re
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from planar_arm_kin import InputError, MotionError
from planar_arm_kin.drawing import ordered, placed
from support.arms import rngs, shipped

ARM = shipped()
BOX = np.array([(0, 0), (2, 0), (2, 1), (0, 1), (0, 0)]) * 0.05


def travel(strokes):
    return sum(np.hypot(*(b[0] - a[-1])) for a, b in pairwise(strokes))


def edges(strokes):
    pairs = (pairwise(map(tuple, s)) for s in strokes)
    return sorted(sorted(pair) for stroke in pairs for pair in stroke if pair[0] != pair[1])


@given(rngs)
def test_ordering_keeps_the_ink_and_never_adds_travel(rng):
    strokes = [rng.integers(0, 4, (n, 2)) / 10 for n in rng.integers(1, 5, rng.integers(1, 9))]
    assert edges(ordered(strokes)) == edges(strokes)
    assert travel(ordered(strokes)) <= travel(strokes) + 1e-12


def test_many_scattered_strokes_travel_little():
    starts = np.random.default_rng(0).random((5000, 1, 2))
    strokes = list(starts + np.array([(0, 0), (0.001, 0)]))
    assert travel(ordered(strokes)) < travel(strokes) / 30


def test_size_and_centre():
    assert_allclose(np.ptp(placed(ARM, [BOX])[0], axis=0), (0.1, 0.05))
    assert_allclose(placed(ARM, [BOX], (0.3, 0.1), 0.2)[0], 2 * BOX + (0.2, 0.05))
    with pytest.raises(InputError, match="Cannot scale"):
        placed(ARM, [BOX], width=-1)
    with pytest.raises(MotionError, match="Nothing fits there"):
        placed(ARM, [BOX], at=(2, 0))


@pytest.mark.parametrize("at", [None, (0.3, 0.1)])
@pytest.mark.parametrize("arm", [ARM, ARM.with_limits([(0, 1), (0.3, 2)])], ids=["wide", "narrow"])
def test_the_width_that_a_refusal_offers_is_the_largest_that_fits(arm, at):
    at = at and arm.planar_fk((0.5, 1.2))[:2]
    with pytest.raises(MotionError, match="does not fit") as refusal:
        placed(arm, [BOX * 100], at)
    width = float(re.search(r"fits there is ([\d.]+) m", str(refusal.value))[1])
    assert np.ptp(placed(arm, [BOX], at, width)[0][:, 0]) == pytest.approx(width)
    with pytest.raises(MotionError):
        placed(arm, [BOX], at, 1.02 * width)
