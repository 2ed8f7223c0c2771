"""Plots of the workspace under the joint limits: with a target's solutions, or with a job."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ..arrays import format_point
from ..errors import InputError
from ..kinematics import Arm
from ..kinematics.workspace import COLOURS, workspace_patches
from ..motion.jobs import Job

_SHADES = LinearSegmentedColormap.from_list("manipulability", ["#e9eeec", "#74b3a4"])


def save_plot(
    arm: Arm, path: str, target: Sequence[float] | None = None, degrees: bool = False
) -> None:
    """Write a PNG or an SVG, according to the file's name."""
    figure = Figure(figsize=(7, 6.4), dpi=110)
    figure.subplots_adjust(left=0.11, right=0.97, top=0.94, bottom=0.16)
    axes = figure.subplots()
    for _, grid in workspace_patches(arm, step=0.03):
        x, y, _ = np.moveaxis(arm.planar_fk(grid), -1, 0)
        shading = axes.pcolormesh(
            x, y, arm.manipulability(grid), shading="gouraud", cmap=_SHADES, rasterized=True
        )
        shading.set_clim(0, arm.lengths[0] * arm.lengths[1])
    figure.colorbar(shading, label="manipulability (m²)", shrink=0.85)
    axes.plot(0, 0, "ks", markersize=8, zorder=4)
    if target is not None:
        _draw_solutions(axes, arm, target, degrees)
        figure.legend(loc="lower center", ncol=2, frameon=False, fontsize=9)

    x_axis, y_axis = (format_point(axis, 2) for axis in arm.plane.T_base_plane[:3, :2].T)
    axes.set_xlabel(f"x (m), along {x_axis}")
    axes.set_ylabel(f"y (m), along {y_axis}")
    axes.set_title(f"Workspace of {arm.tip_link} in {arm.base_link}".replace("$", r"\$"))
    axes.use_sticky_edges = False
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(alpha=0.25)
    _save(figure, path)


def save_preview(arm: Arm, job: Job, title: str, path: str) -> None:
    """The job in the workspace of its elbow, and from near by."""
    figure = Figure(figsize=(11, 5.8), dpi=110, tight_layout=True)
    figure.suptitle(title)
    whole, near = figure.subplots(1, 2)
    for branch, grid in workspace_patches(arm, step=0.03):
        if branch == job.branch:
            x, y, _ = np.moveaxis(arm.planar_fk(grid), -1, 0)
            whole.pcolormesh(
                x, y, 0 * x, shading="gouraud", cmap=_SHADES, vmin=-1, vmax=2, rasterized=True
            )
    x, y, _ = arm.plane.from_base(arm.skeleton(job.motion.positions[0])).T
    whole.plot(x, y, "o-", color=COLOURS[job.branch], lw=3, alpha=0.7)
    whole.use_sticky_edges = False
    # The pen travels straight in joint space, which is a curve in the plane.
    starts, ends = job.motion.positions[job.motion.rests[1:-1].reshape(-1, 2).T]
    shares = np.r_[np.linspace(0, 1, 9), np.nan][:, None]
    between = starts[:, None] + np.nan_to_num(shares) * (ends - starts)[:, None]
    travel = (arm.planar_fk(between)[..., :2] + 0 * shares).reshape(-1, 2)
    ink = np.insert(job.lines.points, job.lines.firsts[1:], np.nan, axis=0)
    near.plot(*travel.T, color="tab:orange", lw=0.7, label="travel, with the pen up")
    near.plot(*ink[0], "o", color="tab:green", label="start")
    for axes, width in ((whole, 0.5), (near, 1.1)):
        axes.plot(*ink.T, "k", lw=width, label="ink")
        axes.set(xlabel="x (m)", ylabel="y (m)")
        axes.set_aspect("equal", adjustable="datalim")
        axes.locator_params(nbins=6)
        axes.grid(alpha=0.25)
    near.legend(ncol=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, fontsize=9)
    _save(figure, path)


def _save(figure: Figure, path: str) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg"):
        raise InputError(f"Cannot tell the format of '{path}'. End the name with .png or .svg.")
    try:
        with rc_context({"agg.path.chunksize": 10_000}):
            figure.savefig(path)
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}. Choose another path.") from None


def _draw_solutions(axes: Axes, arm: Arm, target: Sequence[float], degrees: bool) -> None:
    result = arm.ik(target)
    for label, branch in result.branches.items():
        if np.isfinite(branch.position).all():
            x, y, _ = arm.plane.from_base(arm.skeleton(branch.position)).T
            angles = (
                format_point(np.degrees(branch.position), 1) + "°"
                if degrees
                else format_point(branch.position, 3) + " rad"
            )
            text = f"{label} {angles}" + ("" if branch.valid else ", past a limit")
            axes.plot(x, y, "o-" if branch.valid else "o:", color=COLOURS[label], lw=3, label=text)
    point = target if len(target) == 2 else arm.plane.from_base(np.array(target))
    state = f": {result.status.name.lower().replace('_', ' ')}" if result.status else ""
    axes.plot(*point[:2], "k+", markersize=14, markeredgewidth=2, label="target" + state)
    if result.status:
        axes.plot(*arm.plane.from_base(result.nearest)[:2], "ko", fillstyle="none", label="nearest")
