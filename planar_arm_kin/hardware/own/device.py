"""The class to derive from, for an arm that a script of yours can already move."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ...arrays import Pair


class Device(ABC):
    """Name yours in the driver's config, as `hardware: my_module:MyArm`. Only `write` is required.

    Angles are (shoulder, elbow) in rad, with the URDF's signs and zeros. With `elbow.coupling`,
    they are the motors'. One thread makes all the calls, and each but `open` must return within the
    config's `timeout`. To report a fault, raise: the device is closed, and a new one is opened.
    """

    def open(self, port: str) -> None:  # noqa: B027
        """Connect, without moving the arm. `port` is the config's, or empty."""

    @abstractmethod
    def write(self, angles: Pair, rates: Pair) -> None:
        """Power the motors and send them here. Called `rate` times a second while they hold."""

    def read(self) -> Sequence[float] | None:
        """The measured angles, or None if there is no news. Unless defined, those last written."""
        return None

    def release(self) -> None:  # noqa: B027
        """Cut the motors' power, until the next `write`."""

    def pen(self, down: bool) -> None:  # noqa: B027
        """Start the pen moving. The driver then waits for `pen.delay`."""

    def close(self) -> None:  # noqa: B027
        """Disconnect. If a call is stuck, this and the two above come from another thread."""
