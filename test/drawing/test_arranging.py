import math
import re
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from planar_arm_kin import Arm, InputError, MotionError
from planar_arm_kin.drawing import Sheet, lay_out, ordered, placed, read_sheet, read_strokes
from planar_arm_kin.drawing.parking import parking_pose
from planar_arm_kin.motion.polylines import Polylines
from support import case, require
from support.arms import rngs, shipped
from support.paths import distance

ARM = shipped()
BOX = np.array([(0, 0), (2, 0), (2, 1), (0, 1), (0, 0)]) * 0.05


def travel(strokes):
    return sum(np.hypot(*(b[0] - a[-1])) for a, b in pairwise(strokes))


def length(strokes):
    return Polylines.of(strokes).length()


def furthest(strokes, others):
    """How far any of the ink of `strokes` is from that of the `others`."""
    lines = Polylines.of(strokes)
    return distance(lines.divided(1 + 6 * lines.drawn).points, others).max()


def square(x, y, wide=0.01, high=0.01):
    return (x, y) + np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * (wide, high)


def arc(radius, start=0.0, sweep=math.tau, points=150, centre=(0, 0)):
    angles = start + np.linspace(0, sweep, points)
    return centre + radius * np.c_[np.cos(angles), np.sin(angles)]


def centre_of(strokes):
    points = np.concatenate(strokes)
    return (points.min(axis=0) + points.max(axis=0)) / 2


@given(rngs)
def test_ordering_keeps_the_picture_and_adds_no_ink(rng):
    strokes = [rng.integers(0, 4, (n, 2)) / 1000 for n in rng.integers(1, 7, rng.integers(1, 9))]
    strokes = [stroke * rng.choice([0.02, 1, 10]) for stroke in strokes]
    result = ordered(strokes)
    assert max(furthest(strokes, result), furthest(result, strokes)) < 1.01e-4
    assert length(result) <= length(strokes) + 1e-4 * len(strokes)


@given(rngs)
def test_strokes_that_share_nothing_stay_whole_and_travel_no_further(rng):
    strokes = [rng.random((n, 2)) for n in rng.integers(1, 5, rng.integers(1, 9))]
    whole = [
        sorted(min(s.tolist(), s[::-1].tolist()) for s in each)
        for each in (strokes, ordered(strokes))
    ]
    assert whole[0] == whole[1] and travel(ordered(strokes)) <= travel(strokes) + 1e-12


TILES = [square(x / 100, y / 100) for x in range(4) for y in range(3)]
BRICKS = [square(x / 50 + y % 2 / 150, y / 100, 0.02) for x in range(3) for y in range(2)]
HATCHING = [np.array([(0, y), (0.01, y)]) for y in np.arange(100) * 2e-5]


@pytest.mark.parametrize("noise", [0, 5e-6])
@pytest.mark.parametrize(
    ("strokes", "ink", "most_strokes"),
    [
        pytest.param([BOX, BOX[::-1]], 0.3, 1, id="reversed"),
        pytest.param([BOX] * 40, 0.3, 1, id="forty times"),
        pytest.param([np.vstack([BOX, BOX])], 0.3, 1, id="twice round"),
        pytest.param([BOX[[0, 1, 0]]], 0.1, 1, id="there and back"),
        pytest.param([BOX[[0, 1, 0, 3]]], 0.25, 1, id="back, to go on from there"),
        pytest.param(TILES, 0.31, 7, id="tiles"),
        pytest.param(BRICKS * 2, 0.12 + 0.2 / 3 + 0.08, 7, id="bricks, filled and outlined"),
        pytest.param([arc(0.02), arc(0.02, 1, points=113)], 0.04 * math.pi, 1, id="other points"),
        pytest.param([arc(0.02, 0, 2), arc(0.02, 3, -2)], 0.06, 1, id="arcs that overlap"),
        pytest.param([arc(0.03), arc(0.027, centre=(0, 0.003))], 0.114 * math.pi, 2, id="touching"),
        pytest.param([square(0, 0), square(2e-4, 2e-4)], 0.08, 2, id="close, but two"),
    ],
)
def test_what_is_doubled_is_drawn_once(strokes, ink, most_strokes, noise):
    rng, turn = np.random.default_rng(0), np.array([(0.8, 0.6), (-0.6, 0.8)])
    strokes = [s @ turn + rng.uniform(-noise, noise, s.shape) for s in strokes]
    result = ordered(strokes)
    assert length(result) == pytest.approx(ink, rel=2e-3) and len(result) <= most_strokes
    assert furthest(strokes, result) < 1e-4


def test_hatching_closer_than_the_tolerance_does_not_vanish_line_by_line():
    assert furthest(HATCHING, ordered(HATCHING)) < 1e-4


def test_specks_that_run_over_themselves_are_still_drawn():
    specks = [BOX[[0, 1, 0]] / 3000, arc(2e-5, sweep=30, centre=(0.01, 0))]
    assert len(ordered(specks)) == 2


def test_a_crowd_of_ends_in_one_place_is_joined_in_pairs():
    rays = [np.array([(0, 0), end]) for end in arc(0.1, points=1001)[:-1]]
    assert len(ordered(rays)) == 500 and length(ordered(rays)) == pytest.approx(100)


@pytest.mark.parametrize("number", [20, 30])
def test_the_cases_of_joining(number):
    require("cssselect2", "shapely", "tinycss2")
    folder, expected = case(number)
    strokes = ordered(read_strokes(folder / "drawing.svg"))
    assert len(strokes) == expected["right"]["strokes"]
    assert length(strokes) == pytest.approx(expected["right"]["length"], rel=0.01)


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
    there = np.array(re.search(r"around \((.*?)\)", str(refusal.value))[1].split(","), dtype=float)
    with pytest.raises(MotionError):
        placed(arm, [BOX], there, 1.02 * width)


def test_a_drawing_that_is_a_little_wide_goes_in_front():
    require("cssselect2", "shapely", "tinycss2")
    folder, expected = case(34)
    strokes = placed(ARM, read_strokes(folder / "drawing.svg"))
    assert_allclose(centre_of(strokes), expected["right"]["centre"], atol=0.01)


@pytest.mark.parametrize(
    ("arm", "front"),
    [(ARM, 0), (Arm.from_lengths(0.08, 0.08), 0), (ARM.with_limits([(0, 3), (-2.5, 2.5)]), 1.5)],
)
def test_whatever_fits_in_front_goes_there(arm, front):
    ahead = arm.plane.reach[1] * np.array([math.cos(front), math.sin(front)])
    for shape in (square(0, 0, 3, 1), square(0, 0, 1, 3), arc(1), BOX[:2]):
        fits_there = []
        for share in (0.5, 0.6, 0.65):
            with pytest.raises(MotionError) as refusal:
                placed(arm, [shape], at=share * ahead, width=1e3)
            fits_there += re.findall(r"fits there is ([\d.]+) m", str(refusal.value))
        for width in np.array([0.1, 0.97]) * max(map(float, fits_there)):
            x, y = centre_of(placed(arm, [shape], width=width))
            assert math.atan2(y, x) == pytest.approx(front, abs=0.02)


def test_one_that_is_too_wide_for_the_front_turns_aside_only_as_far_as_it_must():
    x, y = centre_of(placed(ARM, [square(0, 0, 0.4, 0.02)]))
    assert 0.1 < abs(math.atan2(y, x)) < 0.8


def test_separate_files_line_up_by_their_page():
    require("cssselect2", "shapely", "tinycss2")
    folder, expected = case(19)
    offset = expected["right"]["centre_of_pen2_ink_minus_centre_of_pen1_ink"]
    sheets = [read_sheet(folder / name) for name in ("pen1.svg", "pen2.svg")]
    for options, factor in [
        ({"at": (0.3, 0)}, (1, 1)),
        ({}, (1, 1)),
        ({"width": 0.2, "rotation": math.pi / 2}, (2, -2)),
    ]:
        first, second = (centre_of(lay_out(ARM, s, page=True, **options).strokes) for s in sheets)
        assert_allclose(second - first, np.multiply(offset, factor), atol=1e-6)
    poster = Sheet([BOX], page=np.array([(-1, -0.5), (1.1, 0.55)]))
    assert_allclose(centre_of(lay_out(ARM, poster, page=True).strokes), (0.32, 0), atol=0.02)
    with pytest.raises(InputError, match="no page"):
        lay_out(ARM, Sheet([BOX]), page=True)


def test_a_layer_or_a_colour_is_placed_as_in_the_whole():
    strokes = [BOX, square(0.08, 0.01), square(0.01, 0.03)]
    sheet = Sheet(strokes, layers={"Sky": [1], "Sea": [0, 2]}, colours={"#ff0000": [2]})
    options = {"width": 0.15, "rotation": 0.3}
    whole = lay_out(ARM, sheet, **options)
    parts = np.split(whole.picture.points, whole.picture.firsts[1:])
    assert np.ptp(whole.picture.points[:, 0]) == pytest.approx(0.15)
    for name, index in [("Sky", 1), ("sky", 1), ("red", 2), ("#F00", 2), ("ff0000", 2)]:
        (stroke,) = lay_out(ARM, sheet, layer=name, **options).strokes
        assert np.array_equal(stroke, parts[index])
    with pytest.raises(InputError, match=r"layers are 'Sky', 'Sea'\. Its colours are '#ff0000'"):
        lay_out(ARM, sheet, layer="Ski")
    with pytest.raises(InputError, match="finite"):
        lay_out(ARM, sheet, rotation=math.inf)


@pytest.mark.parametrize("arm", [ARM, shipped(upright=True), Arm.from_lengths(0.3, 0.3)])
@pytest.mark.parametrize("elbow", ["elbow_up", "elbow_down"])
def test_a_parked_arm_is_off_the_picture_and_on_the_same_elbow(arm, elbow):
    picture = square(0.22, -0.1, 0.2, 0.2)
    for end in picture[:4]:
        q = getattr(arm.ik(end), elbow).position
        pose = parking_pose(arm, picture, q)
        links = arm.plane.from_base(arm.skeleton(pose))[:, :2]
        assert (
            distance(np.mgrid[0.22:0.42:20j, -0.1:0.1:20j].reshape(2, -1).T, [links]).min() > 0.07
        )
        assert arm.branch(pose) == arm.branch(q)
        assert np.array_equal(pose, pose.clip(*arm.limits.T))
