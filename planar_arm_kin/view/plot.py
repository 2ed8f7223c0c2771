"""The pictures that commands write to files: the workspace, a rotation, or a job."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kinematics import Arm
from ..kinematics.workspace import COLOURS, workspace_patches
from ..motion.jobs import Job
from .arm_plot import ARM_FIGURE, SHADES, arm_axes, plot_arm
from .rotation_plot import ROTATION_FIGURE, plot_rotation


def save_plot(
    arm: Arm, path: str, target: Sequence[float] | None = None, degrees: bool = False
) -> None:
    """Write a PNG or an SVG, according to the file's name."""
    figure = Figure(**ARM_FIGURE, dpi=110)
    plot_arm(arm, target=target, ax=arm_axes(figure, arm), degrees=degrees)
    _save(figure, path)


def save_rotation(R: ArrayLike, path: str) -> None:
    figure = Figure(**ROTATION_FIGURE, dpi=110)
    plot_rotation(R, figure.add_subplot(projection="3d"))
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
                x, y, 0 * x, shading="gouraud", cmap=SHADES, vmin=-1, vmax=2, rasterized=True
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
