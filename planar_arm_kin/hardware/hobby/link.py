"""The conversation with a board whose firmware is built for hobby servos."""

from collections.abc import Sequence

from ...errors import HardwareError
from ..board import protocol
from ..board.conversation import Conversation
from ..board.protocol import ServoState

FLASH = "set BRIDGE to HOBBY_SERVOS in this package's firmware/planar_arm/pins.h, and flash"


class ServoLink(Conversation[ServoState]):
    pen_up = 0
    """The pulse in microseconds that the pen gets unless the servos are following; 0 for none."""

    def command(
        self, action: int, pulses: Sequence[float] = (0, 0), *, hold: bool, pen: int = 0
    ) -> None:
        """Send one cycle's command, or first the session. Pulses are in microseconds."""
        if self.state is None:
            return
        if self.state.session != self._session:
            return self._send(protocol.SERVO_CONFIG, protocol.CONFIG_HEAD.pack(self._session))
        body = protocol.SERVO_COMMAND_BODY.pack(
            *self._next_header(self.state),
            action,
            hold,
            *(round(pulse / protocol.WIDTH_STEP) for pulse in pulses),
            pen or self.pen_up,
            self.pen_up,
        )
        self._send(protocol.SERVO_COMMAND, body)

    def _unpack(self, version: int, kind: int, body: bytes) -> ServoState | None:
        if kind == protocol.STATE:
            raise HardwareError(
                f"The board's firmware (protocol {version}) is built for DC motors. For those, "
                f"set 'hardware' to serial. For hobby servos, {FLASH}."
            )
        sound = kind == protocol.SERVO_STATE and len(body) == protocol.SERVO_STATE_BODY.size
        return ServoState.unpack(body) if sound else None
