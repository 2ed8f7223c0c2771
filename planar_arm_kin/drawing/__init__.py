"""From an SVG or CSV file to strokes that are placed in the workspace and ordered, free of ROS."""

from .ordering import ordered
from .placing import placed
from .reading import read_strokes

__all__ = ["ordered", "placed", "read_strokes"]
