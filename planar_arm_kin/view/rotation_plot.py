"""A rotation: the frame before and after it, and the axis and angle that take one to the other."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .. import spatial
from ..arrays import Array, format_point
from ..errors import InputError

ROTATION_FIGURE: dict[str, Any] = {"figsize": (5, 5), "constrained_layout": True}
_XYZ = {"x": "#d62728", "y": "#2ca02c", "z": "#1f5fd0"}  # red, green and blue, as in RViz
_AXIS = "#7a2fa0"
_ELEVATION, _AZIMUTH = 20, 28  # degrees: x points at the reader, y to the right and z up
_TO_EYE = spatial.matrix_from_euler(np.radians([0, -_ELEVATION, _AZIMUTH]))[:, 0]


def plot_rotation(R: ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw the fixed frame x y z, the turned frame x' y' z', and the axis k with its angle.

    `R` is one 3 x 3 matrix, and `ax` must have the "3d" projection. Returns the axes.
    """
    R = spatial.nearest_rotation(R)
    if R.ndim != 2:
        raise InputError(f"Give one 3 x 3 matrix, not the shape {R.shape}.")
    if ax is None:
        from matplotlib import pyplot  # only now, since it starts a window system

        ax = pyplot.figure(**ROTATION_FIGURE).add_subplot(projection="3d")
    if ax.name != "3d":
        raise InputError('A rotation needs 3-D axes: subplots(subplot_kw={"projection": "3d"}).')

    rotvec = spatial.rotvec_from_matrix(R)
    angle = math.hypot(*rotvec)
    on_the_way = spatial.matrix_from_rotvec(np.outer(np.linspace(0, 1, 60), rotvec))
    _set_stage(ax)
    _draw_frames(ax, on_the_way)
    if angle < 1e-12:
        ax.set_title("No turn, so any axis will do")
    else:
        axis = rotvec / angle
        _draw_axis(ax, axis, on_the_way)
        ax.set_title(
            f"{math.degrees(angle):.4g}° ({angle:.4g} rad)\nabout k = {format_point(axis, 3)}"
        )
    return ax


def _set_stage(ax: Any) -> None:
    """The unit circle of the x-y plane stands in for a grid, which would hide the frames."""
    ax.set_proj_type("ortho")
    ax.view_init(elev=_ELEVATION, azim=_AZIMUTH)
    ax.set(xlim=(-0.92, 0.92), ylim=(-0.92, 0.92), zlim=(-0.92, 0.92))
    ax.set_box_aspect((1, 1, 1))
    ax.set_axis_off()
    ax.plot(*spatial.rot_z(np.linspace(0, math.tau, 100))[..., 0].T, color="0.8", lw=0.8)


def _draw_frames(ax: Any, on_the_way: Array) -> None:
    """`on_the_way`: (n, 3, 3), from the identity to the rotation."""
    for (name, colour), path in zip(_XYZ.items(), on_the_way.transpose(2, 0, 1), strict=True):
        fixed, turned = path[0], path[-1]
        _arrow(ax, np.zeros(3), 1.3 * fixed, color="0.45", lw=0.9)
        _label(ax, 1.3 * fixed, name, side=0, color="0.35")
        ax.plot(*path.T, ":", color=colour, lw=1.2)
        _arrow(ax, np.zeros(3), turned, color=colour, lw=2.5)
        _label(ax, turned, f"{name}'", side=1, color=colour, weight="bold")


def _draw_axis(ax: Any, axis: Array, on_the_way: Array) -> None:
    """A line through the origin, with an arrow round it that sweeps the angle."""
    ax.plot(*np.outer([-0.9, 1.3], axis).T, "-.", color=_AXIS, lw=1.3)
    _label(ax, 1.3 * axis, "k", side=-1, color=_AXIS, weight="bold")
    # The arc's middle is in front and on top, so it starts half the turn before that.
    middle = np.cross(np.cross(axis, _TO_EYE + np.array([0, 0, 1])), axis)
    across = on_the_way[len(on_the_way) // 2].T @ middle
    centre = 0.7 * axis
    spoke = 0.3 * across / np.linalg.norm(across)
    rim = centre + spatial.matrix_from_rotvec(np.outer(np.linspace(0, math.tau, 60), axis)) @ spoke
    arc = centre + on_the_way @ spoke
    ax.plot(*rim.T, color=_AXIS, lw=0.6, alpha=0.4)
    ax.plot(*np.vstack([centre, arc, centre]).T, color=_AXIS, lw=0.6)
    ax.plot(*arc.T, color=_AXIS, lw=2)
    if (step := np.linalg.norm(arc[-1] - arc[-2])) > 1e-3:  # else the head would hide the arc
        _arrow(ax, arc[-1] - 0.1 * (arc[-1] - arc[-2]) / step, arc[-1], color=_AXIS, lw=2)


def _arrow(ax: Any, start: Array, end: Array, **style: Any) -> None:
    head = 0.09 / np.linalg.norm(end - start)
    ax.quiver(*start, *(end - start), arrow_length_ratio=head, **style)


def _label(ax: Any, end: Array, text: str, side: int, **style: Any) -> None:
    """Just beyond a line's end as the eye sees it. `side` parts those that coincide."""
    onwards = end - (end @ _TO_EYE) * _TO_EYE
    onwards = onwards / max(float(np.linalg.norm(onwards)), 1e-9)
    point = end + 0.11 * (onwards + 1.3 * side * np.cross(_TO_EYE, onwards))
    ax.text(*point, text, ha="center", va="center", fontsize=11, **style)
