"""The conversation with a board that drives DC motors, in any version of the protocol."""

from collections.abc import Sequence

from ...errors import HardwareError
from . import protocol
from .conversation import Conversation
from .protocol import BoardState
from .settings import BoardSettings, MotorJoint

BLIND = 0.0175  # added duty times s for a joint that does not count: 0.35 rad, at 20 rad/s
_OLD_FIRMWARE = {
    1: "freewheels after a trip, may drop a held arm if this host dies, and drives no pen",
    2: "may take a load or friction for a stall, does not notice chatter, and ignores 'friction'",
}


class Link(Conversation[BoardState]):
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
