"""The arm in its plane: its workspace, a pose with its angles, and a target's solutions."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..arrays import Array, as_array, format_point
from ..errors import InputError
from ..kinematics import Arm, IKResult, IKStatus
from ..kinematics.limits import broken_limits
from ..kinematics.workspace import COLOURS, joint_arcs, workspace_patches

ARM_FIGURE: dict[str, Any] = {"figsize": (7, 6.4), "constrained_layout": True}
SHADES = LinearSegmentedColormap.from_list("manipulability", ["#e9eeec", "#74b3a4"])
_POSE, _ANGLES = "#30343a", "#7a2fa0"
_FARTHEST = 2.0  # reaches, beyond which a target in view would leave the arm too small to see


def plot_arm(
    arm: Arm,
    q: ArrayLike | None = None,
    target: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    degrees: bool = False,
) -> Axes:
    """Draw the workspace, shaded by manipulability, in the arm's plane. Returns the axes.

    `q` adds the arm at those angles, in rad. `target`, as `Arm.ik` takes it, adds both solutions,
    or else the nearest point. `degrees` is the unit of the labels. Call it again with the same
    `ax` to add more.
    """
    angles = None if q is None else as_array(q, "The joint angles")
    if angles is not None and angles.shape != (2,):
        raise InputError(f"Give one pair of joint angles, not the shape {angles.shape}.")
    result = None if target is None else arm.ik(target, seed=angles)
    if result and result.status == IKStatus.INVALID_REQUEST:
        raise InputError(result.message)
    if ax is None:
        from matplotlib import pyplot  # only now, since it starts a window system

        ax = arm_axes(pyplot.figure(**ARM_FIGURE), arm)
    if ax.name == "3d":
        raise InputError("The arm is drawn in its plane. Give axes with no 3d projection.")

    if not any(drawn.get_gid() == "workspace" for drawn in ax.collections):
        _draw_workspace(ax, arm)
    if angles is not None:
        _draw_links(ax, arm, angles, name="q", colour=_POSE, degrees=degrees, valid=True)
        _draw_angles(ax, arm, angles)
    if result:
        for label, branch in result.branches.items():
            if np.isfinite(branch.position).all():
                _draw_links(
                    ax,
                    arm,
                    branch.position,
                    name=label,
                    colour=COLOURS[label],
                    degrees=degrees,
                    valid=bool(branch.valid),
                )
        _draw_target(ax, arm, np.asarray(target, dtype=float), result)
    if angles is not None or result:
        # The padding, in font sizes, clears the x label at any size of figure.
        ax.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4, frameon=False, fontsize=9
        )
    return ax


def arm_axes(figure: Figure, arm: Arm) -> Axes:
    """Axes that have a figure to themselves, and so room for a title and the shading's scale."""
    ax = figure.add_subplot()
    ax.set_title(f"Workspace of {arm.tip_link} in {arm.base_link}".replace("$", r"\$"))
    figure.colorbar(ScalarMappable(_scale(arm), SHADES), ax=ax, label="manipulability (m²)")
    return ax


def _scale(arm: Arm) -> Normalize:
    return Normalize(0, arm.lengths[0] * arm.lengths[1])


def _draw_workspace(ax: Axes, arm: Arm) -> None:
    for _, grid in workspace_patches(arm, step=0.03):
        x, y, _ = np.moveaxis(arm.planar_fk(grid), -1, 0)
        ax.pcolormesh(
            x,
            y,
            arm.manipulability(grid),
            shading="gouraud",
            cmap=SHADES,
            norm=_scale(arm),
            rasterized=True,
            gid="workspace",
        )
    ax.plot(0, 0, "ks", markersize=8, zorder=4)
    x_axis, y_axis = (format_point(axis, 2) for axis in arm.plane.T_base_plane[:3, :2].T)
    ax.set(xlabel=f"x (m), along {x_axis}", ylabel=f"y (m), along {y_axis}")
    ax.use_sticky_edges = False
    ax.set_aspect("equal", adjustable="datalim")
    ax.grid(alpha=0.25)


def _draw_links(
    ax: Axes, arm: Arm, q: Array, name: str, colour: Any, degrees: bool, valid: bool
) -> None:
    x, y, _ = arm.plane.from_base(arm.skeleton(q)).T
    angles = f"{format_point(np.degrees(q), 1)}°" if degrees else f"{format_point(q, 3)} rad"
    note = ", past a limit" if broken_limits(arm, q) else "" if valid else ", off the target"
    ax.plot(x, y, "o:" if note else "o-", color=colour, lw=3, label=f"{name} {angles}{note}")


def _draw_angles(ax: Axes, arm: Arm, q: Array) -> None:
    for number, arc in enumerate(joint_arcs(arm, q, 0.17 * arm.plane.reach[1]), 1):
        ax.plot(*arc.points[:2].T, "--", color=_ANGLES, lw=1)
        ax.plot(*arc.points[2:].T, color=_ANGLES, lw=1.5)
        ax.annotate(
            f"$q_{number}$",
            tuple(arc.anchor),
            xytext=tuple(9 * arc.outwards),
            textcoords="offset points",
            color=_ANGLES,
            ha="center",
            va="center",
        )


def _draw_target(ax: Axes, arm: Arm, target: Array, result: IKResult) -> None:
    point = target if len(target) == 2 else arm.plane.from_base(target)[:2]
    label = f"target {format_point(target)} m"
    if result.status:
        label += f": {result.status.name.lower().replace('_', ' ')}"
    share = _FARTHEST * arm.plane.reach[1] / (math.hypot(*point) or 1e-300)
    if share < 1:
        ax.plot(*np.outer([0.6, 1], share * point).T, "k--", lw=1, label=f"towards the {label}")
    else:
        ax.plot(*point, "k+", markersize=14, markeredgewidth=2, label=label)
    if result.status:
        nearest = arm.plane.from_base(result.nearest)[:2]
        ax.plot(*nearest, "ko", fillstyle="none", label=f"nearest {format_point(nearest)} m")
