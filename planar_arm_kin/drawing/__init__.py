"""From an SVG or CSV file to strokes that are placed in the workspace and ordered, free of ROS."""

from .layout import Layout, lay_out
from .ordering import ordered
from .placing import placed
from .reading import read_sheet, read_strokes
from .sheet import Sheet

__all__ = ["Layout", "Sheet", "lay_out", "ordered", "placed", "read_sheet", "read_strokes"]
