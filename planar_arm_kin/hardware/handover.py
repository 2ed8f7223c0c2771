"""What a planner and the driver tell each other. The Plan*.msg files explain every field.

Each order and each report holds the whole truth as its sender sees it, and is repeated. So none is
needed to understand the next, and any may be lost or delayed.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from ..arrays import Array, Pair
from ..motion import Limits, State
from ..motion.geometry import Geometry
from ..motion.routes import Piece

LEASE = 0.5  # s after a report, within which an order that answers it may set the arm going
OUT_OF_TOUCH = 20.0  # s of silence after which the driver pauses a plan, and a planner gives it up
STARTED = "The driver was restarted."  # the interruption that a driver begins with
UNMEASURED = "commanded, not measured"
UNLATCHED = (
    "The controller is not this package's driver, so its motors stay powered, and a new goal, a "
    "jog or another node can still move the arm. To prevent that, deactivate it."
)


class Wish(IntEnum):
    RUN = 0
    PAUSE = 1
    CANCEL = 2


class Phase(IntEnum):
    PENDING = 0  # the latest wish has yet to be taken up
    RUNNING = 1  # which includes braking
    PAUSED = 2  # at rest, with the pen up
    ARRIVED = 3
    HALTED = 4  # cancelled, and seen to be at rest
    FAILED = 5

    @property
    def final(self) -> bool:
        return self >= Phase.ARRIVED


class Terms(NamedTuple):
    joint_names: Sequence[str]
    geometry: Geometry
    limits: Limits
    start: Array
    wait: float
    speed: float
    draws: bool
    pen_delay: float
    goal_tolerance: float
    stray_tolerance: float


class Progress(NamedTuple):
    phase: Phase = Phase.PENDING
    reason: str = ""  # why it failed or paused, or a caveat to its arrival or halt
    position: Pair | None = None
    approach: float = 0.0
    leg: int = 0
    elapsed: float = 0.0
    pen: bool = False
    stray: float = 0.0


class Order(NamedTuple):
    epoch: int
    seen: float
    terms: Terms
    plan: int = 0
    wish: Wish = Wish.RUN
    revision: int = 0
    pieces: Sequence[Piece] = ()
    first_piece: int = 0
    complete: bool = False
    jog: Array | None = None


class Report(NamedTuple):
    epoch: int
    interruption: str
    time: float
    refusal: str
    command: State
    pen_delay: float | None
    plan: int
    revision: int
    pieces: int
    progress: Progress
