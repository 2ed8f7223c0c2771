"""The browser view's target: typed or dragged, with both of its solutions."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import viser

from planar_arm_kin_interfaces.srv import SolveIK

from ..arrays import Array
from ..errors import InputError
from .fields import angle_text, numbers
from .notes import paragraph


class TargetPanel:
    """The handle lies under `path`, the plane's frame. `touched` hears of each change."""

    def __init__(
        self, server: viser.ViserServer, path: str, reach: float, touched: Callable[[], None]
    ) -> None:
        start = round(0.4 * reach, 3), round(0.6 * reach, 3)
        self.field = server.gui.add_text("Target x, y (m)", f"{start[0]:g}, {start[1]:g}")
        self.elbow = server.gui.add_dropdown("Elbow", ("nearest", "up", "down"))
        self.line = server.gui.add_checkbox("Straight line", False)
        self._solutions = server.gui.add_html("")
        handle = server.scene.add_transform_controls(
            f"{path}/target",
            scale=reach / 4,
            active_axes=(True, True, False),
            disable_rotations=True,
            depth_test=False,
            position=(*start, 0.0),
        )

        @handle.on_update
        async def _(event: viser.TransformControlsEvent) -> None:
            if event.client is not None:
                touched()
                x, y = np.round(handle.position[:2], 3) + 0.0
                self.field.value = f"{x:g}, {y:g}"  # type: ignore[misc]

        @self.field.on_update
        async def _(event: viser.GuiEvent) -> None:
            if event.client is not None:
                touched()
                with suppress(InputError):  # it is half typed
                    handle.position = self.point()

    def point(self) -> Array:
        """(3,), in the plane's frame."""
        return np.array([*numbers(self.field, 2, "two numbers, such as 0.3, -0.15"), 0.0])

    def show(self, answer: SolveIK.Response, degrees: bool) -> None:
        branches = {"Up (blue)": answer.elbow_up, "Down (orange)": answer.elbow_down}
        lines = [
            f"{label}: {', '.join(angle_text(angle, degrees) for angle in branch.position)}"
            + ", past a limit" * (not branch.valid)
            for label, branch in branches.items()
            if np.isfinite(branch.position).all()
        ]
        self._solutions.content = paragraph("\n".join(lines)) + paragraph(answer.message, True)

    def show_error(self, message: str) -> None:
        self._solutions.content = paragraph(message, error=True)
