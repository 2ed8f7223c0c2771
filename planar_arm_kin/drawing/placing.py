"""Putting a drawing where the arm can reach it: in front, if it fits there."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array, format_point
from ..errors import InputError, MotionError
from ..kinematics import Arm
from ..motion.jobs import trace_on_either
from ..motion.paths import TOLERANCE
from ..motion.polylines import Polylines, distances

_CELLS = 301  # across the workspace
_BEARINGS = np.radians(sorted(range(-178, 182, 2), key=abs))  # from the front
_PROBES = 200  # points that stand for a drawing while a place is sought
_TRIES = 6  # places at which all of it is then traced


def placed(
    arm: Arm, strokes: Sequence[ArrayLike], at: ArrayLike | None = None, width: float | None = None
) -> list[Array]:
    """Strokes in the arm's plane, centred `at` a point, or else as near the front as they fit.

    They keep their size unless given a `width`. Raises `MotionError`, with the largest width that
    would fit, if no elbow can draw them all.
    """
    return placement(arm, Polylines.of(strokes), at, width)[0].split()


def placement(
    arm: Arm,
    lines: Polylines,
    at: ArrayLike | None,
    width: float | None,
    page: Array | None = None,
) -> tuple[Polylines, Array]:
    """The lines as placed, and their centre. A `page`, as its outline, is placed in their stead."""
    bounds = lines.points if page is None else page
    size = np.ptp(bounds, axis=0)
    middle = bounds.min(axis=0) + size / 2
    if width is not None and not (0 < width < 1e6 and size[0] > 1e-9 * size[1]):
        raise InputError(f"Cannot scale a drawing {size[0]:g} m wide to {width:g} m.")
    scale = 1.0 if width is None else width / size[0]
    ink = Polylines(lines.points - middle, lines.stroke)
    if at is None:
        shape = ink if page is None else Polylines.of([page - middle])
        centre = _best_centre(arm, _moved(shape, np.zeros(2), scale), is_page=page is not None)
    else:
        centre = as_array(at, "The centre", (2,))

    if not (why := _refusal(arm, moved := _moved(ink, centre, scale))):
        return moved, centre
    fits, fails = 0.0, min(scale, 2 * arm.plane.reach[1] / max(*np.ptp(ink.points, axis=0), 1e-9))
    for _ in range(11):
        half = (fits + fails) / 2
        fits, fails = (fits, half) if _refusal(arm, _moved(ink, centre, half)) else (half, fails)
    side = "width" if size[0] > 1e-9 * size[1] else "height"
    if largest := fits * size[int(side == "height")]:
        unit = 10.0 ** (math.floor(math.log10(largest)) - 2)
        cure = f"The largest {side} that fits there is {math.floor(largest / unit) * unit:.3g} m."
    else:
        cure = "Nothing fits there. Choose another centre."
    wide, high = scale * size
    raise MotionError(
        f"The {'drawing' if page is None else 'page'}, {wide:.3g} by {high:.3g} m, does not fit "
        f"around {format_point(centre, 3)}. {cure}\n{why}"
    )


def _moved(lines: Polylines, centre: Array, scale: float = 1.0) -> Polylines:
    return Polylines(centre + scale * lines.points, lines.stroke)


def _refusal(arm: Arm, lines: Polylines) -> str:
    try:
        trace_on_either(arm, lines, np.clip(0.0, *arm.limits.T), TOLERANCE)
    except MotionError as error:
        return str(error)
    return ""


def _best_centre(arm: Arm, shape: Polylines, is_page: bool) -> Array:
    """For a shape about the origin. It is a round number, so that a command can repeat it."""
    digits = 3 - math.floor(math.log10(arm.plane.reach[1]))
    shoulder = np.clip(arm.limits[0], -math.pi, math.pi).mean()
    ahead = arm.planar_fk([shoulder, arm.plane.stretched])[:2]
    in_front, anywhere = _roomiest(arm, np.ptp(shape.points, axis=0), ahead)
    aside = islice(_from_the_front(arm, shape, ahead), _TRIES)
    around_the_base = [np.zeros(2)] * (arm.plane.reach[0] < arm.plane.reach[1] / _CELLS)
    for centre in chain([in_front], aside, [anywhere], around_the_base):
        if not _refusal(arm, _moved(shape, centre.round(digits))):
            return centre.round(digits)
    return (in_front if is_page else anywhere).round(digits)  # a page's ink may fit all the same


def _from_the_front(arm: Arm, shape: Polylines, ahead: Array) -> Iterator[Array]:
    """On each bearing in turn, the middle of the centres at which the shape seems to fit."""
    along = np.r_[0, np.cumsum(distances(shape.points) * shape.drawn)]
    evenly = [np.interp(np.linspace(0, along[-1], _PROBES), along, v) for v in shape.points.T]
    outermost = [(shape.points @ (math.cos(b), math.sin(b))).argmax() for b in _BEARINGS[::5]]
    probes = np.vstack([np.stack(evenly, axis=-1), shape.points[outermost]])
    radii = np.linspace(0, arm.plane.reach[1], _CELLS // 3)
    for bearing in math.atan2(ahead[1], ahead[0]) + _BEARINGS:
        centres = radii[:, None] * (math.cos(bearing), math.sin(bearing))
        valid = arm.ik_batch((centres[:, None] + probes).reshape(-1, 2)).valid
        fits = valid.reshape(2, len(radii), -1).all(axis=-1).any(axis=0)
        around_the_base = (np.abs(centres) <= shape.points.max(axis=0)).all(axis=-1)
        if len(found := centres[fits & ~around_the_base]):
            yield found[len(found) // 2]


def _roomiest(arm: Arm, size: Array, ahead: Array) -> tuple[Array, Array]:
    """Where the largest box of these proportions fits on one elbow: in front, and anywhere."""
    axis = np.linspace(-1, 1, _CELLS) * arm.plane.reach[1]
    grid = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1)
    valid = arm.ik_batch(grid.reshape(-1, 2)).valid.reshape(2, _CELLS, _CELLS)
    valid[:, _CELLS // 2, _CELLS // 2] = False  # the arm stands there
    # Summed areas, so that four look-ups count the unreachable cells in any box.
    pad = _CELLS // 2 + 1
    sums = np.pad(~valid, [(0, 0), (pad, pad), (pad, pad)], constant_values=True)
    sums = sums.cumsum(axis=1).cumsum(axis=2)

    def fitting(half: int) -> Array:
        x, y = np.ceil(half * (size + 1e-12) / (size.max() + 1e-12)).astype(int)
        (x0, x1), (y0, y1) = (
            [slice(i, i + _CELLS) for i in (pad - n - 1, pad + n)] for n in (x, y)
        )
        return (sums[:, x1, y1] - sums[:, x0, y1] - sums[:, x1, y0] + sums[:, x0, y0] == 0).any(0)

    room = np.zeros((_CELLS, _CELLS), dtype=int)
    for half in range(pad - 1):
        if not (fits := fitting(half)).any():
            break
        room += fits
    if not room.any():
        middle = arm.planar_fk(np.clip(arm.limits, -math.pi, math.pi).mean(axis=1))[:2]
        return middle, middle

    def best(room: Array) -> Array:
        equals = grid[room == room.max()]
        return equals[np.hypot(*(equals - ahead).T).argmin()]

    left = -ahead[1], ahead[0]
    forwards, sideways = np.moveaxis(grid @ np.c_[ahead, left], -1, 0) / math.hypot(*ahead)
    in_front = (forwards > 0) & (np.abs(sideways) <= (axis[1] - axis[0]) / 2)
    return best(room * in_front), best(room)
