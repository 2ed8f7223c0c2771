"""Ten minutes of steady load on the kinematics node, then ten times that load, then recovery."""

import numpy as np
from nav_msgs.msg import Path
from visualization_msgs.msg import MarkerArray

from .load import kinematics_node, ros

PHASES = [("steady", 60, 1)] * 10 + [("overload", 20, 10), ("recovered", 20, 1)]


def main() -> int:
    answered_all = True
    memory = []
    with ros(), kinematics_node() as load:
        # Raw, so that this process spends no time decoding them.
        load.node.create_subscription(MarkerArray, "ours/markers", lambda _: None, 10, raw=True)
        load.node.create_subscription(Path, "ours/end_effector/path", lambda _: None, 1, raw=True)
        for name, seconds, factor in PHASES:
            tally = load.run(seconds, 1000 * factor, 100 * factor)
            memory.append(load.megabytes)
            answered_all &= len(tally.call_times) == tally.calls
            median, worst = np.percentile(tally.pose_times, [50, 99]) * 1e3
            print(
                f"{name:<10} poses {len(tally.pose_times)}/{tally.states}, median {median:.2f} ms, "
                f"99th {worst:.1f} ms; calls {len(tally.call_times)}/{tally.calls}; "
                f"{memory[-1]:.1f} MB",
                flush=True,
            )
    steady = (
        answered_all and memory[9] - memory[0] < 2 and len(tally.pose_times) > 0.999 * tally.states
    )
    print("Steady." if steady else "NOT steady.")
    return 0 if steady else 1
