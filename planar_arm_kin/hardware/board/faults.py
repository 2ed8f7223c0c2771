"""The faults that a board reports, in words."""

from ...errors import HardwareError
from ..backend import ROLES
from .protocol import EMERGENCY, BoardState, Fault, ServoState

FAULTS: dict[int, str] = {
    Fault.WATCHDOG: "Command watchdog: the board heard nothing for 0.2 s. "
    "Check the cable and the host's load.",
    Fault.EMERGENCY: "Emergency stop: its input is open. Release the button, or close the loop.",
    Fault.FOLLOWING: "Following error: the {0} left its command. "
    "Is its motor or encoder reversed, or is it blocked?",
    Fault.STALL: "Stall: the {0} was driven but did not count. "
    "Is it blocked, or its encoder or motor unplugged?",
    Fault.CHATTER: "Chatter: the {0} kept vibrating under power. "
    "Lower its 'kd' and 'kp', or run planar-arm tune.",
}


def describe_fault(state: BoardState) -> str:
    text = FAULTS.get(state.fault, f"The board reports fault {state.fault}.")
    return text.format(ROLES[state.fault_joint % 2])


def emergency(state: BoardState | ServoState | None) -> str:
    """Empty unless the emergency stop is pressed now."""
    return FAULTS[Fault.EMERGENCY] if state and state.flags & EMERGENCY else ""


def refuse_in_emergency(state: BoardState | ServoState | None) -> None:
    if cause := emergency(state):
        raise HardwareError(cause)
