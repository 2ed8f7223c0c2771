"""examples/lesson.ipynb: as a student gets it, with the right answers, and with wrong ones."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
from numpy import arccos, arctan, arctan2, cos, pi, sin

from support import ROOT

LESSON = ROOT / "examples/lesson.ipynb"
CELLS = [c for c in json.loads(LESSON.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]
SOURCES = ["".join(cell["source"]) for cell in CELLS]


def my_rot_y(angle):
    return [[cos(angle), 0, sin(angle)], [0, 1, 0], [-sin(angle), 0, cos(angle)]]


def my_euler(R, mind_the_lock=True):
    level = np.hypot(R[0, 0], R[1, 0])
    pitch = arctan2(-R[2, 0], level)
    if mind_the_lock and level < 1e-9:
        return arctan2(-R[1, 2], R[1, 1]), pitch, 0
    return arctan2(R[2, 1], R[2, 2]), pitch, arctan2(R[1, 0], R[0, 0])


def my_exp(v):
    angle = np.linalg.norm(v)
    x, y, z = v / (angle or 1)
    K = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + sin(angle) * K + (1 - cos(angle)) * K @ K


def my_log(R, mind_the_half_turn=True):
    angle = arccos(np.clip((np.trace(R) - 1) / 2, -1, 1))
    if mind_the_half_turn and angle > pi - 1e-6:
        column = (R + np.eye(3))[:, np.diag(R).argmax()]
        return angle * column / np.linalg.norm(column)
    S = R - R.T
    return angle * np.array([S[2, 1], S[0, 2], S[1, 0]]) / (2 * sin(angle) or 1)


def my_fk(d1, d2, q1, q2):
    return d1 * cos(q1) + d2 * cos(q1 + q2), d1 * sin(q1) + d2 * sin(q1 + q2)


def my_jacobian(d1, d2, q1, q2):
    x, y = my_fk(d1, d2, q1, q2)
    return np.array([[-y, -d2 * sin(q1 + q2)], [x, d2 * cos(q1 + q2)]])


def my_ik(d1, d2, x, y, most=1.0):
    bend = arccos(np.clip((x**2 + y**2 - d1**2 - d2**2) / (2 * d1 * d2), -most, most))
    return [(arctan2(y, x) - arctan2(d2 * sin(q2), d1 + d2 * cos(q2)), q2) for q2 in (-bend, bend)]


ANSWERS = my_rot_y, my_euler, my_exp, my_log, my_fk, my_jacobian, my_ik


@pytest.fixture
def verdict(capsys):
    """What the lesson says of one answer. The cells that only draw are left out."""

    def verdict(name, answer):
        def student(*arguments):
            return answer(*arguments)

        student.__name__ = name
        names = {"student": student}
        for source in SOURCES:
            if "def check(" in source or "\ncheck(" in source or "import " in source:
                with np.printoptions():
                    exec(source.replace(f"    {name},\n", "    student,\n"), names)
        said = re.split(r"^(?=my_)", capsys.readouterr().out, flags=re.M)
        (text,) = (text for text in said if text.startswith(f"{name}:"))
        return text

    return verdict


def test_unsolved_it_runs_to_the_end_with_matplotlib_alone():
    script = f"""
import sys
for name in ("rclpy", "viser", "trimesh", "scipy", "planar_arm_kin_interfaces"):
    sys.modules[name] = None
import matplotlib.pyplot as plt
plt.switch_backend("agg")
plt.show = lambda: (plt.gcf().canvas.draw(), plt.close(), print("picture"))
for source in {SOURCES!a}:
    exec(source)
"""
    command = sys.executable, "-X", "utf8", "-W", "error::RuntimeWarning", "-"
    done = subprocess.run(command, input=script, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert re.findall(r"(\w+): not solved yet", done.stdout) == [f.__name__ for f in ANSWERS]
    assert re.match(r"(.*?picture.*?not solved){6}", done.stdout, re.S)
    pairs = re.findall(r"By hand\n(.*?\]\])\nBy the library\n(.*?\]\])", done.stdout, re.S)
    assert len(pairs) == 2 and all(by_hand == by_library for by_hand, by_library in pairs)


def test_it_is_kept_without_outputs():
    assert not any(cell["outputs"] or cell["execution_count"] for cell in CELLS)


@pytest.mark.parametrize("answer", ANSWERS)
def test_a_right_answer(verdict, answer):
    assert ": correct" in verdict(answer.__name__, answer)


@pytest.mark.parametrize(
    ("name", "answer", "said"),
    [
        ("my_rot_y", lambda a: np.transpose(my_rot_y(a)), "Hint: that turns backwards"),
        ("my_rot_y", lambda a: np.eye(2), "shape (2, 2), and should have (3, 3)"),
        ("my_rot_y", lambda a: a.sine, "fails with AttributeError"),
        ("my_rot_y", lambda a: "Ry", "fails with ValueError"),
        ("my_euler", lambda R: my_euler(R, False), "past 90°, but wrong for gimbal lock"),
        ("my_euler", lambda R: arctan(np.tan(my_euler(R))), "Hint: arctan loses the quadrant"),
        ("my_exp", lambda v: my_exp(v) * (v @ v) / (v @ v), "NaN"),
        ("my_log", lambda R: my_log(R, False), "but wrong for half turns"),
        ("my_fk", lambda d1, d2, q1, q2: my_fk(d1, d2, q1, q2 - q1), "Hint: the forearm points"),
        ("my_fk", lambda d1, d2, q1, q2: my_fk(0.3, 0.2, q1, q2), "and the library gives"),
        ("my_jacobian", lambda *pose: my_jacobian(*pose).T, "Hint: that is the transpose"),
        ("my_ik", lambda *task: my_ik(*task)[::-1], "Hint: elbow-up comes first"),
        ("my_ik", lambda *task: my_ik(*task, most=2), "but wrong for full stretch"),
    ],
)
def test_a_wrong_answer_is_explained(verdict, name, answer, said):
    text = verdict(name, answer)
    assert said in text and "correct" not in text
