"""A target to drag in RViz, with a menu to move there. It is only a client of the other nodes."""

from geometry_msgs.msg import Point, PointStamped, PoseStamped
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    Marker,
    MenuEntry,
)

from planar_arm_kin_interfaces.action import MoveTo
from planar_arm_kin_interfaces.srv import SolveIK

from ...arrays import Pair
from ...errors import InputError
from ...goals.tracker import JointTracker
from ...kinematics import Arm
from .. import convert
from ..arm_node import ArmNode
from ..parameters import TargetSettings
from ..runtime import run
from .opening import opening_target

_MENU = {
    "Move here": {},
    "Move here elbow-up": {"elbow": MoveTo.Goal.ELBOW_UP},
    "Move here elbow-down": {"elbow": MoveTo.Goal.ELBOW_DOWN},
    "Move here in a straight line": {"path": MoveTo.Goal.PATH_LINE},
}


class TargetNode(ArmNode[TargetSettings]):
    def __init__(self) -> None:
        try:
            from interactive_markers import InteractiveMarkerServer
        except ImportError:
            raise InputError(
                "The target needs interactive_markers: apt install "
                "ros-$ROS_DISTRO-interactive-markers."
            ) from None
        super().__init__("target", TargetSettings)
        self._server = InteractiveMarkerServer(self, "target")
        self._solver = self.create_client(SolveIK, "solve_ik")
        self._mover = ActionClient(self, MoveTo, "move_to")
        self._unsolved: PointStamped | None = None
        self._click: PointStamped | None = None
        self._placed = False  # by the user, or clear of the arm
        if self.settings.clicks:
            self.create_subscription(
                PointStamped, "clicked_point", lambda m: self._on_click(m.header, m.point), 1
            )
            self.create_subscription(
                PoseStamped, "goal_pose", lambda m: self._on_click(m.header, m.pose.position), 1
            )

    def on_arm(self, arm: Arm) -> None:
        self._marker = InteractiveMarker(name="target", scale=arm.plane.reach[1] / 8)
        self._marker.header.frame_id = self.settings.frame_prefix + arm.base_link
        self._marker.controls.append(_pin(arm))
        self._joints = JointTracker(arm, warn=lambda *_: None)  # the kinematics node warns
        self._states = self.create_subscription(
            JointState,
            "joint_states",
            lambda m: self._joints.update(m.name, m.position, (), None, self.now()),
            qos_profile_sensor_data,
        )
        self._open(arm, (0.0, 0.0))

    def on_tick(self) -> None:
        if self.arm and self._states and (resting := self._joints.position):
            self.destroy_subscription(self._states)
            self._states = None
            if not self._placed:
                self._open(self.arm, resting)
        if self._mover.server_is_ready() != bool(self._marker.menu_entries):
            titles = () if self._marker.menu_entries else _MENU
            self._marker.menu_entries = [MenuEntry(id=n, title=t) for n, t in enumerate(titles, 1)]
            self._place(self._marker.pose.position)
        # The kinematics node draws both solutions of whatever it was last asked.
        if (target := self._unsolved) and self._solver.service_is_ready():
            self._unsolved = None
            answer = self._solver.call_async(SolveIK.Request(target=target, project=True))
            answer.add_done_callback(lambda _: self._on_answer(target, answer.result()))

    def _open(self, arm: Arm, resting: Pair) -> None:
        point = convert.point(opening_target(arm, resting))
        self._unsolved = PointStamped(header=self._marker.header, point=point)
        self._place(point)

    def _place(self, point: Point) -> None:
        self._marker.pose.position = point
        self._server.insert(self._marker, feedback_callback=self._on_feedback)
        self._server.applyChanges()

    def _on_click(self, header: Header, point: Point) -> None:
        self._unsolved = self._click = PointStamped(header=header, point=point)
        self._placed = True

    def _on_answer(self, target: PointStamped, answer: SolveIK.Response) -> None:
        if answer.status == SolveIK.Response.NOT_READY:
            self._unsolved = self._unsolved or target
        elif target is self._click and answer.status < SolveIK.Response.INVALID_REQUEST:
            self._place(answer.nearest)  # which is in our frame and plane, unlike the click

    def _on_feedback(self, feedback: InteractiveMarkerFeedback) -> None:
        target = PointStamped(point=feedback.pose.position)
        target.header.frame_id = feedback.header.frame_id
        if feedback.event_type == InteractiveMarkerFeedback.POSE_UPDATE:
            self._unsolved, self._click, self._placed = target, None, True
            self._marker.pose.position = target.point
        elif feedback.event_type == InteractiveMarkerFeedback.MENU_SELECT:
            options = dict(enumerate(_MENU.values(), 1))[feedback.menu_entry_id]
            self._mover.send_goal_async(MoveTo.Goal(target=target, project=True, **options))

    def close(self) -> None:
        self._mover.destroy()
        self._server.shutdown()
        super().close()


def _pin(arm: Arm) -> InteractiveMarkerControl:
    """A ball on a stem, with a disc at its foot. A link can hide one of the two, but not both."""
    size, T = arm.plane.reach[1], arm.plane.T_base_plane
    control = InteractiveMarkerControl(name="drag", always_visible=True)
    control.interaction_mode = InteractiveMarkerControl.MOVE_PLANE
    # It moves across its own x, so that is turned onto the normal.
    control.orientation = convert.pose(T[:, [2, 0, 1, 3]]).orientation
    for kind, width, length, height, opacity in (  # as shares of the reach
        (Marker.SPHERE, 0.08, 0.08, 0.3, 1.0),
        (Marker.CYLINDER, 0.008, 0.3, 0.15, 1.0),
        (Marker.CYLINDER, 0.17, 0.002, 0.002, 0.3),
    ):
        part = Marker(type=kind, color=ColorRGBA(r=1.0, g=1.0, b=1.0, a=opacity))
        part.scale.x = part.scale.y = size * width
        part.scale.z = size * length
        part.pose = convert.pose(T)
        part.pose.position = convert.point(size * height * T[:3, 2])
        control.markers.append(part)
    return control


def main() -> int:
    return run(TargetNode)
