"""What is the same whichever motors a board drives: its port, sessions, epochs and pings.

The host keeps the zero, so it must notice every reboot: it names each configuration with a random
session number, which a reboot wipes.
"""

import secrets
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Generic, TypeVar

from ...errors import HardwareError
from ..ports import open_port, port_errors
from . import protocol
from .protocol import BoardState, ServoState

State = TypeVar("State", BoardState, ServoState)


class Conversation(ABC, Generic[State]):
    def __init__(self, port: str, rate: float) -> None:
        self.state: State | None = None
        """The last that was heard, however old."""
        self.version = protocol.NEWEST
        self.epoch = 0
        self.sessions = 0
        """Rises at first contact, and then at each reboot."""
        self.name = port
        self._max_age = 0.06 + 2 / rate
        self._decoder = protocol.Decoder()
        self._session = self._ping = self._late = 0
        self._sent: dict[int, float] = {}  # when each recent ping left
        self._configured = False
        self._now = 0.0

    @property
    def dropped(self) -> int:
        return self._decoder.dropped + self._late

    def open(self) -> None:
        self._port = open_port(self.name, protocol.BAUD, timeout=0)
        self.state = None  # say nothing until the board has: its bootloader may be listening

    def hang_up(self, action: int, *, hold: bool) -> None:
        """Send a last command, and close the port."""
        with suppress(HardwareError):
            for _ in range(2):  # no answer will be read, so allow for a lost frame
                self.command(action, hold=hold)
        self.close()

    def close(self) -> None:
        self._port.close()
        self.state = None

    def read(self, now: float) -> State | None:
        """The newest state, if it is of this session and fresh."""
        self._now = now
        with port_errors(self.name):
            data = self._port.read(4096)
        fresh = None
        for version, kind, body in self._decoder.feed(data):
            if version not in protocol.STATE_SIZES:
                raise HardwareError(
                    f"The board speaks protocol {version}, and this host 1 to {protocol.NEWEST}. "
                    "Flash this package's firmware/planar_arm."
                )
            if state := self._unpack(version, kind, body):
                self.version = version
                fresh = self._take(state)
        return fresh

    def next_epoch(self) -> None:
        """The next command that drives starts afresh, and clears the board's trip."""
        self.epoch = self.epoch % 255 + 1

    @abstractmethod
    def command(self, action: int, *, hold: bool) -> None:
        """Send one cycle's command. With `hold`, the motors hold if no other follows it."""

    @abstractmethod
    def _unpack(self, version: int, kind: int, body: bytes) -> State | None:
        """The state in a frame, if it has one. Raises if the firmware is for other motors."""

    def _new_session(self, theirs: int) -> None:
        used = (0, theirs, self._session)
        while self._session in used:
            self._session = secrets.randbits(16)
        self._configured = False
        self.epoch = 0
        self.sessions += 1

    def _take(self, state: State) -> State | None:
        self.state = state
        if not self._session or (self._configured and state.session != self._session):
            self._new_session(state.session)
        if state.session != self._session:
            return None
        self._configured = True
        # The board made this frame after it got the ping, so the frame is no older than the ping.
        if self._now - self._sent.get(state.ping, -1e9) > self._max_age:
            self._late += bool(state.ping)
            return None
        return state

    def _next_header(self, answered: State) -> tuple[int, int, int, int]:
        """What a command begins with: its session, a new ping, the board's clock and the epoch."""
        self._ping = self._ping % 65535 + 1
        self._sent = {p: t for p, t in self._sent.items() if self._now - t <= self._max_age}
        self._sent[self._ping] = self._now
        return self._session, self._ping, answered.clock, self.epoch

    def _send(self, kind: int, body: bytes) -> None:
        with port_errors(self.name):
            self._port.write(protocol.encode(kind, body, self.version))
