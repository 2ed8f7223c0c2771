"""What grbl 1.1 and its relatives say, and what that means for the arm."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...arrays import Pair

REPORT, HOLD, RESET = b"?", b"!", b"\x18"  # these act at once, ahead of any lines
BUFFER = 127  # bytes of unanswered lines that the smallest board has room for
HOME = "$H"
SYNC = "G4P0"  # answered once the moves before it are done

_NUMBER = r"(-?\d+\.\d+)"
# Before 1.1, a comma followed the state.
_REPORT = re.compile(rf"<([A-Z][a-z]+(?::\d+)?)[|,][MW]Pos:{_NUMBER},{_NUMBER}(?:[,|][^<>]*)?>")

_ALARMS = {
    1: "a limit switch closed. Move the arm off it; if it is clear, shield the switch's wires",
    2: "a move passed a soft limit. Widen $130 and $131, or set $20=0",
    3: "the board was reset while moving",
    8: "homing could not back off a switch. Raise $27, or invert the switches with $5",
    9: "homing found no switch. Check them, $23, $130 and $131. Stock grbl seeks Z first: with "
    "no Z switch, change HOMING_CYCLE_0 and HOMING_CYCLE_1 in its config.h",
}
_ERRORS = {
    5: "Enable homing with $22=1, or set 'homing: declare'",
    9: "The board is locked by an alarm",
    13: "Close the door",
    15: "The move passes a soft limit. Widen $130 and $131, or set $20=0",
    46: "grblHAL insists on its switches. Set 'homing: switch', or $22=0",
    152: "FluidNC could not use its config.yaml. Read its start-up messages",
}


class Report(NamedTuple):
    state: str  # such as Idle, Run, Hold:0 or Alarm
    position: Pair  # of X and Y, in the board's units


class Trouble(NamedTuple):
    text: str  # with its cure
    loses_zero: bool


REBOOT = Trouble("Board reset: it restarted unasked. Check its power and its reset button.", True)


def parse_report(line: str) -> Report | None:
    match = _REPORT.fullmatch(line)
    return Report(match[1], (float(match[2]), float(match[3]))) if match else None


def alarm(code: str) -> Trouble:
    cause = _ALARMS.get(int(code), "see the firmware's list of alarms")
    return Trouble(f"Alarm {code}: {cause}.", True)


def refusal(line: str, code: str) -> Trouble:
    if line.startswith(("$", "G53G1X")) or line.endswith(SYNC):
        cure = _ERRORS.get(int(code), "Check the cable, and keep it away from the motors' wires")
    else:
        cure = _ERRORS.get(int(code), "Check 'pen.up' and 'pen.down' against this firmware")
    return Trouble(f"Refused line: the board answered '{line}' with error {code}. {cure}.", False)


def firmware_name(lines: Iterable[str]) -> str:
    """From a banner and the answer to `$I`, such as "grblHAL 1.1f"; empty if they do not tell."""
    text = "\n".join(lines)
    if match := re.search(r"FluidNC (v?\d[\w.]*)?", text):
        return f"FluidNC {match[1] or ''}".strip()
    if match := re.search(r"^(?:Grbl(?:HAL)? |\[VER:|\[)(\d\.\d+[a-z]?)", text, re.MULTILINE):
        return f"{'grblHAL' if 'grblhal' in text.lower() else 'grbl'} {match[1]}"
    return ""
