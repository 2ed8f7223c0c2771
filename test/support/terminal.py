"""A pseudo-terminal, with a test at its keyboard."""

import os
import re
import select
import termios
import time

KEYS = {"up": "\x1b[A", "down": "\x1b[B", "right": "\x1b[C", "left": "\x1b[D"}


class Terminal:
    def __init__(self):
        self._keyboard, self.fd = os.openpty()
        self._modes = termios.tcgetattr(self.fd)
        self.screen, self._seen = "", 0

    @property
    def restored(self):
        return termios.tcgetattr(self.fd) == self._modes

    def type(self, text):
        os.write(self._keyboard, KEYS.get(text, text).encode())

    def expect(self, pattern, running=lambda: True):
        """The next match on the screen, or None if the program ends first."""
        deadline = time.monotonic() + 80
        while not (match := re.compile(pattern).search(self.screen, self._seen)):
            assert time.monotonic() < deadline, self.screen
            alive = running()
            if select.select([self._keyboard], [], [], 0.05)[0]:
                self.screen += os.read(self._keyboard, 4096).decode()
            elif not alive:
                return None
        self._seen = match.end()
        return match

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self._keyboard)
        os.close(self.fd)
