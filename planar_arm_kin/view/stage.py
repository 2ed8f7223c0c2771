"""The browser view's setting: the plane's axes and grid, and a camera that sees the whole arm."""

import math
from typing import Any

import numpy as np
import viser

from ..kinematics import Arm

_MARGIN = 1.22  # reaches from the shoulder that are in view
_FIELD = math.radians(25)  # of view: narrow, so that the grid stays nearly square
_TILT = math.radians(15)  # viser's camera cannot orbit from straight above


def draw_grid(scene: viser.SceneApi, path: str, reach: float) -> None:
    """Under `path`, which is the plane's frame."""
    decade = 10 ** math.floor(math.log10(reach / 6))
    step = next(n * decade for n in (1, 2, 5, 10) if reach / (n * decade) <= 6)
    count = math.floor(reach / step + 1e-6)
    ticks = step * np.arange(-count, count + 1)
    tip = 1.12 * reach

    def draw_both_ways(name: str, along_x: list, grey: float, pixels: float) -> None:
        ends = np.insert(np.concatenate([along_x, np.flip(along_x, axis=-1)]), 2, 0.0, axis=-1)
        scene.add_line_segments(
            f"{path}/{name}", ends, np.full(3, grey), thickness=pixels, thickness_units="screen"
        )

    def label(text: str, x: float, y: float, anchor: Any) -> None:
        scene.add_label(
            f"{path}/{x} {y}", text, position=(x, y, 0), anchor=anchor, font_screen_scale=0.8
        )

    barbs = [[(tip, 0), (tip - reach / 25, side * reach / 70)] for side in (-1, 1)]
    draw_both_ways("grid", [[(-reach, at), (reach, at)] for at in ticks if at], 0.75, 1.0)
    draw_both_ways("axes", [[(-reach, 0), (tip, 0)], *barbs], 0.35, 1.5)
    label("x (m)", 1.09 * reach, reach / 25, "bottom-center")
    label("y (m)", reach / 30, tip, "center-left")
    for at in ticks[count % 2 :: 2]:  # at the edges, which the arm seldom covers
        label(f"{at:g}", at, -reach, "top-center")
        label(f"{at:g}", -reach, at, "center-right")


def frame_arm(server: viser.ViserServer, arm: Arm) -> None:
    """Whatever its pose, and whatever the shape of each page."""
    plane = arm.plane
    tilt = _TILT * (abs(plane.T_base_plane[2, 2]) > 0.7)
    radius = _MARGIN * plane.reach[1]
    # The links may stand well clear of the tip's plane, as a SCARA's do.
    height = plane.from_base(arm.chain.T_base_shoulder[:3, 3])[2]
    distance = (radius + abs(height) * math.sin(tilt)) / math.tan(_FIELD / 2) + max(height, 0)
    camera = server.initial_camera
    camera.look_at = plane.to_base(np.zeros(3))
    camera.position = plane.to_base(distance * np.array([0, -math.sin(tilt), math.cos(tilt)]))
    camera.fov = _FIELD

    async def widen(seen: viser.CameraHandle) -> None:
        """viser's field of view is the vertical one, so a narrow page needs more."""
        field = 2 * math.atan(math.tan(_FIELD / 2) / min(max(seen.aspect, 0.1), 1))
        if not math.isclose(seen.fov, field, rel_tol=1e-3):
            seen.fov = field

    @server.on_client_connect
    async def _(client: viser.ClientHandle) -> None:
        client.camera.on_update(widen)
        await widen(client.camera)
