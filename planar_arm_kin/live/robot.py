"""A running arm as a plain Python object."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import InputError, MotionError, PlanarArmError
from ..hardware.handover import OUT_OF_TOUCH, UNLATCHED
from ..kinematics import Arm, IKResult
from ..motion.polylines import Polylines
from ..ros.parameters import PLANE_FRAME
from ..ros.runtime import require_ros
from .plot import Plot, park_clear_of

if TYPE_CHECKING:
    from .client import Client

PATIENCE = 7.0  # s to wait for a node to be discovered and to answer


class Reply(Protocol):
    @property
    def success(self) -> bool: ...

    @property
    def message(self) -> str: ...


class Robot:
    """Each call returns once it is done, or raises with the node's reason. Ctrl-C halts a move."""

    def __init__(self, client: "Client") -> None:
        self._client = client

    @property
    def arm(self) -> Arm:
        """The nodes' arm, within their limits, with any slide or wrist where it is now."""
        return self._client.present()[0]

    @property
    def joints(self) -> Array:
        """The measured angles, in rad."""
        return self._client.present()[1]

    @property
    def tip(self) -> Array:
        """(x, y, z) in the base frame, from the measured angles."""
        arm, q = self._client.present()
        return arm.position(q)

    def ik(self, target: ArrayLike) -> IKResult:
        """Both solutions, each on the turn nearest the present angles. Nothing moves."""
        arm, q = self._client.present()
        return arm.ik(target, seed=q)

    def move_to(
        self, target: ArrayLike, elbow: str = "nearest", line: bool = False, speed: float = 0.0
    ) -> None:
        """To (x, y) in the plane, or (x, y, z) in the base frame. `speed` 0 is the default."""
        point = as_array(target, "The target")
        if point.shape not in ((2,), (3,)):
            raise InputError(f"The target must be (x, y) or (x, y, z), not of shape {point.shape}.")
        flat = len(point) == 2
        point, frame = (np.r_[point, 0.0], PLANE_FRAME) if flat else (point, "")
        check(self._client, self._client.move(point, elbow, line, speed, flat, frame=frame))

    def move_joints(self, angles: ArrayLike, speed: float = 0.0) -> None:
        check(self._client, self._client.move_joints(angles, speed))

    def draw(
        self,
        strokes: Sequence[ArrayLike],
        feed: float = 0.0,
        elbow: str = "nearest",
        speed: float = 0.0,
        *,
        from_stroke: int = 1,
        park: bool = False,
    ) -> None:
        """Follow (N, 2) arrays of points in the plane, just as given, with the pen down.

        If it ends early, the error gives the `from_stroke` and the `elbow` that go on from there.
        With `park`, the arm then moves off the picture.
        """
        picture = Polylines.of(strokes).points
        plot = Plot(strokes, elbow, from_stroke)

        def way_on() -> str:
            return (
                f"It reached {plot.reached}. To go on from there, draw the same strokes with "
                f"from_stroke={plot.stroke}, elbow='{plot.elbow}'."
            )

        try:
            result = plot.run(self._client, speed=speed, feed=feed, on_warning=warnings.warn)
            check(self._client, result)
        except PlanarArmError as error:
            raise type(error)(f"{error}\n{way_on()}" if plot.began else str(error)) from None
        except KeyboardInterrupt:
            raise KeyboardInterrupt(*[way_on()] * plot.began) from None
        if park:
            check(self._client, park_clear_of(self._client, picture, speed))

    def stop(self) -> None:
        """Halt, and refuse every move until `enable`. Another controller can only be halted."""
        check(self._client, reply := self._client.stop())
        if UNLATCHED in reply.message:
            warnings.warn(reply.message, stacklevel=2)

    def pause(self) -> None:
        """Brake the running goal, whoever sent it, and lift the pen."""
        check(self._client, self._client.call("pause", OUT_OF_TOUCH))

    def resume(self) -> None:
        check(self._client, self._client.call("resume", OUT_OF_TOUCH))

    def enable(self) -> None:
        check(self._client, self._client.call("enable", data=True))


def check(client: "Client", reply: Reply) -> None:
    if not reply.success:
        explained = "The driver says" in reply.message
        raise MotionError(reply.message + ("" if explained else client.driver_complaint()))


@contextmanager
def connect(namespace: str = "") -> Iterator[Robot]:
    """It has a ROS context of its own, so a program's own rclpy nodes are left alone."""
    require_ros()
    from rclpy import Context

    from .client import connect as connect_client

    with connect_client(namespace, PATIENCE, Context()) as client:
        yield Robot(client)
