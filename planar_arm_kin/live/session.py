"""One client, shared by any number of threads.

Each call runs on a thread of its own, and those take turns at the client. The caller only waits.
So rclpy never sees two threads at once, nor a KeyboardInterrupt, which can leave its executor deaf.
"""

import atexit
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING, Generic, TypeVar, cast

from ..errors import InputError

if TYPE_CHECKING:
    from .client import Client

T = TypeVar("T")
POLL = 0.01  # s: a wait with no end is deaf to a Ctrl-C that another thread has caught
_CLOSED = "This robot was closed, by close() or the end of its with block. Call connect() again."


class Call(threading.Thread, Generic[T]):
    """One that we `may_drop` ends at its next turn, once it is `abandoned` or the session closed.

    It keeps its `owner` from being collected until it ends.
    """

    def __init__(
        self, session: "Session", work: Callable[[], T], may_drop: bool, owner: object = None
    ) -> None:
        super().__init__(daemon=True)  # else Python would wait for a move before closing
        self._session = session
        self._work = work
        self._owner = owner
        self._value: T
        self.may_drop = may_drop
        self.abandoned = False
        self.error: BaseException | None = None
        self.ended = threading.Event()

    def run(self) -> None:
        try:
            with self._session.admitted():
                self._value = self._work()
        except BaseException as error:
            self.error = error
        del self._work, self._owner
        self.ended.set()

    def await_end(self) -> None:
        """An interrupt may have come before the thread began. Then there is nothing to await."""
        while self.ident and not self.ended.wait(POLL):
            pass

    def result(self) -> T:
        self.await_end()
        if self.error:
            raise self.error
        return self._value


class Session:
    def __init__(self, connecting: AbstractContextManager["Client"]) -> None:
        self._resources = ExitStack()
        self.client = self._resources.enter_context(connecting)
        self.client.aside = self._aside
        self.closed = False
        self._changed = threading.Condition()
        self._calls = 0
        self._queue: deque[threading.Thread] = deque()  # the first has the client; a lock is unfair
        atexit.register(self.close)

    def run(self, work: Callable[[], T], may_drop: bool = True) -> T:
        """Do some work with the client, and wait for it."""
        call = Call(self, work, may_drop)
        try:
            call.start()
            call.await_end()
        except BaseException:  # an interrupted enable must not go out once the driver appears
            call.abandoned = True
            if may_drop:
                call.await_end()
            raise
        return call.result()

    def close(self) -> None:
        """Returns once every call has seen `closed`, and ended."""
        self.closed = True
        with self._changed:
            while self._calls:
                self._changed.wait(POLL)
            self._resources.close()
        atexit.unregister(self.close)

    @contextmanager
    def admitted(self) -> Iterator[None]:
        with self._changed:
            if self.closed:
                raise InputError(_CLOSED)
            self._calls += 1
        try:
            self._take_turn()
            yield
        finally:
            self._end_turn()
            with self._changed:
                self._calls -= 1

    @contextmanager
    def _aside(self) -> Iterator[None]:
        self._end_turn()
        try:
            yield
        finally:
            self._take_turn()

    def _take_turn(self) -> None:
        call = cast("Call[object]", threading.current_thread())
        with self._changed:
            self._queue.append(call)
            self._changed.wait_for(lambda: self._queue[0] is call)
        if call.may_drop and (call.abandoned or self.closed):
            raise InputError(_CLOSED)  # an abandoned one has no one left to read it

    def _end_turn(self) -> None:
        with self._changed:
            self._queue.popleft()
            self._changed.notify_all()
