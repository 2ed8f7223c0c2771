"""The kinematics node beside a bare rclpy relay, each in its own process."""

import numpy as np

from .load import bare_relay, kinematics_node, loaded

ROUNDS, SECONDS = 5, 5


def measure(start) -> tuple[float, ...]:
    with loaded(start) as load:
        poses, calls = load.run(SECONDS, 1000, 0), load.run(SECONDS, 0, 200)
        delivered = 100 * len(poses.pose_times) / poses.states
        return (
            np.median(poses.pose_times) * 1e3,
            delivered,
            np.median(calls.call_times) * 1e3,
            load.megabytes,
        )


def main() -> int:
    rounds = np.array([[measure(bare_relay), measure(kinematics_node)] for _ in range(ROUNDS)])
    names = "pose at 1 kHz, median ms", "delivered, %", "solve_ik, median ms", "memory, MB"
    print(f"\nMedian of {ROUNDS} rounds: relay, ours, ratio (and its range)")
    for name, (relay, ours) in zip(names, rounds.T, strict=True):
        ratios = ours / relay
        spread = f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
        print(f"  {name:<26}{np.median(relay):9.3f}{np.median(ours):9.3f}  {spread}")
    return 0
