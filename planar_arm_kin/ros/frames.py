"""Bringing points and directions from other frames into the arm's base frame."""

from geometry_msgs.msg import Point, Vector3
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header

from ..arrays import Array
from ..errors import InputError, suggest
from ..kinematics import Arm
from . import convert

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class UnknownFrameError(InputError):
    """A frame that neither the URDF nor TF relates to the base."""


class Frames:
    """Frames fixed to the base come from the URDF; any other from TF, where tf2_ros exists."""

    def __init__(self, node: Node, prefix: str) -> None:
        self._prefix = prefix
        self.base = ""
        self._fixed: dict[str, Array] = {}
        self._buffer = tf2_ros.Buffer() if tf2_ros else None
        if self._buffer is not None:
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def set_arm(self, arm: Arm) -> None:
        self.base = self._prefix + arm.base_link
        fixed = arm.robot.frames_fixed_to(arm.base_link)
        self._fixed = {self._prefix + link: T for link, T in fixed.items()}

    def to_base(
        self, header: Header, value: Point | Vector3, is_direction: bool = False
    ) -> tuple[float, ...]:
        """A Point or Vector3, in the base frame. An empty frame is the base's."""
        x, y, z = convert.xyz(value)
        if header.frame_id in ("", self.base):
            return x, y, z
        rows = self._transform(header)[:3].tolist()
        return tuple(a * x + b * y + c * z + (0 if is_direction else d) for a, b, c, d in rows)

    def _transform(self, header: Header) -> Array:
        frame = header.frame_id.lstrip("/")
        if frame in self._fixed:
            return self._fixed[frame]
        why = "tf2_ros, which other frames need, is not installed"
        if self._buffer is not None:
            try:
                found = self._buffer.lookup_transform(self.base, frame, Time())
                # A stamp of "now" is usually just ahead of TF, and then the latest will do.
                if 0 < convert.seconds(header.stamp) < convert.seconds(found.header.stamp):
                    stamp = Time.from_msg(header.stamp)
                    found = self._buffer.lookup_transform(self.base, frame, stamp)
                return convert.matrix(found.transform)
            except tf2_ros.TransformException as error:
                why = f"TF says: {str(error).strip(' .')}"
        raise UnknownFrameError(
            f"Frame '{frame}' is not fixed to '{self.base}' in the URDF, and {why}. "
            + suggest(frame, self._fixed)
        )
