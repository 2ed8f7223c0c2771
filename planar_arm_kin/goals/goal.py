"""A goal, from its arrival to its result; and the plan that it comes to."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..motion.routes import Route


class Plan(NamedTuple):
    route: Route
    branch: str
    speed: float
    projected: bool = True  # so a slide may carry the plane, and the target, along the normal
    wait: float = 0.0  # s before the arm starts
    warning: str = ""


Planner = Callable[[], Plan | None]
"""Returns None while it is still at work, and raises `PlanarArmError` to refuse."""


class Tally(NamedTuple):
    """How far a drawing has got."""

    stroke: int  # the first, from 1, that is not yet finished; in the end, the last
    strokes: int
    seconds_left: int  # as planned
    elbow_up: int  # 1 or 0
    ended: int = 0  # likewise


@dataclass(eq=False)
class Goal:
    """Its first two fields are known once it has started."""

    target: Array = field(default_factory=lambda: np.full(3, math.nan))  # in the base frame
    branch: str = ""
    progress: float = 0.0
    tip: Array | None = None  # as measured
    error: float = math.nan  # m from the measured tip to the target
    success: bool | None = None  # None until it has ended
    message: str = ""
    cancelled: bool = False
    history: object = field(default_factory=tuple, repr=False)  # unused, but released
    confirmed: bool = True  # its sender is known to be waiting for it
    paused: bool = False  # as asked; or, once it has started, at rest with the pen up
    halted: bool = False  # it was cancelled, and the arm has been seen at rest
    warning: str = ""
    tally: Tally | None = None  # of a drawing that has started

    @property
    def ended(self) -> bool:
        return self.success is not None

    def end(self, success: bool, message: str) -> None:
        if not self.ended:
            self.success, self.message = success, message
