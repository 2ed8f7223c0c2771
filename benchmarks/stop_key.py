"""From a press of the space bar in the terminal of `planar-arm up` until the driver is braking."""

import fcntl
import os
import subprocess
import sys
import termios
import time
from pathlib import Path

import numpy as np

from planar_arm_kin.live.client import connect

PRESSES = 30


def main() -> int:
    keyboard, terminal = os.openpty()
    up = subprocess.Popen(
        [Path(sys.executable).with_name("planar-arm"), "up"],
        stdin=terminal,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
    )
    delays = []
    try:
        with connect(patience=30) as client:

            def await_state(word: str) -> None:
                client.expect(lambda: word in client.statuses["driver: hardware"].message, word)

            client.expect(client.ready_to_move, "the nodes")
            client.await_reports("driver")
            for _ in range(PRESSES):
                client.call("enable", data=True)
                await_state("Enabled")
                pressed = time.monotonic()
                os.write(keyboard, b" ")
                await_state("Stopped")
                delays.append(1e3 * (time.monotonic() - pressed))
    finally:
        up.terminate()
        up.wait()
    median, worst = np.percentile(delays, [50, 100])
    print(
        f"\nFrom the space bar to the driver's report: median {median:.0f} ms, worst {worst:.0f} ms"
    )
    return 0
