"""A request that is harmless to repeat, and so is repeated until it is answered."""

import time
from typing import Any

from rclpy.client import Client as Service
from rclpy.task import Future

_ASK_AGAIN = 0.5  # s


class Question:
    """An answer is lost if its node has ended, or has yet to discover us."""

    def __init__(self, service: Service, **fields: object) -> None:
        self._service = service
        self._request = service.srv_type.Request(**fields)
        self._answers: list[Future] = []
        self._due = 0.0

    @property
    def sent(self) -> bool:
        return bool(self._answers)

    def poll(self) -> Any:
        """Ask, if that is due. Only the last answer counts: then no request is still on its way."""
        heard = any(answer.done() for answer in self._answers)
        if not heard and time.monotonic() >= self._due and self._service.service_is_ready():
            self._answers.append(self._service.call_async(self._request))
            self._due = time.monotonic() + _ASK_AGAIN
        return self._answers[-1].result() if heard else None
