"""The kinematics node beside a bare rclpy relay, each in its own process."""

import numpy as np

from .load import bare_relay, kinematics_node, ros

ROUNDS = 40
SECONDS = 0.5  # short turns, so that both meet the same noise


def main() -> int:
    with ros(), bare_relay() as relay, kinematics_node() as ours:
        poses = [[load.run(SECONDS, 1000, 0) for load in (relay, ours)] for _ in range(ROUNDS)]
        calls = [[load.run(SECONDS, 0, 200) for load in (relay, ours)] for _ in range(ROUNDS)]
        memory = relay.megabytes, ours.megabytes

    def delivered(side: int) -> float:
        tallies = [pair[side] for pair in poses]
        return 100 * sum(len(t.pose_times) for t in tallies) / sum(t.states for t in tallies)

    def median_ms(rounds: list, field: str) -> list[float]:
        times = ([t for pair in rounds for t in getattr(pair[side], field)] for side in (0, 1))
        return [1e3 * np.median(side) for side in times]

    print(f"\n{'':<28}{'relay':>9}{'ours':>9}{'ratio':>7}")
    for name, (theirs, mine) in {
        "pose at 1 kHz, median ms": median_ms(poses, "pose_times"),
        "delivered, %": (delivered(0), delivered(1)),
        "solve_ik, median ms": median_ms(calls, "call_times"),
        "memory, MB": memory,
    }.items():
        print(f"{name:<28}{theirs:9.3f}{mine:9.3f}{mine / theirs:7.2f}")
    return 0
