"""RViz's scene in a browser, with a target to drag. It is only a client of the ROS nodes."""

import html
import time
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import partial
from io import StringIO
from queue import SimpleQueue

import numpy as np
import viser
from nav_msgs.msg import Path
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

from ..arrays import Array, Pair, format_point
from ..errors import InputError, PlanarArmError
from ..goals.tracker import JointTracker
from ..kinematics import Arm
from ..live.client import Client
from ..live.plot import park_clear_of
from ..live.robot import Reply
from ..ros.convert import xyz
from ..ros.parameters import PLANE_FRAME
from .drawing_panel import DrawingPanel
from .server import serve
from .shapes import AIDS, RobotShapes, draw_line, draw_marker, placed


class BrowserView:
    """viser calls back on its own threads; they only leave requests for `run` to carry out."""

    def __init__(self, client: Client, arm: Arm, host: str, port: int) -> None:
        self._client = client
        self._arm = arm
        self._size = arm.plane.reach[1]
        self._server = serve(host, port)
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self._server.get_port()}"
        self._requests: SimpleQueue[str] = SimpleQueue()
        self._asked: Pair | None = None
        self._drawn: tuple[Pair, dict[str, float]] | None = None
        self._workspace: MarkerArray | None = None
        self._build_scene()
        self._build_panel()
        self._joints = JointTracker(arm, warn=lambda *_: None)  # the kinematics node warns
        node = client.node
        node.create_subscription(
            JointState, "joint_states", self._on_joints, qos_profile_sensor_data
        )
        node.create_subscription(MarkerArray, "markers", self._on_markers, 10)
        node.create_subscription(Path, "end_effector/path", self._on_trail, 1)
        node.create_timer(1 / 30, self._redraw)

    def draw(self, name: str, content: bytes) -> None:
        """As if the user had dropped this file, chosen to park, and pressed Draw."""
        self._look_from(0.6)
        self._drawing.take(name, content)
        self._drawing.park.value = True  # type: ignore[misc]
        self._requests.put("Open")
        self._requests.put("Draw")

    def run(self, until: Callable[[], bool]) -> None:
        def interrupted() -> bool:
            return until() or not self._requests.empty()

        while not until():
            self._client.wait(interrupted, 0.05)
            try:
                if not self._requests.empty():
                    self._carry_out(self._requests.get(), interrupted)
                elif self._client.can_call("solve_ik") and self._target.value != self._asked:
                    self._solve()
            except PlanarArmError as error:
                _write(self._outcome, str(error))
        with redirect_stdout(StringIO()):
            self._server.stop()

    def _build_scene(self) -> None:
        scene = self._server.scene
        T = self._arm.plane.T_base_plane
        self._robot = RobotShapes(scene, self._arm)
        self._aids = scene.add_frame(AIDS, show_axes=False)
        self._look_from(1.0)
        self._plane = scene.add_frame("/plane", show_axes=False, **placed(T))
        self._start = round(0.64 * self._size, 3), round(0.4 * self._size, 3)
        self._handle = scene.add_transform_controls(
            "/plane/target",
            scale=self._size / 4,
            active_axes=(True, True, False),
            disable_rotations=True,
            depth_test=False,
            position=(*self._start, 0.0),
        )

    def _look_from(self, distance: float) -> None:
        plane = self._arm.plane
        tilt = float(abs(plane.T_base_plane[2, 2]) > 0.7)  # a level arm: from above and in front
        centre = np.array([0.55 + 0.5 * (1 - distance), -0.12 * tilt * distance, 0])
        eye = centre + distance * np.array([0, 0.2 - 0.88 * tilt, 1.55 - 0.25 * tilt])
        camera = self._server.initial_camera
        camera.look_at, camera.position = plane.to_base(self._size * np.array([centre, eye]))

    def _build_panel(self) -> None:
        gui = self._server.gui
        gui.configure_theme(show_share_button=False, show_logo=False)
        self._target = gui.add_vector2("Target (m)", self._start, step=0.001)
        self._elbow = gui.add_dropdown("Elbow", ("nearest", "up", "down"))
        self._line = gui.add_checkbox("Straight line", False)
        self._solutions = gui.add_html("")
        for button in (
            gui.add_button("Move"),
            gui.add_button("Stop", color="red"),
            gui.add_button("Enable", color="gray"),
        ):
            button.on_click(lambda event: self._requests.put(event.target.label))
        gui.add_button_group("Goal", ("Pause", "Resume")).on_click(self._pause_or_resume)
        self._drawing = DrawingPanel(self._server, self._requests.put)
        self._way_on = gui.add_html("")  # apart, since the Stop that ends a plot has an outcome too
        self._outcome = gui.add_html("")
        self._driver = gui.add_html("")

        @self._handle.on_update
        def _(event: viser.TransformControlsEvent) -> None:
            if event.client is not None:
                self._aids.visible = True
                x, y = np.round(self._handle.position[:2], 3).tolist()
                self._target.value = x, y  # type: ignore[misc]

        @self._target.on_update
        def _(event: viser.GuiEvent) -> None:
            if event.client is not None:
                self._aids.visible = True
                self._handle.position = (*self._target.value, 0.0)

    def _pause_or_resume(self, event: viser.GuiEvent) -> None:
        """Not by a request, since that would end the move."""
        self._client.send(event.target.value.lower(), partial(_write, self._outcome))

    def _point(self) -> Array:
        return np.array([*self._target.value, 0.0])

    def _solve(self) -> None:
        self._asked = self._target.value
        answer = self._client.solve_ik(self._point(), project=True, frame=PLANE_FRAME)
        lines = [
            f"{label}: {format_point(branch.position, 3)} rad"
            + ", past a limit" * (not branch.valid)
            for label, branch in (
                ("Up (blue)", answer.elbow_up),
                ("Down (orange)", answer.elbow_down),
            )
        ]
        _write(self._solutions, answer.message or "\n".join(lines))

    def _carry_out(self, request: str, interrupted: Callable[[], bool]) -> None:
        result: Reply
        if request in ("Open", "Draw", "Move"):
            self._aids.visible = request == "Move"
        if request in ("Open", "Draw"):
            self._way_on.content = ""
        if request == "Open":
            return _write(self._outcome, self._drawing.open(self._arm))
        if request == "Draw":
            return self._draw(interrupted) if self._drawing.strokes else None
        if request == "Move":
            _write(self._outcome, "Moving.")
            # Any other request ends the wait at once, so that Stop is never kept waiting.
            result = self._client.move(
                self._point(),
                self._elbow.value,
                self._line.value,
                project=True,
                cancel=interrupted,
                await_halt=False,
                frame=PLANE_FRAME,
            )
        else:
            result = (
                self._client.stop() if request == "Stop" else self._client.call("enable", data=True)
            )
        _write(self._outcome, result.message)

    def _draw(self, interrupted: Callable[[], bool]) -> None:
        plot = self._drawing.plot(self._elbow.value)
        try:
            result = plot.run(
                self._client,
                on_feedback=lambda feedback: _write(
                    self._outcome,
                    f"Drawing: {feedback.progress:.0%}, {plot.outlook}. {feedback.warning}",
                ),
                cancel=interrupted,
                await_halt=False,
            )
            drawn, outcome = result.success, result.message
        except PlanarArmError as error:
            drawn, outcome = False, str(error)
        if drawn:
            self._drawing.go_on_from(1)
        elif plot.began:
            self._elbow.value = plot.elbow  # type: ignore[misc]
            self._drawing.go_on_from(plot.stroke)
            _write(self._way_on, f"It reached {plot.reached}. Draw goes on from there.")
        if drawn and self._drawing.park.value:
            picture = np.concatenate(self._drawing.strokes)
            parked = park_clear_of(self._client, picture, cancel=interrupted, await_halt=False)
            outcome += " Parked." if parked.success else f" {parked.message}"
        _write(self._outcome, outcome)

    def _on_joints(self, message: JointState) -> None:
        self._joints.update(message.name, message.position, (), None, time.monotonic())

    def _on_markers(self, message: MarkerArray) -> None:
        if message.markers and message.markers[0].ns == "workspace":
            if message == self._workspace:
                return
            self._workspace = message
        for marker in message.markers:
            draw_marker(self._server.scene, marker)

    def _on_trail(self, message: Path) -> None:
        points = [xyz(pose.pose.position) for pose in message.poses]
        draw_line(self._server.scene, f"{AIDS}/trail", points, (0.96, 0.65, 0.14), self._size / 150)

    def _redraw(self) -> None:
        others = dict(self._joints.others)
        if (q := self._joints.position) and (q, others) != self._drawn:
            self._drawn = q, others
            with self._server.atomic(), suppress(InputError):
                self._robot.show(q, others)
                if (arm := self._joints.follow(self._arm)) is not self._arm:
                    self._arm = arm
                    self._asked = None
                    for key, value in placed(arm.plane.T_base_plane).items():
                        setattr(self._plane, key, value)
        status = self._client.statuses.get("driver: hardware")
        _write(self._driver, f"Driver: {status.message}" if status else "")


def _write(handle: viser.GuiHtmlHandle, text: str) -> None:
    style = "margin: 0.4em 0.9em; font-size: 0.8em; white-space: pre-line"
    handle.content = f'<p style="{style}">{html.escape(text)}</p>'
