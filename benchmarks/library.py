"""The library beside EAIK, the Robotics Toolbox, Pinocchio and the bare formula."""

import math
import subprocess
import sys
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pinocchio
import roboticstoolbox as rtb
from eaik.IK_HP import HPRobot

from planar_arm_kin import Arm
from planar_arm_kin.description.source import read_description
from planar_arm_kin.files import shipped_arm

D1, D2 = 0.3, 0.2


def race(title: str, entries: dict[str, Callable], calls: int, per: int = 1) -> None:
    """The best of 15 rounds, taken in turn so that all meet the same load."""
    rounds = [[timeit.timeit(f, number=calls) for f in entries.values()] for _ in range(15)]
    times = np.min(rounds, axis=0) / calls / per * 1e6
    print(f"\n{title}")
    for name, micros in zip(entries, times, strict=True):
        print(f"  {name:<40}{micros:8.3f} us  {micros / times[0]:7.3f} x the first")


def eaik_arm(d1: float, d2: float) -> HPRobot:
    return HPRobot(np.array([[0, 0, 1.0]] * 2), np.array([[0, 0, 0], [d1, 0, 0], [d2, 0, 0.0]]))


def acos_formula(x, y, d1=D1, d2=D2, m=math):
    """One branch, with no checks. `m` is math or NumPy."""
    cosine = (x * x + y * y - d1 * d1 - d2 * d2) / (2 * d1 * d2)
    if m is math:
        q2 = math.acos(max(-1.0, min(cosine, 1.0)))
        return math.atan2(y, x) - math.atan2(d2 * math.sin(q2), d1 + d2 * cosine), q2
    q2 = np.arccos(cosine)
    return np.arctan2(y, x) - np.arctan2(d2 * np.sin(q2), d1 + d2 * cosine), q2


def single_calls(arm: Arm) -> None:
    q = np.array([0.4, 1.1])
    T = arm.fk(q)
    eaik = eaik_arm(D1, D2)
    x, y, z = T[:3, 3].tolist()
    ets = rtb.ET.Rz() * rtb.ET.tx(D1) * rtb.ET.Rz() * rtb.ET.tx(D2)
    mask = np.array([1.0, 1, 0, 0, 0, 0])
    assert np.abs(eaik.IK(T).Q - q).max(axis=1).min() < 1e-9

    def read_angles() -> tuple:
        result = arm.ik((x, y))
        return result.elbow_up.position, result.elbow_down.position

    race(
        "One IK call",
        {
            "EAIK": lambda: eaik.IK(T),
            "EAIK, and reading its angles": lambda: eaik.IK(T).Q,
            "ours, (x, y)": lambda: arm.ik((x, y)),
            "ours, (x, y, z)": lambda: arm.ik((x, y, z)),
            "ours, (x, y), and reading both angles": read_angles,
            "Robotics Toolbox, one branch": lambda: ets.ik_LM(T, q0=q + 0.3, mask=mask),
            "acos formula, one branch": lambda: acos_formula(x, y),
        },
        5000,
    )

    model = pinocchio.buildModelFromXML(read_description(shipped_arm()))
    data = model.createData()
    frame = model.getFrameId("tool0")

    def pinocchio_fk() -> np.ndarray:
        pinocchio.framesForwardKinematics(model, data, q)
        return data.oMf[frame].homogeneous

    assert np.allclose(pinocchio_fk(), T)
    race("One FK, as a 4 x 4", {"Pinocchio": pinocchio_fk, "ours": lambda: arm.fk(q)}, 20_000)


def hard_targets(arm: Arm) -> None:
    targets = {
        "ordinary": (0.3, 0.2),
        "out of reach": (0.6, 0.2),
        "in the hole": (0.05, 0.02),
        "stretched": (0.3, 0.4),
        "folded": (0.06, 0.08),
        "off the plane": (0.3, 0.2, 0.1),
        "past a limit": (0.11, 0.0),
        "on a limit, to rounding": tuple(arm.position([arm.limits[0, 1] + 1e-15, 1]).tolist()),
        "not finite": (math.nan, 0.0),
    }

    def reply(target: tuple) -> tuple:
        result = arm.ik(target)
        return result.message, result.nearest, result.elbow_up.residual, result.elbow_down.residual

    for title, solve in (("One IK call", arm.ik), ("With message, nearest and residuals", reply)):
        race(f"{title}, by target", {name: partial(solve, t) for name, t in targets.items()}, 1000)


def batches(arm: Arm) -> None:
    rng = np.random.default_rng(0)
    count = 100_000
    poses = arm.fk(rng.uniform(*arm.limits.T, (count, 2)))
    points = poses[:, :2, 3].copy()
    eaik = eaik_arm(D1, D2)
    listed = list(poses)
    spatial = poses[:, :3, 3].copy()
    race(
        "IK on 100,000 targets, per target",
        {
            "EAIK, two threads": lambda: eaik.IK_batched(listed, 2),
            "ours, (N, 2)": lambda: arm.ik_batch(points),
            "ours, (N, 3)": lambda: arm.ik_batch(spatial),
            "acos formula in NumPy, one branch": lambda: acos_formula(*points.T, m=np),
        },
        1,
        count,
    )
    for copies in (1, 10, 100):
        many = np.tile(points, (copies, 1))
        seconds = min(timeit.repeat(lambda m=many: arm.ik_batch(m), number=1, repeat=3))
        tracemalloc.start()
        arm.ik_batch(many)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        each = f"{seconds / len(many) * 1e6:.3f} us and {peak / len(many):.0f} bytes each"
        print(f"  ours, {len(many):>10,} targets: {each}")


def accuracy() -> None:
    print("\nWorst residual in m, 0 to 0.1 rad from a singularity: ours, acos formula, EAIK")
    rng = np.random.default_rng(0)
    for d1, d2 in ((D1, D2), (1.0, 1.0)):
        arm = Arm.from_lengths(d1, d2)
        eaik = eaik_arm(d1, d2)
        for name, bend in (("stretched", 0.0), ("folded", math.pi)):
            worst = np.zeros(3)
            for offset in np.repeat([0, *np.logspace(-16, -1, 151)], 10):
                T = arm.fk([rng.uniform(-3, 3), abs(bend - offset)])
                target = T[:3, 3]
                result = arm.ik(T[:2, 3])

                def misses(q, arm=arm, target=target):
                    return np.linalg.norm(arm.position(q) - target, axis=-1)

                ours = misses([result.elbow_up.position, result.elbow_down.position]).max()
                textbook = misses(acos_formula(*target[:2], d1, d2))
                # EAIK takes a whole pose, so only its best answer is meant to fit.
                worst = np.maximum(worst, [ours, textbook, misses(eaik.IK(T).Q).min()])
            print(f"  {d1} m and {d2} m, {name:<10}" + "".join(f"{w:10.1e}" for w in worst))


def start_up() -> None:
    print("\nWhole commands, median of 9")
    for line in ("inspect", "fk 0.4 1.1", "ik 0.3 0.2"):
        command = [Path(sys.executable).with_name("planar-arm"), *line.split()]
        times = []
        for _ in range(9):
            began = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            times.append(time.perf_counter() - began)
        print(f"  planar-arm {line:<12}{np.median(times):6.2f} s")


def main() -> int:
    arm = Arm.from_urdf(shipped_arm())
    single_calls(arm)
    hard_targets(arm)
    batches(arm)
    accuracy()
    start_up()
    return 0
