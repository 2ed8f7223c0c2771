"""The conversation with a board, in whichever version of the protocol it speaks.

The host keeps the zero, so it must notice every reboot: it names each configuration with a random
session number, which a reboot wipes.
"""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from ...errors import HardwareError
from ..ports import open_port, port_errors
from . import protocol
from .protocol import BoardState, ServoState
from .settings import BoardSettings, MotorJoint

State = TypeVar("State", BoardState, ServoState)

BLIND = 0.0175  # added duty times s for a joint that does not count: 0.35 rad, at 20 rad/s
_OLD_FIRMWARE = {
    1: "freewheels after a trip, may drop a held arm if this host dies, and drives no pen",
    2: "may take a load or friction for a stall, does not notice chatter, and ignores 'friction'",
}


class Conversation(ABC, Generic[State]):
    """What is the same whichever motors the board drives: its port, sessions and pings."""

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


class Link(Conversation[BoardState]):
    """With a board that drives DC motors."""

    def __init__(self, settings: BoardSettings) -> None:
        super().__init__(settings.port, settings.rate)
        self.settings = settings
        self.pen = settings.pen.up or 0, settings.pen.down or 0
        """The pen servo's pulses in microseconds, up and down; zero for none."""
        self._revision = 0

    @property
    def warnings(self) -> list[str]:
        if self.version not in _OLD_FIRMWARE:
            return []
        return [
            f"The board's firmware speaks protocol {self.version}. It works, but "
            f"{_OLD_FIRMWARE[self.version]}. Flash firmware/planar_arm again."
        ]

    def reconfigure(self, settings: BoardSettings) -> None:
        """Have the board take new gains, as it runs."""
        self.require_version_2("Changing gains while running")
        self.settings = settings
        self._revision = (self._revision + 1) % 256

    def require_version_2(self, feature: str) -> None:
        if self.version < 2:
            raise HardwareError(f"{feature} needs newer firmware. Flash firmware/planar_arm.")

    def command(
        self,
        action: int,
        targets: Sequence[int] = (0, 0),
        rates: Sequence[float] = (0, 0),
        *,
        hold: bool,
        tool: bool = False,
        pulse_ms: int = 0,
    ) -> None:
        """Send one cycle's command, after the configuration if the board lacks it."""
        if self.state is None:
            return
        if (self.state.session, self.state.revision) != (self._session, self._revision):
            self._send(protocol.CONFIG, self._config())
        if self.state.session != self._session:
            return
        body = protocol.COMMAND_BODY.pack(
            *self._next_header(self.state),
            action,
            hold,
            *(target % 2**32 for target in targets),
            *(round(max(-1e6, min(rate, 1e6))) for rate in rates),
        )
        more = protocol.COMMAND_MORE.pack(tool, pulse_ms) if self.version > 1 else b""
        self._send(protocol.COMMAND, body + more)

    def _unpack(self, version: int, kind: int, body: bytes) -> BoardState | None:
        if kind == protocol.SERVO_STATE:
            raise HardwareError(
                "The board's firmware is built for hobby servos. For those, set 'hardware' to "
                "hobby_servo. For DC motors, set BRIDGE in firmware/planar_arm/pins.h, and flash."
            )
        sound = kind == protocol.STATE and len(body) == protocol.STATE_SIZES[version]
        return BoardState.unpack(body) if sound else None

    def _new_session(self, theirs: int) -> None:
        super()._new_session(theirs)
        self._revision = 0

    def _config(self) -> bytes:
        joints = self.settings.shoulder, self.settings.elbow
        body = protocol.CONFIG_HEAD.pack(self._session) + b"".join(map(_gains, joints))
        if self.version > 1:
            body += protocol.CONFIG_MORE.pack(self._revision, *self.pen)
            body += b"".join(map(_extras, joints))
        if self.version > 2:
            body += bytes(round(255 * joint.friction) for joint in joints)
        return body


def _gains(joint: MotorJoint) -> bytes:
    scale = 255 * abs(joint.tick)  # duty per rad -> PWM steps per tick
    return protocol.CONFIG_JOINT.pack(
        *(gain * scale for gain in (joint.kp, joint.ki, joint.kd, joint.kv)),
        min(max(2, round(joint.trip_error / abs(joint.tick))), 2**30),
        round(255 * joint.max_duty),
        round(255 * min(joint.stall_duty, joint.max_duty)),
        joint.motor_direction,
    )


def _extras(joint: MotorJoint) -> bytes:
    # No gain may widen this, but for the little that a slow motor needs to cross a coarse tick.
    blind = round(max(BLIND, 4 * abs(joint.tick) * min(joint.kv, 1.0)) * 255 * 1000)
    return protocol.CONFIG_JOINT_MORE.pack(blind, joint.home_switch == "normally_closed")
