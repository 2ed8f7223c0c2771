"""RViz's scene in a browser, with controls beside it. It is only a client of the ROS nodes."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import partial
from io import StringIO

import numpy as np
import viser
from nav_msgs.msg import Path
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

from ..arrays import Pair, format_point
from ..errors import InputError, PlanarArmError
from ..goals.tracker import JointTracker
from ..hardware.handover import OUT_OF_TOUCH
from ..kinematics import Arm
from ..live.client import Client
from ..live.plot import park_clear_of
from ..ros.arm_node import OK
from ..ros.convert import xyz
from ..ros.parameters import PLANE_FRAME
from .drawing_panel import DrawingPanel
from .joint_panel import JointPanel, Slid
from .notes import Notes
from .page import set_up_page
from .server import serve
from .shapes import AIDS, RobotShapes, draw_line, draw_marker, placed
from .stage import draw_grid, frame_arm
from .target_panel import TargetPanel

_PLANE = "/plane"
_SPEEDS = {"as configured": 0.0} | {f"{n} %": n / 100 for n in (10, 25, 50, 75, 100)}
_BESIDE_A_GOAL = "Pause", "Resume", "Enable"  # every other request ends the goal
_SLIDE_TIME = 0.4  # s that a slider's goal runs before the next; a drag sends twenty a second


class BrowserView:
    """viser calls back on its own thread. That only sends a stop, and leaves requests for `run`."""

    def __init__(self, client: Client, arm: Arm, host: str, port: int) -> None:
        self._client = client
        self._arm = arm
        self._size = arm.plane.reach[1]
        self._server = serve(host, port)
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self._server.get_port()}"
        self._requests: deque[str] = deque()
        self._slid: Slid = {}  # what the Slide requests among them ask for
        self._goal = ""  # the request that has the arm
        self._began = 0.0  # when it got it
        self._until: Callable[[], bool] = lambda: False
        self._asked: tuple[str, bool] | None = None
        self._drawn: tuple[Pair, dict[str, float]] | None = None
        self._workspace = b""
        self._build_scene()
        self._build_panel()
        self._joints = JointTracker(arm, warn=lambda *_: None)  # the kinematics node warns
        node = client.node
        node.create_subscription(
            JointState, "joint_states", self._on_joints, qos_profile_sensor_data
        )
        node.create_subscription(MarkerArray, "markers", self._on_markers, 10, raw=True)
        node.create_subscription(Path, "end_effector/path", self._on_trail, 1)
        node.create_timer(1 / 30, self._redraw)
        node.create_timer(1 / 10, self._report)

    def draw(self, name: str, content: bytes) -> None:
        """As if the user had dropped this file, chosen to park, and pressed Draw."""
        self._drawing.take(name, content)
        self._drawing.park.value = True  # type: ignore[misc]
        self._request("Draw")

    def run(self, until: Callable[[], bool]) -> None:
        self._until = until
        try:
            while not until():
                if self._client.wait(self._interrupted, 0.05) and (requests := self._requests):
                    self._carry_out(requests.popleft())
        finally:
            self._drawing.close()
        with redirect_stdout(StringIO()):
            self._server.stop()

    def _build_scene(self) -> None:
        scene = self._server.scene
        self._robot = RobotShapes(scene, self._arm)
        self._aids = scene.add_frame(AIDS, show_axes=False)
        T = self._arm.plane.T_base_plane
        self._plane = scene.add_frame(_PLANE, show_axes=False, **placed(T))
        draw_grid(scene, _PLANE, self._size)
        frame_arm(self._server, self._arm)

    def _build_panel(self) -> None:
        gui = self._server.gui
        set_up_page(gui)
        self._notes = Notes(gui)
        stop = gui.add_button("Stop", color="red")
        beside = gui.add_button_group("Arm", _BESIDE_A_GOAL)
        self._speed = gui.add_dropdown("Speed", tuple(_SPEEDS), hint="Of the next move or drawing")
        gui.add_divider()
        self._sliders = JointPanel(gui, self._arm, partial(self._request, "Slide"))
        gui.add_divider()
        show_aids = partial(setattr, self._aids, "visible", True)
        self._target = TargetPanel(self._server, _PLANE, self._size, touched=show_aids)
        move = gui.add_button("Move")
        gui.add_divider()
        self._drawing = DrawingPanel(self._server, self._notes)

        async def press(event: viser.GuiEvent) -> None:  # a coroutine, so presses keep their order
            try:
                if event.target is move:
                    self._target.point()  # a typing error must not end the goal that is running
                self._request(beside.value if event.target is beside else event.target.label)
            except InputError as error:
                self._notes.say("goal", str(error), error=True)

        for button in (stop, beside, move, self._drawing.button):
            button.on_click(press)

    def _request(self, request: str, slid: Slid | None = None) -> None:
        if request == "Stop":  # now, whatever `run` is busy with; it then reports the outcome
            self._requests, self._slid = deque([request]), {}
            self._client.send("stop")
            self._client.send("halt")
        elif not (self._goal == "Draw" and request in ("Draw", "Slide")):  # which are greyed out
            self._slid.update(slid or {})
            self._requests.append(request)

    def _interrupted(self) -> bool:
        """Attend to all that can go on beside a goal. True if something else must end it."""
        while (requests := self._requests) and requests[0] in _BESIDE_A_GOAL:
            self._carry_out(requests.popleft())
        patient = self._goal == "Slide" and time.monotonic() - self._began < _SLIDE_TIME
        if self._until() or any(not (patient and r == "Slide") for r in self._requests.copy()):
            return True
        if self._goal != "Draw":
            self._drawing.refresh(self._arm)
        self._solve()
        return False

    def _solve(self) -> None:
        question = self._target.field.value, self._sliders.degrees.value
        if question == self._asked or not self._client.can_call("solve_ik"):
            return
        self._asked = question
        try:
            answer = self._client.solve_ik(self._target.point(), project=True, frame=PLANE_FRAME)
            self._target.show(answer, degrees=question[1])
        except PlanarArmError as error:
            self._target.show_error(str(error))

    def _carry_out(self, request: str) -> None:
        client = self._client
        try:
            if request == "Stop":
                reply = client.stop()
            elif request == "Enable":
                reply = client.call("enable", data=True)
            elif request in _BESIDE_A_GOAL:
                reply = client.call(request.lower(), OUT_OF_TOUCH)
            else:
                return self._pursue(request)
            self._notes.say("goal", reply.message, error=not reply.success)
        except PlanarArmError as error:
            self._notes.say("goal", str(error), error=True)

    def _pursue(self, goal: str) -> None:
        def read() -> bool:
            return self._interrupted() or not self._drawing.reading

        if goal == "Draw":
            self._client.wait(read, np.inf)
            if self._drawing.reading or not self._drawing.strokes:
                return
        while (requests := self._requests) and requests[0] == goal == "Slide":
            requests.popleft()  # only the sliders' last position matters
        self._goal, self._began = goal, time.monotonic()
        self._aids.visible = goal != "Draw"
        try:
            work = {"Move": self._move, "Slide": self._slide, "Draw": self._draw}[goal]
            success, message = work(_SPEEDS[self._speed.value])
        finally:
            self._goal = ""
        if success or not self._requests:  # to be ended by the next request is no error
            self._notes.say("goal", message, error=not success)

    def _move(self, speed: float) -> tuple[bool, str]:
        point = self._target.point()
        self._notes.say("goal", f"Moving to {format_point(point[:2])} m.")
        result = self._client.move(
            point,
            self._target.elbow.value,
            self._target.line.value,
            speed,
            project=True,
            cancel=self._interrupted,
            await_halt=False,
            frame=PLANE_FRAME,
        )
        return result.success, result.message

    def _slide(self, speed: float) -> tuple[bool, str]:
        self._notes.say("goal", "Moving.")
        result = self._client.move_joints(
            self._sliders.aim(self._slid), speed, cancel=self._interrupted, await_halt=False
        )
        return result.success, result.message

    def _draw(self, speed: float) -> tuple[bool, str]:
        plot = self._drawing.plot(self._target.elbow.value)
        self._notes.say("way on", "")
        self._notes.say("file", "")
        self._notes.say("goal", "Planning the drawing.")
        try:
            result = plot.run(
                self._client,
                speed=speed,
                on_feedback=lambda feedback: self._notes.say(
                    "goal", f"Drawing: {feedback.progress:.0%}, {plot.outlook}. {feedback.warning}"
                ),
                cancel=self._interrupted,
                await_halt=False,
            )
            drawn, outcome = result.success, result.message
        except PlanarArmError as error:
            drawn, outcome = False, str(error)
        if drawn:
            self._drawing.remember(None)
        elif plot.began:
            self._target.elbow.value = plot.elbow  # type: ignore[misc]
            self._drawing.remember(plot)
        if not (drawn and self._drawing.park.value):
            return drawn, outcome
        picture = np.concatenate(self._drawing.strokes)
        parked = park_clear_of(self._client, picture, speed, self._interrupted, await_halt=False)
        return parked.success, f"{outcome} {'Parked.' if parked.success else parked.message}"

    def _on_joints(self, message: JointState) -> None:
        self._joints.update(message.name, message.position, (), None, time.monotonic())

    def _on_markers(self, raw: bytes) -> None:
        if raw == self._workspace:  # it is often sent again, and is slow to decode
            return
        message = deserialize_message(raw, MarkerArray)
        if message.markers and message.markers[0].ns == "workspace":
            self._workspace = raw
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

    def _report(self) -> None:
        drawing = self._goal == "Draw"
        self._drawing.button.disabled = drawing or not (
            self._drawing.strokes or self._drawing.reading
        )
        if silence := self._joints.silence(time.monotonic(), "joint_states"):
            self._sliders.show_silence(silence)
        elif q := self._joints.position:
            leading = "Slide" in (self._goal, *self._requests.copy())
            self._sliders.show(self._arm, q, follow=not leading, locked=drawing)
        if drawing:
            waiting = "The new file or width waits until this drawing ends."
            self._notes.say("file", waiting * self._drawing.changed)
        if status := self._client.statuses.get("driver: hardware"):
            self._notes.say("driver", f"Driver: {status.message}", error=status.level != OK)
