"""Following the arm's two joints through whatever a shared joint_states topic carries."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..arrays import Pair
from ..description.robot import UNLIMITED
from ..kinematics.arm import Arm

STALE = 2.0  # s without news of a joint, after which its velocity is unknown
LARGEST = 1e9  # beyond this a reading is garbage, and arithmetic on it could overflow
_MAX_NAMES = 50


@dataclass(slots=True)
class _Track:
    name: str
    wraps: bool  # an unlimited joint, whose publisher may fold its angle into one turn
    position: float = math.nan
    velocity: float = math.nan
    received: float = -math.inf
    anchor: Pair = (math.nan, math.nan)  # the position and stamp that velocity is measured from
    before: float = math.nan  # the position two readings ago


class JointTracker:
    """Merges messages, in any order and with any other joints, into the arm's state."""

    def __init__(self, arm: Arm, warn: Callable[[str, str], None]) -> None:
        """`warn(kind, text)` hears of every message that is skipped."""
        self._tracks = [_Track(j.name, j.limits == UNLIMITED) for j in arm.chain.joints]
        self._warn = warn
        self.seen: set[str] = set()
        self.updates = self.skipped = 0
        self.flips = 0
        """Counts jumps straight back to an earlier angle: the mark of two publishers."""

    @property
    def position(self) -> Pair | None:
        """None until both joints are known."""
        q1, q2 = self._tracks[0].position, self._tracks[1].position
        return (q1, q2) if q1 == q1 and q2 == q2 else None

    @property
    def velocity(self) -> Pair | None:
        """As reported, else estimated. None, never a made-up zero, when it is unknown."""
        a, b = self._tracks
        known = a.velocity == a.velocity and b.velocity == b.velocity
        return (a.velocity, b.velocity) if known and abs(a.received - b.received) < STALE else None

    def age(self, now: float) -> float:
        """Seconds since the joint that has been silent longer was heard of."""
        return now - min(track.received for track in self._tracks)

    def awaited(self, now: float) -> list[str]:
        return [track.name for track in self._tracks if now - track.received > STALE]

    def update(
        self,
        names: list[str],
        positions: Sequence[float],
        velocities: Sequence[float],
        stamp: float | None,
        now: float,
    ) -> bool:
        """Take in one message; False if it is skipped. `stamp` is None if it was zero."""
        if len(self.seen) < _MAX_NAMES:
            self.seen.update(names[:_MAX_NAMES])
        ours = [(track, names.index(track.name)) for track in self._tracks if track.name in names]
        if len(positions) != len(names):
            problem = f"{len(names)} names but {len(positions)} positions"
            return self._skip("lengths", problem) if ours else False
        for track, index in ours:
            if not -LARGEST < positions[index] < LARGEST:
                return self._skip("position", f"{positions[index]} as the position of {track.name}")
            if names.count(track.name) > 1:
                return self._skip("twice", f"the name {track.name} twice")

        reported = len(velocities) == len(names)
        for track, index in ours:
            velocity = velocities[index] if reported else math.nan
            self._advance(track, positions[index], velocity, stamp, now)
        self.updates += bool(ours)
        return True

    def _advance(
        self, track: _Track, position: float, velocity: float, stamp: float | None, now: float
    ) -> None:
        jump = abs(position - track.position)
        flipped = 0.02 < jump < 6 and abs(position - track.before) < jump / 5
        self.flips += flipped
        track.before = track.position
        track.position = position
        track.received = now
        # Times of receipt bunch up, so a difference of them needs a longer baseline.
        time, shortest = (now, 0.02) if stamp is None else (stamp, 5e-4)
        elapsed = time - track.anchor[1]
        if -LARGEST < velocity < LARGEST:
            track.velocity = velocity
        elif 0 <= elapsed < shortest:
            return
        elif 0 < elapsed <= STALE:
            change = position - track.anchor[0]
            track.velocity = (math.remainder(change, math.tau) if track.wraps else change) / elapsed
        else:  # the first reading, a long gap, or time ran backwards as a bag looped
            track.velocity = math.nan
        track.anchor = position, time

    def _skip(self, kind: str, problem: str) -> bool:
        self.skipped += 1
        self._warn(kind, f"Skipped a joint state with {problem}. Check the node that publishes it.")
        return False
