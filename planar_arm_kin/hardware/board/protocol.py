"""The serial protocol's frames. docs/protocol.md is its specification."""

import struct
from binascii import crc_hqx
from enum import IntEnum
from typing import NamedTuple

VERSION = 1  # the first; each later version adds fields at the ends of its bodies
NEWEST = 3
BAUD = 115200
CONFIG, COMMAND, STATE = 1, 2, 3
SERVO_CONFIG, SERVO_COMMAND, SERVO_STATE = 4, 5, 6  # instead, if it is built for hobby servos
RELEASE, FOLLOW, KEEP, PULSE = 0, 1, 2, 3  # a command's action
POWERED = 1  # a state's flags
EMERGENCY = 2
SWITCHES = (4, 8)
BRAKING, PULSING, PEN_DOWN, COUNTS_IN_DOUBT = 16, 32, 64, 128

CONFIG_HEAD = struct.Struct("<H")
CONFIG_JOINT = struct.Struct("<4fiBBb")
COMMAND_BODY = struct.Struct("<3H3B2I2i")
STATE_BODY = struct.Struct("<3H4B2I2i2I2h2H")
# What version 2 adds.
CONFIG_MORE = struct.Struct("<B2H")
CONFIG_JOINT_MORE = struct.Struct("<IB")
COMMAND_MORE = struct.Struct("<BH")
STATE_SIZES = {1: STATE_BODY.size, 2: STATE_BODY.size + 1, 3: STATE_BODY.size + 1}
# Version 3 adds a byte of friction for each joint to the config.
DUTY_LAG = 0.015  # s by which the duty that it reports trails the true one

SERVO_COMMAND_BODY = struct.Struct("<3H3B4H")
SERVO_STATE_BODY = struct.Struct("<3H3B3H")
WIDTH_STEP = 0.5  # microseconds

_END, _ESC = b"\xc0", b"\xdb"
_LONGEST = 256


class Fault(IntEnum):
    NONE = 0
    WATCHDOG = 1
    EMERGENCY = 2
    FOLLOWING = 3
    STALL = 4
    CHATTER = 5


class BoardState(NamedTuple):
    session: int  # 0 until the board is configured, so a reboot shows
    ping: int  # from the last command that the board received
    clock: int  # ms
    epoch: int
    flags: int
    fault: int
    fault_joint: int
    counts: tuple[int, ...]
    rates: tuple[int, ...]  # ticks/s
    switch_counts: tuple[int, ...]  # where each home switch last closed
    duties: tuple[int, ...]  # of 255
    bad_frames: int
    missed_edges: int
    revision: int = 0  # of the configuration in force

    @classmethod
    def unpack(cls, body: bytes) -> "BoardState":
        v = STATE_BODY.unpack_from(body)
        revision = body[-1] if len(body) > STATE_BODY.size else 0
        return cls._make((*v[:7], v[7:9], v[9:11], v[11:13], v[13:15], *v[15:], revision))


class ServoState(NamedTuple):
    session: int
    ping: int
    clock: int
    epoch: int
    flags: int
    fault: int
    pulses: tuple[float, float]  # the last that were given, in microseconds; zero if none was
    bad_frames: int

    @classmethod
    def unpack(cls, body: bytes) -> "ServoState":
        *head, shoulder, elbow, bad_frames = SERVO_STATE_BODY.unpack(body)
        return cls._make((*head, (shoulder * WIDTH_STEP, elbow * WIDTH_STEP), bad_frames))


def encode(kind: int, body: bytes, version: int = VERSION) -> bytes:
    content = bytes((version, kind)) + body
    content += crc_hqx(content, 0xFFFF).to_bytes(2, "big")
    return _END + content.replace(_ESC, b"\xdb\xdd").replace(_END, b"\xdb\xdc") + _END


class Decoder:
    """Bytes in, however they are split; (version, kind, body) out. The rest is counted."""

    def __init__(self) -> None:
        self.dropped = 0
        self._partial = b""

    def feed(self, data: bytes) -> list[tuple[int, int, bytes]]:
        *whole, partial = (self._partial + data).split(_END)
        self._partial = partial[: _LONGEST + 1]
        frames = []
        for raw in filter(None, whole):
            content = raw.replace(b"\xdb\xdc", _END).replace(b"\xdb\xdd", _ESC)
            if len(content) >= 4 and len(raw) <= _LONGEST and crc_hqx(content, 0xFFFF) == 0:
                frames.append((content[0], content[1], content[2:-2]))
            else:
                self.dropped += 1
        return frames
