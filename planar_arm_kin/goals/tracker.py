"""Following the robot's joints through whatever a shared joint_states topic carries."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..arrays import Pair
from ..description.robot import Robot
from ..kinematics.arm import Arm

STALE = 2.0  # s without news of a joint, after which its velocity is unknown
LARGEST = 1e9  # beyond this a reading is garbage, and arithmetic on it could overflow
HELD = 0.5  # s without news of another joint, after which it is taken to stand still
_MAX_NAMES = 50


@dataclass(slots=True)
class _Track:
    name: str
    wraps: bool  # whether its publisher may fold its angle into one turn
    position: float = math.nan
    velocity: float = math.nan
    received: float = -math.inf
    anchor: Pair = (math.nan, math.nan)  # the position and stamp that velocity is measured from
    before: float = math.nan  # the position two readings ago


def usable(
    robot: Robot, names: Sequence[str], values: Sequence[float], rates: bool = False
) -> dict[str, float]:
    """A message's sound positions, or rates, by name; with those of the joints that mimic them."""
    given = {name: value for name, value in zip(names, values, strict=True) if abs(value) < LARGEST}
    return {n: v for n, v in robot.with_mimics(given, rates).items() if abs(v) < LARGEST}


class JointTracker:
    """Merges messages, in any order and with any other joints, into the arm's state."""

    def __init__(self, arm: Arm, warn: Callable[[str, str], None]) -> None:
        """`warn(kind, text)` hears of every message that is skipped."""
        self._tracks = [_Track(j.name, j.wraps) for j in arm.chain.joints]
        self._robot = arm.robot
        self._other_tracks = {
            joint.name: _Track(joint.name, joint.wraps)
            for joint in arm.robot.joints
            if joint.has_position and joint.name not in arm.joint_names
        }
        start = arm.robot.rest | arm.other_joints
        self.others = {name: start[name] for name in self._other_tracks}
        """Where every other joint of the robot stands: at rest, until it is reported."""
        self.news: set[str] = set()
        """Those of them that the last message reported."""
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

    @property
    def unreported(self) -> list[str]:
        """The other joints that no message has named."""
        return [track.name for track in self._other_tracks.values() if math.isnan(track.position)]

    def other_rate(self, name: str, now: float) -> float:
        """Another joint's velocity; NaN while it is being reported, but cannot yet be told."""
        track = self._other_tracks[name]
        return track.velocity if now - track.received < HELD else 0.0

    def follow(self, arm: Arm) -> Arm:
        """The arm, with its other joints where they now stand."""
        others = arm.chain.other_joints
        return arm.with_joints({name: self.others[name] for name in others}) if others else arm

    def age(self, now: float) -> float:
        """Seconds since the joint that has been silent longer was heard of."""
        return now - min(track.received for track in self._tracks)

    def awaited(self, now: float) -> list[str]:
        return [track.name for track in self._tracks if now - track.received > STALE]

    def silence(self, now: float, topic: str) -> str:
        """Which joints are awaited, and whether they ever came. Empty if none is."""
        silent = [track for track in self._tracks if now - track.received > STALE]
        lost = [track for track in silent if track.received > -math.inf]
        never = [track.name for track in silent if track.received == -math.inf]
        sentences = []
        if lost:
            sentences.append(
                f"Joint states are stale: no position of {', '.join(t.name for t in lost)} has "
                f"come on {topic} for {now - max(t.received for t in lost):.0f} s. Check the node "
                "that publishes them."
            )
        if malformed := ", ".join(name for name in never if name in self.seen):
            sentences.append(f"Every message with {malformed} on {topic} has been malformed.")
        if unseen := ", ".join(name for name in never if name not in self.seen):
            seen = ", ".join(sorted(self.seen)) or "nothing"
            sentences.append(f"Waiting for {unseen} on {topic}; seen so far: {seen}.")
        return " ".join(sentences)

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

        has_rates = len(velocities) == len(names)
        for track, index in ours:
            velocity = velocities[index] if has_rates else math.nan
            self._advance(track, positions[index], velocity, stamp, now)
        self.updates += bool(ours)
        if self._other_tracks:
            given = usable(self._robot, names, positions)
            rates = usable(self._robot, names, velocities, rates=True) if has_rates else {}
            self.news = given.keys() & self._other_tracks.keys()
            for name in self.news:
                rate = rates.get(name, math.nan)
                self._advance(self._other_tracks[name], given[name], rate, stamp, now)
                self.others[name] = given[name]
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
