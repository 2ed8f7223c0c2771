"""The kind of sketch that examples/text_arm talks to, as a device for `Cable`."""

import math
import threading
import time
from contextlib import contextmanager

import numpy as np


class TextSketch:
    """Its motors chase their goals at a limited speed. It has no watchdog, as few sketches do."""

    longest_step = 15
    baud = 115200

    def __init__(self):
        self.angles, self._goals = np.zeros(2), np.zeros(2)
        self.driven = self.pen_down = self.blocked = False
        self._line, self._hello_at = b"", math.inf

    def on_dtr(self):
        self._hello_at = time.monotonic() + 0.1

    def exchange(self, data, ms):
        if self.driven and not self.blocked:
            self.angles = self.angles + np.clip(self._goals - self.angles, -4e-3 * ms, 4e-3 * ms)
        if time.monotonic() > self._hello_at:
            self._hello_at = math.inf
            return b"hello\n"
        *lines, self._line = (self._line + data).split(b"\n")
        return b"".join(f"{self._obey(*line.decode().split())}\n".encode() for line in lines)

    def _obey(self, word, *values):
        if word == "GO":
            self._goals, self.driven = np.radians(np.array(values, float)), True
        elif word == "OFF":
            self.driven = False
        elif word == "PEN":
            self.pen_down = values == ("DOWN",)
        elif word == "WHERE":
            return "ok {:.3f} {:.3f}".format(*np.degrees(self.angles))
        else:
            return "what?"
        return "ok"


@contextmanager
def answering(cable):
    """The sketch answers while the driver waits for it, though no time passes on the bench."""
    done = threading.Event()

    def serve():
        while not done.wait(1e-4):
            cable.pump(0)

    cable._thread = threading.Thread(target=serve, daemon=True)
    cable._thread.start()
    try:
        yield
    finally:
        done.set()
        cable._thread.join()
