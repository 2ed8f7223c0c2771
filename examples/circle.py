"""Draw a circle at a steady speed. Start the nodes first, with: planar-arm up --view"""

import numpy as np

from planar_arm_kin.live import connect

turn = np.linspace(0, 2 * np.pi, 200)
circle = np.column_stack([0.3 + 0.05 * np.cos(turn), 0.05 * np.sin(turn)])

with connect() as robot:
    robot.draw([circle], feed=0.1)
    print("The tip is at", robot.tip.round(3))
