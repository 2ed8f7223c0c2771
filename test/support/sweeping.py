"""A person who runs planar-arm sweep at a terminal, and sees only its screen and the arm."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np

from planar_arm_kin.cli.main import main

from .terminal import Terminal

_PROMPTS = (
    r"(?P<confirm>\[y/N\] )|The (?P<read>\w+)'s angle at \d+ us: "
    r"|(?P<task>(?:With the|Now lift).*), then press Enter.\s+(?P<pulse>\d+) us "
)


class Person:
    """Reads a protractor to within half a degree, either way, and keeps 3 degrees off any stop."""

    margin = 3.0

    def __init__(self, cable, seed=0, coupling=0.0, pen=True):
        self.cable, self.uno, self.coupling, self.pen = cable, cable.device, coupling, pen
        self.rng, self.readings = np.random.default_rng(seed), 0

    def run(self, *arguments):
        """Returns the exit code. Time is the cable's."""
        with ExitStack() as stack:
            threads = stack.enter_context(ThreadPoolExecutor())
            self.terminal = terminal = stack.enter_context(Terminal())
            keys = stack.enter_context(open(terminal.fd, closefd=False))
            screen = stack.enter_context(open(terminal.fd, "w", buffering=1, closefd=False))
            stack.enter_context(patch.multiple(sys, stdin=keys, stdout=screen, stderr=screen))
            stack.enter_context(patch("planar_arm_kin.hardware.hobby.session.time", self.cable))
            command = threads.submit(main, ["sweep", "--port", self.cable.port, *arguments])
            self._running = lambda: not command.done()
            try:
                while prompt := terminal.expect(_PROMPTS, self._running):
                    self.answer(prompt)
            finally:
                terminal.type("\x04")  # so that a failed test does not leave it waiting
            assert terminal.restored
            return command.result()

    def answer(self, prompt):
        if prompt["confirm"]:
            lacks = not self.pen and "pen" in self.terminal.screen.splitlines()[-1]
            self.terminal.type("n\n" if lacks else "y\n")
        elif prompt["read"]:
            self.cable.sleep(
                0.25 if self.readings % 10 == 0 else 0.12
            )  # at times, past the watchdog
            self.readings += 1
            self.terminal.type(f"{self.read(prompt['read'])}\n")
        else:
            self.nudge(prompt["task"], int(prompt["pulse"]))

    def read(self, role):
        shoulder, motor = (servo.angle for servo in self.uno.servos)
        angle = shoulder if role == "shoulder" else motor - self.coupling * shoulder
        return round(angle + self.rng.uniform(-0.5, 0.5), 1)

    def nudge(self, task, pulse):
        key = "left" if "left" in task or "lower" in task else "right"
        before = None
        while pulse != before and not self.far_enough(task, pulse, key):
            self.terminal.type(key)
            if not (shown := self.terminal.expect(r"(\d+) us ", self._running)):
                return
            before, pulse = pulse, int(shown[1])
        self.terminal.type("\n")

    def far_enough(self, task, pulse, key):
        if "turn the" not in task:
            return pulse <= 1200 if key == "left" else pulse >= 1500
        servo = self.uno.servos["elbow" in task]
        heading = servo.direction * (1 if key == "right" else -1)
        room = heading * (servo.stops[heading > 0] - servo.angle_for(pulse))
        return room < self.margin
