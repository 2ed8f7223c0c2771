"""A whole robot as a tree of links and joints, whether or not it is a two-link arm."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .. import spatial
from ..arrays import Array, Pair
from .xml_tree import Element

UNLIMITED = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    kind: str  # the URDF's type
    parent: str
    child: str
    origin: Array  # T_parent_child at zero
    axis: Array  # unit, in the child frame
    limits: Pair = UNLIMITED
    velocity: float = math.inf  # rad/s
    effort: float = math.inf  # N m
    damping: float = 0.0  # N m s/rad
    friction: float = 0.0  # N m
    mimic: tuple[str, float, float] | None = None  # joint, multiplier, offset
    line: int = 0

    def __str__(self) -> str:
        return f"joint '{self.name}'" + (f" (line {self.line})" if self.line else "")

    @property
    def turns(self) -> bool:
        return self.kind in ("revolute", "continuous")

    @property
    def has_position(self) -> bool:
        """Whether one number in joint_states says where it is."""
        return self.turns or self.kind == "prismatic"

    @property
    def wraps(self) -> bool:
        """Whether others may fold its angle into one turn, or leave it whole turns away."""
        return self.kind == "continuous" or (self.turns and self.limits == UNLIMITED)

    @cached_property
    def quaternion_terms(self) -> Array:
        """(2, 4): weighted by cos(q/2) and sin(q/2), the xyzw of T_parent_child at angle q."""
        at_zero = spatial.quaternion_from_matrix(self.origin[:3, :3])
        return np.stack([at_zero, spatial.quaternion_product(at_zero, [*self.axis, 0.0])])

    @cached_property
    def _terms(self) -> Array:
        """(3, 4, 4): T_parent_child is linear in (1, sin q, 1 - cos q) or, for a slide, (1, q)."""
        terms = np.zeros((3, 4, 4))
        terms[0] = np.eye(4)
        if self.turns:
            terms[:, :3, :3] = spatial.rodrigues_terms(self.axis)
        else:
            terms[1, :3, 3] = self.axis
        return self.origin @ terms

    def transform(self, position: float) -> Array:
        """T_parent_child. A planar or floating joint stays at its origin."""
        at_zero, first, second = self._terms
        if self.turns:
            return at_zero + math.sin(position) * first + 2 * math.sin(position / 2) ** 2 * second
        return at_zero + position * first


@dataclass(frozen=True, eq=False)
class Robot:
    name: str
    links: list[str]
    joints: list[Joint]
    xml: Element = field(default_factory=lambda: Element("robot"))  # for inertias and visuals
    warnings: tuple[str, ...] = ()

    @cached_property
    def joint_above(self) -> dict[str, Joint]:
        """Each link's parent joint. A root has none."""
        return {joint.child: joint for joint in self.joints}

    @cached_property
    def joints_below(self) -> dict[str, list[Joint]]:
        below: dict[str, list[Joint]] = {link: [] for link in self.links}
        for joint in self.joints:
            below[joint.parent].append(joint)
        return below

    @cached_property
    def roots(self) -> list[str]:
        """Links that carry joints and hang from none. A sound robot has one."""
        return [n for n in self.links if n not in self.joint_above and self.joints_below[n]]

    @cached_property
    def rest(self) -> dict[str, float]:
        """Where each joint stands until it is reported: at zero, or at its limit nearest zero."""
        nearest = {j.name: min(max(0.0, j.limits[0]), j.limits[1]) for j in self.joints}
        free = {j.name: nearest[j.name] for j in self.joints if j.has_position and not j.mimic}
        stray = {j.name: nearest[j.name] for j in self.joints if j.mimic}  # with no such leader
        return stray | self.with_mimics(free)

    @cached_property
    def _followers(self) -> dict[str, list[tuple[str, float, float]]]:
        followers: dict[str, list[tuple[str, float, float]]] = {}
        for joint in self.joints:
            if joint.mimic:
                followers.setdefault(joint.mimic[0], []).append((joint.name, *joint.mimic[1:]))
        return followers

    def with_mimics(self, values: Mapping[str, float], rates: bool = False) -> dict[str, float]:
        """Positions, or rates, with those of the joints that follow them. A given one wins."""
        values = dict(values)
        pending = list(values)
        while pending:
            leader = pending.pop()
            for name, multiplier, offset in self._followers.get(leader, ()):
                if name not in values:
                    values[name] = multiplier * values[leader] + (0.0 if rates else offset)
                    pending.append(name)
        return values

    def ancestry(self, link: str) -> list[Joint]:
        """The joints from the root down to a link."""
        joints = []
        while joint := self.joint_above.get(link):
            joints.append(joint)
            link = joint.parent
        return joints[::-1]

    def root_of(self, link: str) -> str:
        return next((joint.parent for joint in self.ancestry(link)), link)

    def descent(self, link: str, fixed_only: bool = False) -> list[Joint]:
        """The joints below a link, each after its parent's."""
        joints = []
        pending = [link]
        while pending:
            for joint in self.joints_below[pending.pop()]:
                if joint.kind == "fixed" or not fixed_only:
                    joints.append(joint)
                    pending.append(joint.child)
        return joints

    def poses(
        self, link: str, positions: Mapping[str, float] | None = None, fixed_only: bool = False
    ) -> dict[str, Array]:
        """T_link_other for the link and those below it. Joints not in `positions` are at zero."""
        poses = {link: np.eye(4)}
        for joint in self.descent(link, fixed_only):
            position = (positions or {}).get(joint.name)
            local = joint.transform(position) if position else joint.origin
            poses[joint.child] = poses[joint.parent] @ local
        return poses

    def body_root(self, link: str) -> str:
        """The topmost link that only fixed joints part from this one."""
        while (joint := self.joint_above.get(link)) and joint.kind == "fixed":
            link = joint.parent
        return link

    def frames_fixed_to(self, link: str) -> dict[str, Array]:
        """T_link_other for every link that cannot move relative to this one."""
        poses = self.poses(self.body_root(link), fixed_only=True)
        T_link_top = spatial.invert(poses[link])
        return {name: T_link_top @ T for name, T in poses.items()} | {link: np.eye(4)}
