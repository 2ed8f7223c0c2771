"""The plots of `planar-arm tune` and `planar-arm calibrate`, as the bytes of a PNG."""

import io

import numpy as np
from matplotlib.figure import Figure

from ..arrays import Array
from ..hardware.backend import ROLES
from ..hardware.board.tuning import StepResponse
from ..kinematics.calibration import Calibration
from ..kinematics.workspace import COLOURS

_BLUE, _ORANGE = COLOURS.values()


def step_plot(step: StepResponse) -> bytes:
    figure = Figure(figsize=(8, 5.5), dpi=110, tight_layout=True)
    for i, axes in enumerate(figure.subplots(2, sharex=True)):
        axes.plot(step.times, step.commands[:, i], "k--", lw=1, label="command")
        axes.plot(step.times, step.angles[:, i], color=_BLUE, label="encoder")
        axes.set_title(
            f"{ROLES[i]}: ends {step.errors[i]:g} ticks off, overshoots {step.overshoots[i]:.1%}"
        )
        axes.set_ylabel("rad")
        axes.grid(alpha=0.25)
    axes.set_xlabel("s")
    axes.legend(frameon=False)
    return _png(figure)


def calibration_plot(points: Array, fit: Calibration, labels: list[int]) -> bytes:
    figure = Figure(figsize=(10, 4.8), dpi=110, tight_layout=True)
    plane, errors = figure.subplots(1, 2)
    before, after = (np.linalg.norm(miss, axis=-1) for miss in (fit.before, fit.after))
    gain = max(1, round(0.15 * np.ptp(points, axis=0).max() / max(before.max(), 1e-6)))
    for miss, colour in ((fit.before, _ORANGE), (fit.after, _BLUE)):
        plane.plot(*np.stack([points, points - gain * miss]).transpose(2, 0, 1), color=colour)
    plane.plot(*points[fit.used].T, "k.")
    plane.plot(*points[~fit.used].T, "rx", markersize=9)
    for point, label in zip(points[:60], labels, strict=False):
        plane.annotate(label, point, xytext=(4, 4), textcoords="offset points", fontsize=8)
    plane.set(title=f"Misses, drawn {gain} times their size", xlabel="x (m)", ylabel="y (m)")
    plane.set_aspect("equal", adjustable="datalim")
    errors.semilogy(labels, 1e3 * before, "o", color=_ORANGE, label="before")
    errors.semilogy(labels, 1e3 * after, "o", color=_BLUE, label="after")
    errors.semilogy(labels, 1e3 * fit.left_out, "k+", label="left out of the fit")
    errors.set(title="Each point's miss", xlabel="line of the file", ylabel="mm")
    errors.legend(fontsize=9)
    errors.grid(alpha=0.25)
    return _png(figure)


def _png(figure: Figure) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format="png")
    return data.getvalue()
