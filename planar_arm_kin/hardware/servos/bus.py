"""Dynamixel Protocol 2.0 through the vendor's SDK, with guards for the SDK's known faults."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ...errors import HardwareError
from ..ports import open_port, port_errors, signed

ALERT = 0x80  # in a reply's error byte: a hardware error is latched
_TRIES = 3


class Register(NamedTuple):
    address: int
    size: int

    def encode(self, value: int) -> bytes:
        return value.to_bytes(self.size, "little", signed=value < 0)

    def decode(self, block: bytes, start: int) -> int:
        """This register's value, from a block read at `start`. The SDK's own is unsigned."""
        raw = block[self.address - start :][: self.size]
        return signed(int.from_bytes(raw, "little"), 8 * self.size)


class ServoBus:
    def __init__(self, name: str, baud: int) -> None:
        try:
            import dynamixel_sdk
        except ImportError:
            raise HardwareError(
                "The dynamixel back end needs the vendor's SDK: pip install dynamixel-sdk, or "
                "apt install ros-$ROS_DISTRO-dynamixel-sdk."
            ) from None
        packets = dynamixel_sdk.PacketHandler(2.0)
        if "fast_option" not in inspect.signature(packets.syncReadTx).parameters:
            raise HardwareError(
                "This Dynamixel SDK is older than 3.8.2. Upgrade it: pip install -U dynamixel-sdk, "
                "or apt upgrade."
            )
        self._name = name
        self._baud = baud
        self._packets = packets
        self._port = dynamixel_sdk.PortHandler(name)
        # Our own port object is exclusive, and its timeout keeps the SDK from spinning as it waits.
        self._port.ser = open_port(name, baud, timeout=0.001)
        self._port.is_open = True
        self._port.tx_time_per_byte = 10_000 / baud

    def close(self) -> None:
        self._port.ser.close()

    def read(self, servo: int, start: int, size: int) -> bytes:
        for _ in range(_TRIES):
            with self._transaction():
                data, failed, _ = self._packets.readTxRx(self._port, servo, start, size)
            if not failed and len(data) == size:
                return bytes(data)
        raise self._silent(servo)

    def get(self, servo: int, register: Register) -> int:
        return register.decode(self.read(servo, *register), register.address)

    def set(self, servo: int, register: Register, value: int) -> None:
        data = list(register.encode(value))
        for _ in range(_TRIES):
            with self._transaction():
                failed, error = self._packets.writeTxRx(self._port, servo, *register, data)
            if not failed and error & ~ALERT:
                raise HardwareError(
                    f"Servo {servo} refused {value} at address {register.address} (error "
                    f"{error & ~ALERT}). Check it with Dynamixel Wizard."
                )
            if not failed:
                return
        raise self._silent(servo)

    def read_all(
        self, servos: Sequence[int], start: int, size: int
    ) -> list[tuple[bytes, int]] | None:
        """Each servo's block and error byte; None unless all answer.

        The SDK's GroupSyncRead would drop the error bytes, and give zeros after a time-out.
        """
        replies = []
        with self._transaction():
            if self._packets.syncReadTx(self._port, start, size, list(servos), len(servos), False):
                return None
            for servo in servos:
                data, failed, error = self._packets.readRx(self._port, servo, size)
                if failed or error & ~ALERT or len(data) != size:
                    return None
                replies.append((bytes(data), error))
        return replies

    def write_all(self, start: int, blocks: Mapping[int, bytes]) -> None:
        """One packet for all the servos. None answers it."""
        data = [byte for servo, block in blocks.items() for byte in (servo, *block)]
        size = len(data) // len(blocks) - 1
        with self._transaction():
            self._packets.syncWriteTxOnly(self._port, start, size, data, len(data))

    def ping_all(self) -> dict[int, int]:
        """The model number of every servo that answers, by its ID."""
        with self._transaction():
            found, _ = self._packets.broadcastPing(self._port)
        return {number: model for number, (model, _) in (found or {}).items()}

    def reboot(self, servo: int) -> None:
        with self._transaction():
            self._packets.reboot(self._port, servo)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._port.is_using = False  # an exception inside the SDK leaves this set for good
        with port_errors(self._name):
            self._port.ser.reset_input_buffer()  # SDK 4.0 would take a late reply for the next one
            yield

    def _silent(self, servo: int) -> HardwareError:
        return HardwareError(
            f"Servo {servo} does not answer on '{self._name}' at {self._baud} baud. Check its "
            "power and cable, and 'id' and 'baud' in the config."
        )
