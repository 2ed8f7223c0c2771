"""How long a plot takes in our order, beside vpype's; and how the ordering scales."""

import os
import shutil
import subprocess
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from planar_arm_kin import Arm, InputError
from planar_arm_kin.drawing import Sheet, lay_out, ordered, placed, read_sheet
from planar_arm_kin.files import shipped, shipped_arm
from planar_arm_kin.motion import Limits
from planar_arm_kin.motion.jobs import PEN_DELAY, plan_job
from planar_arm_kin.motion.polylines import Polylines

from .motion import scribble

SIDE = 0.2  # m: each drawing's longer one


def after_vpype(vpype: str, strokes: list[np.ndarray]) -> list[np.ndarray]:
    """The same strokes, through linemerge and linesort at their defaults."""
    pixel = 0.0254 / 96
    points = (" ".join(map(str, ((stroke + 0.5) / pixel).ravel().tolist())) for stroke in strokes)
    body = "".join(f'<polyline points="{words}"/>' for words in points)
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, "given.svg"), Path(folder, "made.svg")
        page = 'width="100cm" height="100cm" fill="none" stroke="black"'
        given.write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {page}>{body}</svg>')
        steps = ["read", given, "linemerge", "linesort", "write", made]
        subprocess.run([vpype, *steps], check=True, capture_output=True)
        result = [stroke * (1, -1) for stroke in read_sheet(made).strokes]
    ink, given_ink = Polylines.of(result).length(), Polylines.of(strokes).length()
    assert abs(ink / given_ink - 1) < 0.05, "vpype was given another picture"
    shift = np.concatenate(strokes).min(axis=0) - np.concatenate(result).min(axis=0)
    return [stroke + shift for stroke in result]


def beside_vpype(arm: Arm, vpype: str, files: list[Path]) -> None:
    def seconds(strokes: list[np.ndarray]) -> float:
        job = plan_job(arm, np.array([0.0, -1.0]), strokes, Limits.of(arm), speed=0.5)
        return job.duration(PEN_DELAY)

    print(f"  {'':<32}{'strokes':>8}{'ours':>8}{'vpype':>8}{'ours, s':>9}{'ratio':>7}")
    for file in files:
        try:
            strokes = read_sheet(file).strokes
        except InputError as error:
            print(f"  Skipped: {error}")
            continue
        wide, high = np.ptp(np.concatenate(strokes), axis=0)
        given = placed(arm, strokes, at=(0.32, 0), width=SIDE * wide / max(wide, high))
        ours, theirs = ordered(given), after_vpype(vpype, given)
        counts = "".join(f"{len(each):8,}" for each in (given, ours, theirs))
        planned = seconds(ours)
        print(f"  {file.name[:31]:<32}{counts}{planned:9.0f}{planned / seconds(theirs):7.3f}")


def scaling(arm: Arm) -> None:
    print("\nPlacing, undoubling, joining and ordering strokes of five points")
    for points in (30_000, 100_000, 300_000):
        sheet = Sheet(scribble(points, 5))
        began = time.process_time()
        lay_out(arm, sheet)
        seconds = time.process_time() - began
        tracemalloc.start()
        lay_out(arm, sheet)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"  {points:>9,} points: {seconds:6.2f} s of CPU, {peak / 1e6:4.0f} MB")


def main() -> int:
    arm = Arm.from_urdf(shipped_arm())
    print("\nA plot's planned time, over that after vpype's linemerge and linesort")
    folder = os.environ.get("PLANAR_ARM_TEST_DRAWINGS")
    files = sorted(Path(folder).glob("*.svg")) if folder else [shipped("examples/snail.svg")]
    if vpype := shutil.which("vpype"):
        beside_vpype(arm, vpype, files)
    else:
        print("  Skipped, since vpype is not on the PATH. To put it there: pipx install vpype")
    scaling(arm)
    return 0
