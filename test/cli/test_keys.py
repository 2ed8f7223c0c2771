import subprocess
import sys

from support.terminal import Terminal

# A signal that another thread takes, or that comes just before a read, does not end that read.
LATE_CTRL_C = """
import signal, threading
from planar_arm_kin.cli.keys import keystrokes
signal.signal(signal.SIGINT, signal.default_int_handler)
with keystrokes() as keys:
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    next(keys)
"""


def test_ctrl_c_ends_the_wait_for_a_key_though_it_interrupts_no_read(cleanup):
    terminal = cleanup.enter_context(Terminal())
    streams = dict.fromkeys(("stdin", "stderr"), terminal.fd)
    process = cleanup.enter_context(
        subprocess.Popen([sys.executable, "-c", LATE_CTRL_C], **streams)
    )
    cleanup.callback(process.kill)
    assert terminal.expect("KeyboardInterrupt") and terminal.restored
