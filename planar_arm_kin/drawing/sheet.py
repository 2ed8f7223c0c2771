"""What a file holds: its strokes, the page that they lie on, and its layers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..arrays import Array


@dataclass(frozen=True)
class Sheet:
    strokes: list[Array]
    """Each is (N, 2): in m, with y upwards, from the lower left corner of all the ink."""
    warnings: list[str] = field(default_factory=list)
    page: Array | None = None
    """Its lower left and upper right corners, (2, 2), in the strokes' frame, if it has one."""
    layers: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The indices of the strokes of each layer, by its label or else its id."""
    colours: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """Likewise for each colour, as #rrggbb: a shape's stroke if it has one, else its fill."""
