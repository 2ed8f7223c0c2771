"""Pictures: Matplotlib plots for notebooks and files, and a live view for the browser."""

from .arm_plot import plot_arm
from .rotation_plot import plot_rotation

__all__ = ["plot_arm", "plot_rotation"]
