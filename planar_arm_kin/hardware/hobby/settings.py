"""The settings of the `hobby_servo` back end."""

from dataclasses import dataclass

from ...settings import setting
from ..backend import DriverSettings


@dataclass(frozen=True, kw_only=True)
class HobbySettings(DriverSettings):
    port: str = setting("The board's serial port, such as /dev/ttyACM0.")
