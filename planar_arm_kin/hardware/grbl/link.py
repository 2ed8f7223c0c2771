"""The conversation with a board: lines and their answers, reports, and what it says unasked."""

import math
import re
from collections import deque

from ...errors import HardwareError
from ..ports import open_port, port_errors
from . import protocol
from .protocol import Report, Trouble

POLL = 0.018  # s between requests for a report, at the least. Each costs an Uno about 2 ms.
_ASK_AGAIN = 0.1  # s
_AFTER_ALARM = 2.0  # s. grbl is deaf for the first 0.5, so its reset takes a second try.
_NOTES_KEPT = 500


class Link:
    def __init__(self, port: str, baud: int, longest_cycle: float) -> None:
        self._name = port
        self._port = open_port(port, baud, timeout=0)
        self._longest_cycle = longest_cycle
        self.now = math.inf
        """As last given to `listen`."""
        self.time = 0.0
        """In s. Like a plan's, it stands still while the host is paused."""
        self.heard = 0.0
        """The `time` of the board's last line."""
        self.report: Report | None = None
        """That of this cycle, if a fresh one came."""
        self.state = ""
        """The last that was reported."""
        self.troubles: list[Trouble] = []
        self.notes: deque[str] = deque(maxlen=_NOTES_KEPT)
        """The board's other lines, since the last reset."""
        self.resetting = False
        """From our reset to the first report after the banner. No alarm meanwhile is news."""
        self._awaiting_banner = self._awaiting_report = False
        self._asked = self._alarmed = -math.inf
        self._received = b""
        self._unsent: deque[tuple[str, bool]] = deque()  # each line, and whether it may be refused
        self._unanswered: deque[tuple[str, bool]] = deque()

    @property
    def pending(self) -> str:
        """The oldest line that has yet to be answered."""
        return next((line for line, _ in (*self._unanswered, *self._unsent)), "")

    @property
    def may_be_silent(self) -> bool:
        """Stock grbl reports nothing while it seeks its switches, nor just after an alarm."""
        return self.pending == protocol.HOME or self.time - self._alarmed < _AFTER_ALARM

    def close(self) -> None:
        self._port.close()

    def listen(self, now: float) -> None:
        """Take in what has come, and ask for the next report."""
        self.time += min(max(0.0, now - self.now), self._longest_cycle)
        self.now = now
        self.report = None
        with port_errors(self._name):
            *lines, self._received = (self._received + self._port.read(65536)).split(b"\n")
        self._received = self._received[-1024:]
        for line in lines:
            self._take(line.decode("ascii", "replace").strip())
        if now - self._asked > _ASK_AGAIN + self._longest_cycle:
            self.report = None  # it has lain in the port while this process was paused
        if now - self._asked >= (_ASK_AGAIN if self._awaiting_report else POLL):
            self._asked, self._awaiting_report = now, True
            self._write(protocol.REPORT)

    def send(self, *lines: str, may_fail: bool = False) -> None:
        """Queue lines for `transmit`."""
        self._unsent.extend((line, may_fail) for line in lines)

    def transmit(self) -> bool:
        """Send the lines for which the board has room. Returns whether any are left."""
        room = protocol.BUFFER - sum(len(line) + 1 for line, _ in self._unanswered)
        while self._unsent and (room := room - len(self._unsent[0][0]) - 1) >= 0:
            self._unanswered.append(self._unsent.popleft())
            self._write(f"{self._unanswered[-1][0]}\n".encode())
        return bool(self._unsent)

    def forget(self) -> None:
        """Send no more of the lines, and expect no answers."""
        self._unsent.clear()
        self._unanswered.clear()

    def hold(self) -> None:
        self._unsent.clear()
        self._write(protocol.HOLD)

    def reset(self) -> None:
        """Empty the board's queues. If it is moving, it loses its position."""
        self.forget()
        self.resetting = self._awaiting_banner = True
        self._write(protocol.RESET)

    def _take(self, line: str) -> None:
        self.heard = self.time
        if line.startswith("<"):
            self._take_report(line)
        elif line == "ok" or re.fullmatch(r"error:\d+", line):
            sent, may_fail = self._unanswered.popleft() if self._unanswered else ("", True)
            if line != "ok" and not may_fail:
                self.troubles.append(protocol.refusal(sent, line.removeprefix("error:")))
                self.forget()  # grblHAL refuses all that follow it, too
        elif re.fullmatch(r"ALARM:\d+", line):
            self._alarmed = self.time
            if not self.resetting:
                self.state = "Alarm"  # after some, the board reports nothing until it is reset
                self.troubles.append(protocol.alarm(line.removeprefix("ALARM:")))
        elif banner := re.match(r"Grbl(?:HAL)? (\d).*", line):
            self._take_banner(banner)
        elif line:
            self.notes.append(line)

    def _take_report(self, line: str) -> None:
        self._awaiting_report = False
        if (report := protocol.parse_report(line)) and not self._awaiting_banner:
            self.report, self.state, self.resetting = report, report.state, False

    def _take_banner(self, banner: re.Match[str]) -> None:
        if banner[1] == "0":
            name = protocol.firmware_name([banner[0]])
            raise HardwareError(f"The board runs {name}, which is too old. Flash grbl 1.1.")
        if not self.resetting:
            self.troubles.append(protocol.REBOOT)
        self._awaiting_banner = self._awaiting_report = False
        self.report = None
        self.forget()
        self.notes.clear()
        self.notes.append(banner[0])

    def _write(self, data: bytes) -> None:
        with port_errors(self._name):
            self._port.write(data)
