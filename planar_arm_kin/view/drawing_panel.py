"""The browser view's drawing: take a file, show where it would go, and hold it for Draw."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import viser

from ..arrays import Array
from ..drawing import lay_out, read_sheet
from ..errors import InputError
from ..kinematics import Arm
from ..live.plot import Plot
from ..motion.polylines import Polylines
from ..ros.motion_node.ink import PLAN_COLOUR, outline
from .shapes import draw_segments

# viser has a button for files but takes none that is dropped, and runs a script only as a handler.
_TAKE_DROPS = """<img hidden src="data:," onerror="
    document.ondragover = event => event.preventDefault();
    document.ondrop = event => {
        event.preventDefault();
        const input = document.querySelector('input[type=file]');
        input.files = event.dataTransfer.files;
        input.dispatchEvent(new Event('change', {bubbles: true}));
    }">"""


class DrawingPanel:
    """`request` gets "Open" when the file or its width changes, and "Draw" from the button."""

    def __init__(self, server: viser.ViserServer, request: Callable[[str], None]) -> None:
        self._scene = server.scene
        self._file = viser.UploadedFile("", b"")
        self.strokes: list[Array] = []
        upload = server.gui.add_upload_button("Drop or open an SVG or CSV", color="gray")
        self._width = server.gui.add_number(
            "Width (m)", 0.0, min=0.0, step=0.01, hint="0: as it is"
        )
        self._first = server.gui.add_number("From stroke", 1, min=1, step=1)
        self.park = server.gui.add_checkbox("Then park", False)
        self._draw = server.gui.add_button("Draw", disabled=True)
        server.gui.add_html(_TAKE_DROPS)
        self._draw.on_click(lambda _: request("Draw"))
        self._width.on_update(lambda _: request("Open") if self._file.name else None)

        @upload.on_upload
        def _(event: viser.GuiEvent) -> None:
            self.take(event.target.value.name, event.target.value.content)
            request("Open")

    def take(self, name: str, content: bytes) -> None:
        self._file = viser.UploadedFile(name, content)

    def open(self, arm: Arm) -> str:
        """Place the file and show it. Returns what to tell the user."""
        self._show(arm, [])
        self.go_on_from(1)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "drawing.svg" if self._file.name.endswith(".svg") else "drawing")
            path.write_bytes(self._file.content)
            try:
                sheet = read_sheet(path)
            except InputError as error:
                raise InputError(str(error).replace(str(path), self._file.name)) from None
        self._show(arm, lay_out(arm, sheet, width=self._width.value or None).strokes)
        wide, high = np.ptp(np.concatenate(self.strokes), axis=0)
        summary = f"{self._file.name}: {wide:.3g} by {high:.3g} m. Press Draw."
        return "\n".join([summary, *sheet.warnings])

    def plot(self, elbow: str) -> Plot:
        return Plot(self.strokes, elbow, self._first.value)

    def go_on_from(self, stroke: int) -> None:
        self._first.value = stroke  # type: ignore[misc]

    def _show(self, arm: Arm, strokes: list[Array]) -> None:
        self.strokes = strokes
        self._draw.disabled = not strokes
        ends = outline(arm, Polylines.of(strokes)) if strokes else np.zeros((0, 3))
        draw_segments(self._scene, "/markers/plan_0", ends, PLAN_COLOUR, arm.plane.reach[1] / 400)
