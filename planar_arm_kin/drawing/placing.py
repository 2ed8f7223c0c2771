"""Putting a drawing where the arm can reach it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array, format_point
from ..errors import InputError, MotionError
from ..kinematics import Arm
from ..motion.jobs import trace_on_either
from ..motion.paths import TOLERANCE
from ..motion.polylines import Polylines

_CELLS = 301  # across the workspace


def placed(
    arm: Arm, strokes: Sequence[ArrayLike], at: ArrayLike | None = None, width: float | None = None
) -> list[Array]:
    """Strokes in the arm's plane, centred `at` a point, or else where there is most room.

    They keep their size unless given a `width`. Raises `MotionError`, with the largest width that
    would fit, if no elbow can draw them all.
    """
    lines = Polylines.of(strokes)
    size = np.ptp(lines.points, axis=0)
    about_centre = lines.points - lines.points.min(axis=0) - size / 2
    if width is not None and not (0 < width < 1e6 and size[0] > 1e-9 * size[1]):
        raise InputError(f"Cannot scale a drawing {size[0]:g} m wide to {width:g} m.")
    scale = 1.0 if width is None else width / size[0]
    centre = roomiest(arm, size) if at is None else as_array(at, "The centre", (2,))

    def refusal(scale: float) -> str:
        try:
            moved = Polylines(centre + scale * about_centre, lines.stroke)
            trace_on_either(arm, moved, np.clip(0.0, *arm.limits.T), TOLERANCE)
        except MotionError as error:
            return str(error)
        return ""

    if not (why := refusal(scale)):
        return np.split(centre + scale * about_centre, lines.firsts[1:])
    fits, fails = 0.0, min(scale, 2 * arm.plane.reach[1] / max(*size, 1e-9))
    for _ in range(11):
        middle = (fits + fails) / 2
        fits, fails = (fits, middle) if refusal(middle) else (middle, fails)
    side = "width" if size[0] > 1e-9 * size[1] else "height"
    if largest := fits * size[int(side == "height")]:
        unit = 10.0 ** (math.floor(math.log10(largest)) - 2)
        cure = f"The largest {side} that fits there is {math.floor(largest / unit) * unit:.3g} m."
    else:
        cure = "Nothing fits there. Choose another centre."
    wide, high = scale * size
    raise MotionError(
        f"The drawing, {wide:.3g} by {high:.3g} m, does not fit around {format_point(centre, 3)}. "
        f"{cure}\n{why}"
    )


def roomiest(arm: Arm, size: Array) -> Array:
    """Where the largest box of these proportions fits on one elbow; of equals, the most central."""
    axis = np.linspace(-1, 1, _CELLS) * arm.plane.reach[1]
    grid = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1)
    valid = arm.ik_batch(grid.reshape(-1, 2)).valid.reshape(2, _CELLS, _CELLS)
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

    half = 0
    while half + 1 < pad - 1 and fitting(half + 1).any():
        half += 1
    middle = np.clip(arm.limits, -math.pi, math.pi).mean(axis=1)
    ahead = arm.planar_fk([middle[0], arm.plane.stretched])[:2]
    candidates = grid[fitting(half)]
    if not len(candidates):
        return arm.planar_fk(middle)[:2]
    return candidates[np.hypot(*(candidates - ahead).T).argmin()]
