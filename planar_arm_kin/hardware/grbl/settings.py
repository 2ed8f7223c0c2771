"""The settings of the `grbl` back end."""

import math
import re
from dataclasses import dataclass

from ...errors import InputError
from ...kinematics.settings import JointLimits
from ...settings import POSITIVE, between, one_of, setting
from ..backend import DriverSettings, PenSettings

_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))")
_PEN_AXES = "ZABC"
# Those that move no joint, write no setting, and do the same however often they are sent.
_PEN_CODES = {"G": (0, 1, 53, 90), "M": (3, 4, 5, 7, 8, 9, 64, 65, 68, 280)}
_LONGEST_LINE = 60  # characters; grbl takes 79


@dataclass(frozen=True, kw_only=True)
class StepperJoint(JointLimits):
    steps_per_turn: int = setting(
        "Pulses in one turn of the motor, with microsteps.", rule=POSITIVE
    )
    gear_ratio: float = setting("Motor turns per joint turn.", 1.0, POSITIVE)
    direction: int = setting(
        "1 if the board's axis rises with the URDF's angle, else -1.", 1, one_of(1, -1)
    )
    home_angle: float = setting(
        "The joint's angle in rad when declared home, or where the board's homing leaves it.", 0.0
    )

    @property
    def steps_per_degree(self) -> float:
        return self.steps_per_turn * self.gear_ratio / 360

    @property
    def tick(self) -> float:
        """The joint's turn in rad for one step up the board's axis."""
        return self.direction * math.radians(1 / self.steps_per_degree)


@dataclass(frozen=True, kw_only=True)
class GcodePen(PenSettings):
    up: str = setting("The line of G-code that lifts the pen, such as G0 Z5.", "")  # type: ignore[assignment]
    down: str = setting("The line that lowers it.", "")  # type: ignore[assignment]

    def __post_init__(self) -> None:
        for name, line in (("pen.up", self.up), ("pen.down", self.down)):
            if not (self.up or self.down):
                return
            if not line.strip():
                raise InputError(f"The pen lacks '{name}'. Add that, or remove 'pen'.")
            if problem := _problem_with(line):
                raise InputError(
                    f"'{name}' is {line!r}, but {problem}. Give one line of G-code that moves "
                    "only the pen, such as 'G0 Z5' or 'M3 S90'."
                )

    @property
    def on_axis(self) -> bool:
        """Whether a motor lifts it, rather than an output such as the spindle's."""
        return bool(set(_PEN_AXES) & set((self.up + self.down).upper()))

    @property
    def on_spindle(self) -> bool:
        return bool(re.search(r"M *0*[34](?!\d)", f"{self.up} {self.down}".upper()))


def _problem_with(line: str) -> str:
    text = line.upper().replace(" ", "")
    if rest := _WORD.sub("", text):
        return f"{rest!r} is no word of G-code"
    if len(line) > _LONGEST_LINE or not line.isascii():
        return f"a line is at most {_LONGEST_LINE} ASCII characters"
    words = [(letter, float(number)) for letter, number in _WORD.findall(text)]
    for letter, number in words:
        if letter in "XY":
            return f"{letter} is a joint"
        if letter not in _PEN_AXES + "FSPEQ" and number not in _PEN_CODES.get(letter, ()):
            return f"{letter}{number:g} is not for a pen"
    letters = {letter for letter, _ in words}
    if ("G", 1) in words and "F" not in letters:
        return "G1 needs an F"
    if letters & set(_PEN_AXES) and not {("G", 0), ("G", 1)} & set(words):
        return "a move needs G0 or G1"
    if not letters & set(_PEN_AXES + "M"):
        return "it has neither a move nor an M word"
    return ""


@dataclass(frozen=True, kw_only=True)
class GrblSettings(DriverSettings):
    port: str = setting("The board's serial port, such as /dev/ttyACM0.")
    baud: int = setting("The firmware's baud rate.", 115200, between(57600, 4_000_000))
    rate: float = setting(
        "Cycles per second. The board gets at most 50 moves a second.", 50.0, between(20, 200)
    )
    homing: str = setting(
        "declare (the arm is at home_angle now) or switch.", "declare", one_of("declare", "switch")
    )
    shoulder: StepperJoint
    elbow: StepperJoint
    pen: GcodePen = GcodePen()
