"""A pseudo-terminal between the host and an emulated device, which can be pulled and garbled."""

import os
import select
import threading
import time
import tty
from contextlib import suppress


class Cable:
    """Either call `pump` to advance the device, or `start` it in real time on a thread."""

    def __init__(self, device, folder):
        self.device, self.port = device, str(folder / "port")
        self.to_host = self.to_device = lambda data: data
        self._ends, self._thread, self._lock = None, None, threading.Lock()
        self._closing = False
        self.plug()

    def plug(self):
        ends = os.openpty()
        tty.setraw(ends[1])
        os.set_blocking(ends[0], False)
        os.symlink(os.ttyname(ends[1]), self.port)
        self._ends = ends

    def pull(self):
        with self._lock:
            os.unlink(self.port)
            for end in self._ends:
                os.close(end)
            self._ends = None

    def pump(self, ms):
        with self._lock:
            data = b""
            if self._ends and select.select(self._ends[:1], [], [], 0)[0]:
                with suppress(BlockingIOError):
                    data = os.read(self._ends[0], 4096)
            reply = self.to_host(self.device.exchange(self.to_device(data), ms))
            if self._ends and reply:
                with suppress(BlockingIOError):  # no one is reading
                    os.write(self._ends[0], reply)

    def start(self):
        def run():
            with suppress(PermissionError):  # real hardware does not wait for a busy host
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), -15)
            done = time.monotonic()
            while not self._closing:
                time.sleep(0.0005)
                # Short steps keep the link responsive. An emulator that falls behind loses time.
                done = max(done, time.monotonic() - 0.1)
                ms = min(int((time.monotonic() - done) * 1000), self.device.longest_step)
                done += ms / 1000
                self.pump(ms)

        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing = True
        if self._thread:
            self._thread.join()
        if self._ends:
            self.pull()


class Delay:
    """A filter for a cable that holds everything back until it is let go."""

    def __init__(self):
        self.held, self.holding = b"", True

    def __call__(self, data):
        self.held += data
        if self.holding:
            return b""
        data, self.held = self.held, b""
        return data


def corrupting(rng, chance):
    """A filter that flips a bit in some share of the bytes."""
    return lambda data: bytes(b ^ (1 << rng.randrange(8)) * (rng.random() < chance) for b in data)


def splitting(rng):
    """A filter that passes bytes on in pieces of random length."""
    held = bytearray()

    def split(data):
        held.extend(data)
        piece = bytes(held[: rng.randint(len(held) // 2, len(held))])
        del held[: len(piece)]
        return piece

    return split
