"""Single keys from a terminal: the space bar as a stop button, and the arrows for jogging."""

import os
import re
import select
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import groupby

from ..errors import InputError

if sys.platform != "win32":
    import termios
    import tty

_NAMES = {"A": "up", "B": "down", "C": "right", "D": "left"}
_KEY = re.compile(r"\x1b(?:\[[0-9;]*|O).|.", re.DOTALL)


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


def require_terminal(what: str) -> None:
    if sys.platform == "win32" or not sys.stdin.isatty():
        raise InputError(f"{what} reads the arrow keys. Run it in a terminal, on Linux or macOS.")


@contextmanager
def keystrokes() -> Iterator[Iterator[str]]:
    """The keys that are pressed until Enter: up, down, left, right, or a character.

    Repeats that queued up while the caller was busy count as one, so that what a held key moves
    stops when it is let go.
    """
    terminal = sys.stdin.fileno()
    modes = termios.tcgetattr(terminal)

    def until_enter() -> Iterator[str]:
        while True:
            # An endless read would miss a Ctrl-C that came just before it, or to another thread.
            if not select.select([terminal], [], [], 0.1)[0]:
                continue
            typed = os.read(terminal, 4096).decode(errors="replace")
            for key, _ in groupby(_KEY.findall(typed or "\x04")):
                if key == "\x04":  # Ctrl-D, or the terminal has gone
                    raise KeyboardInterrupt
                if key in ("\r", "\n"):
                    return
                yield _NAMES.get(key[-1], "") if len(key) > 1 else key

    tty.setcbreak(terminal)  # this discards what was typed ahead
    try:
        yield until_enter()
    finally:
        with suppress(termios.error):
            termios.tcsetattr(terminal, termios.TCSAFLUSH, modes)
