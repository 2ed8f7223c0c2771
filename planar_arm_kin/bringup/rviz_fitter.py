"""A short-lived node that awaits robot_description, and writes an RViz config to suit it."""

import sys
import time
from pathlib import Path

from ..kinematics import Arm
from ..ros.arm_node import ArmNode
from ..ros.parameters import FrameSettings
from ..ros.runtime import run
from .rviz import write_config

PATIENCE = 15.0  # s, after which RViz starts unfitted


class RVizFitter(ArmNode[FrameSettings]):
    def __init__(self) -> None:
        super().__init__("rviz_fitter", FrameSettings)
        deadline = time.monotonic() + PATIENCE
        self.every(0.1, lambda: self.ending.extend([0] * (time.monotonic() > deadline)))

    def on_arm(self, arm: Arm) -> None:
        path, moves = Path(sys.argv[1]), sys.argv[2] != "False"
        write_config(path, arm, self.settings.frame_prefix, arm.base_link, moves)
        self.ending.append(0)


if __name__ == "__main__":
    sys.exit(run(RVizFitter))
