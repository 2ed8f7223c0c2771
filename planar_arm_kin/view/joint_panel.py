"""The browser view's joints: live readouts, and a slider for each."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import viser

from ..arrays import Array, Pair
from ..kinematics import Arm
from .fields import angle_text, fixed
from .notes import paragraph

_SINGULAR = 0.01  # the sine of a bend that counts as none
Slid = dict[int, float]  # rad, by joint


class JointPanel:
    """`move` gets each slide, on viser's thread. The methods are for one other thread."""

    def __init__(self, gui: viser.GuiApi, arm: Arm, move: Callable[[Slid], None]) -> None:
        self._wanted = np.zeros(2)
        self._move = move
        self._readouts = gui.add_html("")
        # A pair for each unit, so that a value on its way from the page is never misread.
        self._sliders = {
            degrees: [_Slider(gui, arm, joint, degrees) for joint in range(2)]
            for degrees in (True, False)
        }
        for pair in self._sliders.values():
            for joint, slider in enumerate(pair):
                slider.handle.on_update(partial(self._slide, joint, slider))
        self.degrees = gui.add_checkbox("Degrees", True)

    def show(self, arm: Arm, q: Pair, *, follow: bool, locked: bool) -> None:
        """The sliders `follow` the arm unless they are leading it."""
        self._readouts.content = _readouts(arm, q, self.degrees.value)
        if follow:
            self._wanted = np.clip(q, *arm.limits.T)
        for degrees, pair in self._sliders.items():
            for slider, angle in zip(pair, self._wanted, strict=True):
                slider.handle.visible = degrees == self.degrees.value
                slider.handle.disabled = locked
                if follow and slider.handle.visible:
                    slider.show(angle)

    def aim(self, slid: Slid) -> Array:
        """Both angles to move to. This takes the slides out of `slid`."""
        while slid:
            joint, angle = slid.popitem()
            self._wanted[joint] = angle
        return self._wanted

    def show_silence(self, why: str) -> None:
        self._readouts.content = paragraph(why, error=True)
        for pair in self._sliders.values():
            for slider in pair:
                slider.handle.disabled = True

    async def _slide(self, joint: int, slider: "_Slider", event: viser.GuiEvent) -> None:
        if event.client is not None:
            self._move({joint: slider.read()})


class _Slider:
    """It spans the joint's limits or, if they lie over two turns apart, one turn."""

    def __init__(self, gui: viser.GuiApi, arm: Arm, joint: int, degrees: bool) -> None:
        self._step = math.radians(1) if degrees else 0.01
        self._per_unit = 1 if degrees else 100  # steps
        self._turns = 0.0  # rad, that the joint is ahead of the slider
        self._limits = lower, upper = arm.limits[joint]
        if upper - lower > 2 * math.tau:
            centre = np.clip(0.0, lower + math.pi, upper - math.pi)
            lower, upper = centre - math.pi, centre + math.pi
        self._ends = round(lower / self._step), round(upper / self._step)
        low, high = (end / self._per_unit for end in self._ends)
        self.handle = gui.add_slider(
            f"{('Shoulder', 'Elbow')[joint]} ({'°' if degrees else 'rad'})",
            min=low,
            max=high,
            step=1 / self._per_unit,
            initial_value=low,
            visible=degrees,
            disabled=True,
        )
        self._known = low  # the value as last shown or read

    def read(self) -> float:
        self._known = self.handle.value
        angle = self._known * self._per_unit * self._step + self._turns
        return float(np.clip(angle, *self._limits))

    def show(self, angle: float) -> None:
        low, high = self._ends
        inside = low <= round(angle / self._step) <= high
        middle = (low + high) / 2 * self._step
        self._turns = 0.0 if inside else math.tau * round((angle - middle) / math.tau)
        value = round((angle - self._turns) / self._step) / self._per_unit
        if value != self._known:  # or an arm at rest would wipe out a slide that is not yet read
            self.handle.value = self._known = value  # type: ignore[misc]


def _readouts(arm: Arm, q: Pair, degrees: bool) -> str:
    J = arm.planar_jacobian(q)[:2]
    decimals = max(2, 2 - math.floor(math.log10(arm.plane.reach[1])))

    def lengths(values: Array) -> list[str]:
        return [fixed(value, decimals) for value in values]

    singular = abs(math.sin(arm.plane.bend(q[1]))) < _SINGULAR
    rows = {
        "Shoulder, elbow": [angle_text(angle, degrees) for angle in q],
        "Tip x, y (m)": lengths(arm.planar_fk(q)[:2]),
        "Jacobian (m/rad): x": lengths(J[0]),
        "Jacobian (m/rad): y": lengths(J[1]),
        "Determinant": [
            fixed(np.linalg.det(J), 2 * decimals - 2),
            "singular" if singular else arm.branch(q),
        ],
    }
    cells = (f"<tr><th>{name}<td>{'<td>'.join(values)}" for name, values in rows.items())
    return f'<table id="readouts">{"".join(cells)}</table>'
