"""The browser view's drawing: take a file, show where it would go, and hold it for Draw."""

import numpy as np
import viser

from ..arrays import Array
from ..errors import InputError
from ..kinematics import Arm
from ..live.plot import Plot
from ..motion.polylines import Polylines
from ..ros.motion_node.ink import PLAN_COLOUR, outline
from .fields import numbers
from .notes import Notes
from .reader import Reader
from .shapes import draw_segments


class DrawingPanel:
    def __init__(self, server: viser.ViserServer, notes: Notes) -> None:
        gui = server.gui
        self._scene = server.scene
        self._notes = notes
        self._file = viser.UploadedFile("", b"")
        self._reader: Reader | None = None
        self._reached = ""
        self.strokes: list[Array] = []
        upload = gui.add_upload_button("Drop or open an SVG or CSV", color="gray")
        self._width = gui.add_text("Width (m)", "", hint="Empty: as it is")
        self._first = gui.add_text("From stroke", "1")
        self.park = gui.add_checkbox("Then park", False)
        self.button = gui.add_button("Draw", disabled=True)
        self._opened = self._file, self._width.value

        @upload.on_upload
        async def _(_: viser.GuiEvent) -> None:
            self.take(upload.value.name, upload.value.content)

    @property
    def changed(self) -> bool:
        """Whether there is a file or a width that has yet to be opened."""
        file, width = self._opened
        return bool(self._file.name) and (file is not self._file or width != self._width.value)

    @property
    def reading(self) -> bool:
        return self.changed or self._reader is not None

    def take(self, name: str, content: bytes) -> None:
        self._file = viser.UploadedFile(name, content)

    def refresh(self, arm: Arm) -> None:
        """Start to read what has changed, or show what has been read. It waits for neither."""
        try:
            if self.changed:
                self._open(arm)
            elif self._reader and self._reader.done:
                self._show(arm, *self._reader.result())
                self.close()
        except InputError as error:
            self.close()
            self._notes.say("file", str(error), error=True)

    def plot(self, elbow: str) -> Plot:
        (first,) = numbers(self._first, 1, "a stroke's number")
        if first not in range(1, len(self.strokes) + 1):
            raise InputError(f"Set From stroke to a whole number from 1 to {len(self.strokes)}.")
        return Plot(self.strokes, elbow, int(first))

    def remember(self, unfinished: Plot | None) -> None:
        """Make Draw go on from where a plot ended early, or else start at the beginning."""
        self._reached = f"It reached {unfinished.reached}." if unfinished else ""
        self._first.value = str(unfinished.stroke if unfinished else 1)  # type: ignore[misc]
        self._notes.say("way on", self._reached and f"{self._reached} Draw goes on from there.")

    def close(self) -> None:
        if self._reader:
            self._reader.close()
        self._reader = None

    def _open(self, arm: Arm) -> None:
        self._opened = file, text = self._file, self._width.value
        self.close()
        self.strokes = []
        self._preview(arm, np.zeros((0, 3)))
        self._first.value = "1"  # type: ignore[misc]
        self._notes.say("way on", self._reached.replace("It", "The last drawing"))
        (width,) = numbers(self._width, 1, "one number, such as 0.15") if text.strip() else (0,)
        self._reader = Reader(arm, file.name, file.content, width or None)
        self._notes.say("file", f"Reading {file.name} ...")

    def _show(self, arm: Arm, lines: Polylines, warnings: list[str]) -> None:
        self.strokes = np.split(lines.points, lines.firsts[1:])
        self._preview(arm, outline(arm, lines))
        wide, high = np.ptp(lines.points, axis=0)
        summary = f"{self._opened[0].name}: {wide:.3g} by {high:.3g} m. Press Draw."
        self._notes.say("file", "\n".join([summary, *warnings]))

    def _preview(self, arm: Arm, ends: Array) -> None:
        draw_segments(self._scene, "/markers/plan_0", ends, PLAN_COLOUR, arm.plane.reach[1] / 400)
