"""Whether a board's reports agree with what it was sent. G-code has no checksum."""

from .link import Link
from .protocol import Trouble
from .stream import Steps, Stream

_SHORT = 0.3  # s for which a board may be idle short of its target
_UNANSWERED = 3.0  # s for which an idle board may leave a line unanswered

DOOR = Trouble("Door: the board's door input is open. Close it.", False)
_HOLD = Trouble("Feed hold: the board was halted by its button, or by noise on that wire.", False)
LOCKED = Trouble(
    "Alarm: the board stays locked. Is a limit switch closed? Run planar-arm disable, and move the "
    "arm off it.",
    True,
)
_SLEEP = Trouble("Sleep: the board released the motors by itself.", True)
_ASTRAY = Trouble(
    "Position disagrees: the board is not where it was sent. A line was garbled, or something "
    "else moves it. Keep the cable away from the motors' wires.",
    True,
)


class Watch:
    """What it finds goes to the link's `troubles`."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._doubted = False
        self._seen: tuple[object, ...] = ()
        self._since = 0.0  # when that last changed

    def believes(self, position: Steps, stream: Stream | None) -> bool:
        """A single report off the path may itself be garbled. A second is a fault."""
        astray = stream is not None and not stream.follow(position)
        if astray and self._doubted:
            self._link.troubles.append(_ASTRAY)
        self._doubted = astray and not self._doubted
        return not self._doubted

    def check(self, position: Steps, stream: Stream, homed: bool, in_hand: bool) -> None:
        """`in_hand` is whether we are holding, resetting or homing the board ourselves."""
        link = self._link
        state = link.state.partition(":")[0]
        if (seen := (state, position, stream.target, link.pending)) != self._seen:
            self._seen, self._since = seen, link.time
        unchanged = link.time - self._since
        if homed and state in ("Alarm", "Sleep"):
            link.troubles.append(LOCKED if state == "Alarm" else _SLEEP)
        elif (link.state == "Hold:0" or state == "Door") and not in_hand:
            # Not while it brakes, which it also does before the alarm of a soft limit.
            link.troubles.append(_HOLD if state == "Hold" else DOOR)
        elif link.pending:
            if state not in ("Run", "Home") and unchanged > _UNANSWERED:
                text = f"No answer to the line '{link.pending}'. Check the cable."
                link.troubles.append(Trouble(text, False))
                link.forget()
        elif homed and state == "Idle" and stream.moving and not in_hand:
            if stream.is_at_target(position):
                stream.rest_at(stream.target)
            elif unchanged > _SHORT:
                link.troubles.append(_ASTRAY)
