"""The space bar as a stop button, in the terminal of `planar-arm up`."""

import os
import select
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

if sys.platform != "win32":
    import termios
    import tty


def has_keyboard() -> bool:
    """Whether this is a terminal's foreground job. Reading from any other would suspend it."""
    with suppress(OSError):
        return sys.platform != "win32" and os.tcgetpgrp(0) == os.getpgrp()
    return False


@contextmanager
def on_space(action: Callable[[], None]) -> Iterator[None]:
    """Calls `action`, on a thread of its own, at each press. Needs `has_keyboard()`."""
    modes = termios.tcgetattr(0)
    done = threading.Event()

    def listen() -> None:
        with suppress(OSError, termios.error):  # the terminal has gone
            while not done.is_set():
                if not has_keyboard():
                    done.wait(0.05)
                    continue
                if termios.tcgetattr(0)[tty.LFLAG] & termios.ICANON:  # also after Ctrl-Z and fg
                    tty.setcbreak(0, termios.TCSANOW)
                if select.select([0], [], [], 0.05)[0] and b" " in os.read(0, 1024):
                    action()

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield
    finally:
        done.set()
        listener.join(timeout=1)
        if has_keyboard():
            termios.tcsetattr(0, termios.TCSAFLUSH, modes)
