"""The lines that a browser shows of an SVG.

The XML (`document`) and its styles (`cascade`) become a tree of shapes (`scene`), and then a flat
list of them (`marks`). Their lines are cut to the clips and the page (`cropping`), and those that
other paint hides are removed (`covering`). `reading` joins these steps.
"""

from .reading import svg_sheet, svg_strokes
from .values import PIXEL

__all__ = ["PIXEL", "svg_sheet", "svg_strokes"]
