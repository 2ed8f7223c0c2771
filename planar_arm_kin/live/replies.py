"""A node's refusal as an exception."""

from typing import TYPE_CHECKING, Protocol

from ..errors import MotionError

if TYPE_CHECKING:
    from .connection import Connection


class Reply(Protocol):
    @property
    def success(self) -> bool: ...

    @property
    def message(self) -> str: ...


def check(connection: "Connection", reply: Reply) -> Reply:
    if not reply.success:
        explained = "The driver says" in reply.message
        raise MotionError(reply.message + ("" if explained else connection.driver_complaint()))
    return reply
