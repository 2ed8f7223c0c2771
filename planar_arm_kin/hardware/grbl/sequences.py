"""What takes a board several cycles. Each is a generator, which is resumed once in every cycle."""

from collections.abc import Callable, Generator
from typing import TypeAlias

from ...errors import HardwareError
from .firmware import FLUIDNC_IDLE, Firmware
from .link import Link
from .protocol import HOME, SYNC

Task: TypeAlias = Generator[None, None, None]

_AT_REST = ("Hold:0", "Door:0", "Door:1", "Alarm", "Sleep", "Check")
_BOOT = 2.5  # s. A board that is silent for longer may be in an alarm that only a reset ends.
_BRAKING = 2.0  # s
_LONGEST_HOMING = 180.0  # s
_RESTART = 1.0  # s that a soft reset may take


def wait(link: Link, seconds: float, done: Callable[[], object] = lambda: False) -> Task:
    deadline = link.time + seconds
    while not done() and link.time < deadline:
        yield


def run(link: Link, *lines: str, may_fail: bool = False) -> Task:
    """Send lines, and wait for their answers and then for a report."""
    link.send(*lines, may_fail=may_fail)
    while link.pending:
        yield
    link.report = None  # it may be older than the last answer
    while not link.report:
        yield


def reset(link: Link) -> Task:
    for _ in range(3):
        link.reset()
        yield from wait(link, _RESTART, lambda: not link.resetting)
        if not link.resetting:
            return
    raise HardwareError("The board does not answer a reset with 'Grbl'. Is this its port?")


def _hold(link: Link) -> Generator[None, None, bool]:
    """Returns whether the board is at rest, or else in a state that only a reset can end."""
    if link.pending == HOME or link.state in ("Home", "Alarm", "Sleep"):
        return True
    deadline = link.time + _BRAKING
    while link.time < deadline:
        link.hold()  # in every cycle, since a byte can be lost
        yield
        if link.report and link.state in _AT_REST:
            return True
    return False


def flush(link: Link) -> Task:
    """Brake by feed hold, and only then reset: that empties the queue, and keeps the position."""
    if not (yield from _hold(link)):
        raise HardwareError("The board did not confirm a feed hold. Check the cable.")
    yield from reset(link)


def identify(link: Link) -> Generator[None, None, tuple[Firmware, bool]]:
    """Bring a board to rest, and read its settings. Also returns whether it was asleep."""
    yield from wait(link, _BOOT, lambda: link.state not in ("", "Starting"))
    asleep = link.state == "Sleep"
    if link.state:
        yield from _hold(link)
    yield from reset(link)
    if link.state not in ("Idle", "Alarm"):
        link.hold()
        door = link.state.startswith("Door")
        cure = "Close the door" if door else "Clear its start-up lines with $N0= and $N1="
        raise HardwareError(f"Just after a reset, the board's state is {link.state}. {cure}.")
    for query in ("$I", "$$"):
        yield from _ask(link, query)
    yield from _ask(link, FLUIDNC_IDLE if Firmware(link.notes).is_fluidnc else "$N")
    return Firmware(link.notes), asleep


def _ask(link: Link, query: str) -> Task:
    link.send(query, may_fail=True)
    yield from wait(link, 2.0, lambda: not link.pending)


def seek_switches(link: Link) -> Task:
    link.send(HOME)
    yield from wait(link, _LONGEST_HOMING, lambda: not link.pending)
    if link.pending:
        link.reset()
        raise HardwareError(f"Homing took over {_LONGEST_HOMING:g} s. Check the cable, and $25.")
    yield from run(link)


def sleep(link: Link) -> Generator[None, None, bool]:
    """Release the motors. Returns whether the firmware could."""
    yield from run(link, "$SLP", may_fail=True)
    yield from wait(link, _RESTART, lambda: link.state == "Sleep")
    return link.state == "Sleep"


def pen_lines(line: str) -> list[str]:
    """The user's line, between the moves before and after it, and in the modes that it expects."""
    return [f"G21G90G94{SYNC}", line, f"G93{SYNC}"] if line else ["G21G90G93"]
