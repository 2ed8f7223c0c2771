"""Running the user's code on a thread of its own, where it can block or raise without harm."""

import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ...errors import HardwareError

_SLICES = 5  # of a timeout, so that one pause of the whole process cannot use it up


class Caller:
    """Unlike a `ThreadPoolExecutor`, it lets the process end while a call is stuck."""

    def __init__(self) -> None:
        self._queue: SimpleQueue[tuple[str, Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._last: Future[Any] | None = None
        self.name = ""
        """That of the latest call."""
        threading.Thread(target=self._serve, daemon=True).start()

    @property
    def busy(self) -> bool:
        return bool(self._last and not self._last.done())

    def start(self, name: str, function: Callable[[], Any]) -> "Future[Any]":
        """Whatever the function raises becomes a `HardwareError` that gives `name`."""
        self.name, self._last = name, Future()
        self._queue.put((name, function, self._last))
        return self._last

    def call(self, name: str, function: Callable[[], Any], timeout: float) -> Any:
        future = self.start(name, function)
        if any(wait([future], timeout / _SLICES).done for _ in range(_SLICES)):
            return future.result()
        raise HardwareError(
            f"{name} did not return within {timeout:g} s. It must not wait for the arm to arrive, "
            "and each read of a port needs a timeout. If it is only slow, raise 'timeout'."
        )

    def end(self) -> None:
        self._queue.put(None)

    def _serve(self) -> None:
        while job := self._queue.get():
            name, function, future = job
            try:
                future.set_result(function())
            except BaseException as error:  # a script may well call sys.exit
                future.set_exception(HardwareError(f"{name} raised {describe(error)}"))


def describe(error: BaseException) -> str:
    """With the first line of the user's code that it passed through, in place of a traceback."""
    ours = str(Path(__file__).parent), str(Path(threading.__file__).with_name("importlib")), "<"
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(ours)
    ]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    text = " ".join(str(error).split())[:300].rstrip(".")
    return f"{type(error).__name__}{': ' * bool(text)}{text}{where}."
