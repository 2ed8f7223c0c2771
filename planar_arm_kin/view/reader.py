"""Reading and placing a dropped file, in a process of its own.

That can take a minute. A thread would compete with Stop for the interpreter, and could not be
ended when another file or width arrives.
"""

import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

from ..drawing import lay_out, read_sheet
from ..errors import InputError, PlanarArmError
from ..kinematics import Arm
from ..motion.polylines import Polylines

Placed = tuple[Polylines, list[str]]  # the strokes, in order, and the file's warnings


class Reader:
    def __init__(self, arm: Arm, name: str, content: bytes, width: float | None) -> None:
        self._name = name
        self._folder = tempfile.TemporaryDirectory(prefix="planar_arm_")
        self._path = Path(self._folder.name, "drawing" + ".svg" * name.lower().endswith(".svg"))
        self._path.write_bytes(content)
        self._letter = Path(self._folder.name, "letter")  # the question, and then the answer
        self._letter.write_bytes(pickle.dumps((arm, self._path, width)))
        command = [sys.executable, "-m", __name__, str(self._letter)]
        self._process = subprocess.Popen(command, start_new_session=True)  # deaf to Ctrl-C

    @property
    def done(self) -> bool:
        return self._process.poll() is not None

    def result(self) -> Placed:
        """Once it is `done`."""
        if self._process.returncode:
            raise InputError(f"'{self._name}' could not be read. Simplify it, or split it.")
        if isinstance(answer := pickle.loads(self._letter.read_bytes()), str):
            raise InputError(answer.replace(str(self._path), self._name))
        return answer

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._folder.cleanup()


def _place(arm: Arm, path: Path, width: float | None) -> Placed | str:
    try:
        sheet = read_sheet(path)
        return Polylines.of(lay_out(arm, sheet, width=width).strokes), sheet.warnings
    except PlanarArmError as error:
        return str(error)


if __name__ == "__main__":
    letter = Path(sys.argv[1])
    letter.write_bytes(pickle.dumps(_place(*pickle.loads(letter.read_bytes()))))
