"""A running arm as a plain Python object."""

import threading
import warnings
import weakref
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_array
from ..errors import InputError, PlanarArmError
from ..hardware.handover import OUT_OF_TOUCH, UNLATCHED
from ..kinematics import Arm, IKResult
from ..motion.polylines import Polylines
from ..ros.parameters import PLANE_FRAME
from ..ros.runtime import require_ros
from .move import NOT_PARKED, Job, Move
from .plot import Plot, park_clear_of
from .replies import Reply, check
from .session import Session

PATIENCE = 7.0  # s to wait for a node to be discovered and to answer


class Robot:
    """Each call returns once it is done, or raises with the node's reason. Ctrl-C halts a move.

    With `wait=False`, a move returns as soon as it has begun. Any thread may call anything.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._client = session.client
        self._jobs: list[Job] = []
        self._jobs_lock = threading.Lock()
        weakref.finalize(self, session.close)  # as when a notebook's cell is run again

    def __enter__(self) -> "Robot":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def arm(self) -> Arm:
        """The nodes' arm, within their limits, with any slide or wrist where it is now."""
        return self._session.run(self._client.present)[0]

    @property
    def joints(self) -> Array:
        """The measured angles, in rad."""
        return self._session.run(self._client.present)[1]

    @property
    def tip(self) -> Array:
        """(x, y, z) in the base frame, from the measured angles."""
        arm, q = self._session.run(self._client.present)
        return arm.position(q)

    def ik(self, target: ArrayLike) -> IKResult:
        """Both solutions, each on the turn nearest the present angles. Nothing moves."""
        arm, q = self._session.run(self._client.present)
        return arm.ik(target, seed=q)

    def move_to(
        self,
        target: ArrayLike,
        elbow: str = "nearest",
        line: bool = False,
        speed: float = 0.0,
        *,
        wait: bool = True,
    ) -> Move:
        """To (x, y) in the plane, or (x, y, z) in the base frame. `speed` 0 is the default."""
        point = as_array(target, "The target")
        if point.shape not in ((2,), (3,)):
            raise InputError(f"The target must be (x, y) or (x, y, z), not of shape {point.shape}.")
        flat = len(point) == 2
        point, frame = (np.r_[point, 0.0], PLANE_FRAME) if flat else (point, "")
        goal = partial(self._client.move, point, elbow, line, speed, project=flat, frame=frame)
        return self._start(lambda job: job.send(goal), wait)

    def move_joints(self, angles: ArrayLike, speed: float = 0.0, *, wait: bool = True) -> Move:
        goal = partial(self._client.move_joints, angles, speed)
        return self._start(lambda job: job.send(goal), wait)

    def draw(
        self,
        strokes: Sequence[ArrayLike],
        feed: float = 0.0,
        elbow: str = "nearest",
        speed: float = 0.0,
        *,
        from_stroke: int = 1,
        park: bool = False,
        wait: bool = True,
    ) -> Move:
        """Follow (N, 2) arrays of points in the plane, just as given, with the pen down.

        If it ends early, the error gives the `from_stroke` and the `elbow` that go on from there.
        With `park`, the arm then moves off the picture.
        """
        picture = Polylines.of(strokes).points
        plot = Plot(strokes, elbow, from_stroke)
        drawn = False

        def way_on() -> str:
            return (plot.began and not drawn) * (
                f"It reached {plot.reached}. To go on from there, draw the same strokes with "
                f"from_stroke={plot.stroke}, elbow='{plot.elbow}'."
            )

        def work(job: Job) -> None:
            nonlocal drawn
            try:
                job.send(partial(plot.run, self._client, speed=speed, feed=feed))
                drawn = True
                if park:
                    job.send(partial(park_clear_of, self._client, picture, speed))
            except PlanarArmError as error:
                raise type(error)(f"{NOT_PARKED * drawn}{error}\n{way_on()}".strip()) from None

        return self._start(work, wait, way_on)

    def stop(self) -> None:
        """Halt, and refuse every move until `enable`. Another controller can only be halted."""
        for job in self._jobs:
            job.stopped = True
        reply = self._ask(self._client.stop, may_drop=False)
        if UNLATCHED in reply.message:
            warnings.warn(reply.message, stacklevel=2)

    def pause(self) -> None:
        """Brake the running goal, whoever sent it, and lift the pen."""
        self._ask(partial(self._client.call, "pause", OUT_OF_TOUCH))

    def resume(self) -> None:
        self._ask(partial(self._client.call, "resume", OUT_OF_TOUCH))

    def enable(self) -> None:
        self._ask(partial(self._client.call, "enable", data=True))

    def close(self) -> None:
        """Cancel any move of this robot's, and disconnect. Python's exit does the same."""
        self._session.close()

    def _ask(self, request: Callable[[], Reply], may_drop: bool = True) -> Reply:
        return self._session.run(lambda: check(self._client, request()), may_drop)

    def _start(
        self, work: Callable[[Job], None], wait: bool, way_on: Callable[[], str] = str
    ) -> Move:
        job = Job(self._session, work, owner=self)
        with self._jobs_lock:
            unfinished = [older for older in self._jobs if not older.call.ended.is_set()]
            for older in unfinished:
                older.newer.append(job)
            self._jobs = [*unfinished, job]
        return Move(job, way_on, wait)


def connect(namespace: str = "") -> Robot:
    """It has a ROS context of its own, so a program's own rclpy nodes are left alone."""
    require_ros()
    from rclpy import Context

    from .client import connect as connect_client

    return Robot(Session(connect_client(namespace, PATIENCE, Context())))
