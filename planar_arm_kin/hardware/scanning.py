"""What answers on a serial port. This moves no motor, but opening a port may reset a board."""

import time
from importlib.util import find_spec

from .board import protocol
from .grbl import protocol as grbl
from .ports import open_port, port_errors
from .servos.bus import ServoBus
from .servos.models import MODELS

BAUDS = 57_600, 1_000_000, 115_200, 2_000_000, 3_000_000, 4_000_000, 4_500_000, 9600
_GRBL_BAUDS = 115_200, 230_400, 57_600
_LISTEN = 3.0  # s, which allows for a bootloader


def probe(port: str) -> list[dict[str, str | int]]:
    """Our firmware and its protocol, a grbl's name, or each servo's ID, model and baud rate."""
    if firmware := _our_firmware(port):
        return [firmware]
    for baud in _GRBL_BAUDS:
        if name := _grbl_name(port, baud):
            return [{"kind": "grbl", "firmware": name, "baud": baud}]
    found: list[dict[str, str | int]] = []
    for baud in BAUDS if find_spec("dynamixel_sdk") else ():
        bus = ServoBus(port, baud)
        try:
            for number, model in sorted(bus.ping_all().items()):
                known = MODELS.get(model)
                name = known.name if known else f"model {model}, not of the X series"
                found.append({"kind": "servo", "id": number, "model": name, "baud": baud})
        finally:
            bus.close()
    return found


def _our_firmware(name: str) -> dict[str, str | int]:
    decoder = protocol.Decoder()
    with open_port(name, protocol.BAUD, timeout=0) as port, port_errors(name):
        for _ in range(round(_LISTEN / 0.05)):
            time.sleep(0.05)
            for version, kind, _ in decoder.feed(port.read(4096)):
                if kind == protocol.STATE:
                    return {"kind": "firmware", "protocol": version}
                if kind == protocol.SERVO_STATE:
                    return {"kind": "hobby_servo", "protocol": version}
    return {}


def _grbl_name(name: str, baud: int) -> str:
    """Asks for no reset, so a board that is busy or asleep may not tell which it is."""
    with open_port(name, baud, timeout=0) as port, port_errors(name):

        def ask(question: bytes) -> list[str]:
            port.write(question)
            time.sleep(0.25)
            return port.read(4096).decode("ascii", "replace").splitlines()

        states = [report.state for report in map(grbl.parse_report, ask(grbl.REPORT)) if report]
        if not states:
            return ""
        answer = ask(b"$I\n") if states[-1] in ("Idle", "Alarm") else []
        return grbl.firmware_name(answer) or f"grbl or a relative (state {states[-1]})"
