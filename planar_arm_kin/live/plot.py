"""A drawing on the running arm, and how far it got if it ends early."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..arrays import Array
from ..drawing.parking import parking_pose
from ..errors import InputError
from ..goals.goal import Tally

if TYPE_CHECKING:
    from planar_arm_kin_interfaces.action import FollowPath, MoveJoints

    from .client import Client

_LAST_TALLY = 1.0  # s to wait for it


class Plot:
    """Strokes are numbered from 1. Those before `first` are taken as drawn."""

    def __init__(self, strokes: Sequence[ArrayLike], elbow: str, first: int = 1) -> None:
        if first not in range(1, len(strokes) + 1):
            raise InputError(
                f"There is no stroke {first!r} to go on from: they run from 1 to {len(strokes):,}. "
                "Give the same drawing, at the same size, as before."
            )
        self.strokes = strokes
        self.elbow = elbow
        """Once it has begun, the one that it is drawn on."""
        self.stroke = self._first = int(first)
        """The first that is not known to be finished."""
        self.began = False
        self._tally: Tally | None = None

    @property
    def reached(self) -> str:
        return f"stroke {self.stroke:,} of {len(self.strokes):,}"

    @property
    def outlook(self) -> str:
        left = f", {duration(self._tally.seconds_left)} left" if self._tally else ""
        return self.reached + left

    def run(
        self,
        client: "Client",
        *,
        speed: float = 0.0,
        feed: float | None = None,
        on_feedback: Callable[["FollowPath.Feedback"], None] = lambda _: None,
        on_warning: Callable[[str], object] = lambda _: None,
        cancel: Callable[[], object] = lambda: False,
        await_halt: bool = True,
    ) -> "FollowPath.Result":
        """Draw from the `first` stroke on. Call it once."""

        def hear_feedback(feedback: "FollowPath.Feedback") -> None:
            self.began = True
            on_feedback(feedback)

        result = client.follow(
            self.strokes[self._first - 1 :],
            self.elbow,
            speed,
            feed,
            on_feedback=hear_feedback,
            on_warning=on_warning,
            cancel=cancel,
            await_halt=await_halt,
            on_tally=self._hear_tally,
        )
        if self.began and await_halt and not result.success:  # it may overtake the last tally
            client.wait(lambda: self._tally and self._tally.ended, _LAST_TALLY)
        return result

    def _hear_tally(self, tally: Tally) -> None:
        self.began, self._tally = True, tally
        self.stroke = self._first + tally.stroke - 1
        self.elbow = "up" if tally.elbow_up else "down"


def park_clear_of(
    client: "Client",
    picture: Array,
    speed: float = 0.0,
    cancel: Callable[[], object] = lambda: False,
    await_halt: bool = True,
    on_feedback: Callable[["MoveJoints.Feedback"], None] = lambda _: None,
) -> "MoveJoints.Result":
    """Move the arm off these points of the plane."""
    arm, q = client.present()
    pose = parking_pose(arm, picture, q)
    return client.move_joints(pose, speed, on_feedback, cancel, await_halt)


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min " * (minutes > 0) + f"{rest} s"
