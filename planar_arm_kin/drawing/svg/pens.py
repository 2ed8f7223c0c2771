"""What a pen makes of a line: dashes, and a band of some width."""

import math

import numpy as np
import shapely

from ...arrays import Array
from .affine import Affine
from .limits import Budget
from .paint import Pen
from .regions import Region


def dashed(line: Array, pen: Pen, matrix: Affine, finest: float, points: Budget) -> list[Array]:
    """`matrix` has already put the line on the page. Gaps finer than `finest` are closed."""
    steps = np.diff(line)
    on_page = abs(steps).sum()
    if pen.scales:  # dashes are measured before the transform
        steps = np.diff(matrix.inverse(line))
    along = np.concatenate([[0], abs(steps).cumsum()])
    period, pattern = sum(pen.dashes), np.cumsum([0, *pen.dashes[:-1]])
    if not (max(pen.dashes[1::2]) * on_page > finest * along[-1] and math.isfinite(period)):
        return [line]
    repeats = along[-1] // period + 2
    points.spend(repeats * len(pattern))
    ends = np.arange(repeats)[:, None] * period + pattern - pen.dash_offset % period
    starts, stops = ends.reshape(-1, 2).T
    shown = (starts < along[-1]) & ((stops > 0) | (starts == 0))
    spans = ends.reshape(-1, 2)[shown & ((stops > starts) | (pen.cap != "butt"))]
    tips, inner = np.interp(spans, along, line), along.searchsorted(spans.clip(1e-12))
    return [
        np.concatenate([tip[:1], line[first:last], tip[1:]])
        for tip, (first, last) in zip(tips, inner, strict=True)
    ]


def widened(lines: list[Array], width: float, cap: str, points: Budget) -> Region | None:
    """Short runs are widened one by one, since a scribble's whole band is slow to find."""
    rings = []
    for line in lines if width < 1e12 else ():
        for run in (line[n : n + 34] for n in range(0, max(len(line) - 2, 1), 32)):
            band = shapely.linestrings(run.real, run.imag).buffer(
                width / 2, quad_segs=8, cap_style=cap if cap in ("round", "square") else "flat"
            )
            for ring in shapely.get_rings(shapely.get_parts(band)):
                rings.append(shapely.get_coordinates(ring) @ (1, 1j))
                points.spend(len(rings[-1]))
    return Region(rings) if rings else None
