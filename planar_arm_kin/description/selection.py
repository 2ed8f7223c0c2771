"""Which joints of a robot are the arm."""

import shlex
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NoReturn

import numpy as np

from ..arrays import Array
from ..errors import DescriptionError, suggest
from .axes import MAX_TILT, MIN_LENGTH, NOISE, Axis, pair_defect
from .belts import mimic_advice
from .robot import Joint, Robot
from .tips import Forearm, Tip

RULE = "the first two successive turning joints whose axes are parallel and apart"
TOOL_NAMES = ("tool0", "tool_link", "tip", "ee_link", "end_effector")
_MAX_OFFERS = 200  # links that are tried, to suggest those that load


@dataclass(frozen=True, eq=False)
class Selection:
    base_link: str
    joints: tuple[Joint, Joint]
    tip: Tip
    path: list[Joint]  # from the top of the base's rigid body down to the tip
    T_base_top: Array  # to the link at which that path begins
    doubt: str = ""  # why these may be the wrong two joints

    @property
    def options(self) -> str:
        """The command-line options that choose this arm, and leave nothing to find."""
        words = ["--base-link", self.base_link, "--tip-link", self.tip.link]
        if self.tip.offset.any():
            words += ["--tip-offset", *(f"{value:.15g}" for value in self.tip.offset)]
        return shlex.join(words)

    @property
    def warnings(self) -> list[str]:
        doubts = [self.doubt] if self.doubt else []
        if not self.tip.guessed:
            return doubts
        offset = ", ".join(f"{value:g}" for value in self.tip.offset)
        further = f" with tip_offset ({offset})" if self.tip.offset.any() else ""
        return [
            *doubts,
            f"The tip is a guess: '{self.tip.link}'{further}, {self.tip.reason}. "
            f"To keep it, pass {self.options}",
        ]


def select_arm(robot: Robot, base_link: str, tip_link: str, offset: Array) -> Selection:
    """An empty link is to be found. Whatever options a refusal offers have been seen to load."""
    if base_link and base_link not in robot.joints_below:
        tip_link = tip_link if tip_link in robot.joints_below else ""
        bases = [link for link in robot.links[:_MAX_OFFERS] if _try(robot, link, tip_link, offset)]
        _refuse_link("base_link", base_link, bases)
    if tip_link and tip_link not in robot.joints_below:
        tips = [link for link in robot.links[:_MAX_OFFERS] if _try(robot, base_link, link, offset)]
        _refuse_link("tip_link", tip_link, tips)
    try:
        return _select(robot, base_link, tip_link, offset)
    except DescriptionError as error:
        if (base_link or tip_link) and (found := _try(robot, "", "", np.zeros(3))):
            raise DescriptionError(f"{error} These options load: {found.options}") from None
        raise


def _refuse_link(option: str, link: str, usable: list[str]) -> NoReturn:
    cure = suggest(link, usable) if usable else "Leave it out, to see what the robot holds."
    raise DescriptionError(f"{option} '{link}' is no link of the robot. {cure}")


def _try(robot: Robot, base_link: str, tip_link: str, offset: Array) -> Selection | None:
    with suppress(DescriptionError):
        return _select(robot, base_link, tip_link, offset)
    return None


def _select(robot: Robot, base_link: str, tip_link: str, offset: Array) -> Selection:
    roots = [base_link] if base_link else robot.roots
    if tip_link and not base_link:
        roots = [robot.root_of(tip_link)]
    if not roots:
        raise DescriptionError("The robot has no joints. A two-link arm needs two revolute ones.")
    trees = [_Tree(robot, root, offset) for root in roots]
    if tip_link:
        return trees[0].arm_to(tip_link)
    if len(trees) == 1 and (plain := trees[0].plain_arm()):
        return plain
    found = [(tree, pair) for tree in trees for pair in tree.first_pairs(tree.joints)]
    if len(found) > 1:
        offers = "".join(f"\n  {tree.offer(pair)}" for tree, pair in found[:20])
        raise DescriptionError(f"The robot has {len(found)} arms. Choose one:{offers}")
    if found:
        tree, pair = found[0]
        return tree.arm_from(pair)
    if len(trees) > 1:
        raise DescriptionError(
            f"The robot has several roots: {', '.join(roots)}. None holds a whole arm, so look for "
            "a misspelt <parent>."
        )
    deepest = max(trees[0].poses, key=lambda link: len(robot.ancestry(link)))
    trees[0].refuse(trees[0].path_to(deepest), "The robot")


class _Tree:
    """The part of a robot that its base carries, at rest."""

    def __init__(self, robot: Robot, base_link: str, offset: Array) -> None:
        self._robot = robot
        self._base_link = base_link
        self._offset = offset
        self._top = robot.body_root(base_link)
        self.joints = robot.descent(self._top)
        self.poses = robot.poses(self._top, robot.rest)

    def path_to(self, link: str) -> list[Joint]:
        return self._robot.ancestry(link)[len(self._robot.ancestry(self._top)) :]

    def first_pairs(self, joints: list[Joint]) -> list[tuple[Joint, Joint]]:
        """The first shoulder and elbow on each branch."""
        pairs = []
        last_turn: dict[str, Joint | None] = {self._top: None}  # for links not beyond a pair
        for joint in (joint for joint in joints if joint.parent in last_turn):
            before = last_turn[joint.parent]
            if before and joint.turns and not self._defect(before, joint, NOISE):
                pairs.append((before, joint))
            else:
                last_turn[joint.child] = joint if joint.turns else before
        return sorted(pairs, key=lambda pair: self._robot.joints.index(pair[1]))

    def plain_arm(self) -> Selection | None:
        """An arm of just two joints that ends in the only leaf, or the only one named as a tool."""
        depth = {self._top: 0}  # moving joints from the base
        for joint in self.joints:
            depth[joint.child] = depth[joint.parent] + (joint.kind != "fixed")
        leaves = [n for n in depth if depth[n] >= 2 and not self._robot.joints_below[n]]
        named = leaves if len(leaves) == 1 else [link for link in leaves if link in TOOL_NAMES]
        if len(named) != 1 or not (pair := self._only_pair(named[0])):
            return None
        if Forearm(self._robot, self.poses, pair[1]).length(named[0], self._offset) < MIN_LENGTH:
            return None
        reason = "the only leaf" + (" with a tool's name" if leaves[1:] else " beyond the elbow")
        return self._selection(pair, Tip(named[0], self._offset, reason))

    def arm_from(self, pair: tuple[Joint, Joint]) -> Selection:
        return self._arm_of(pair, lambda forearm: forearm.find_tip(self._offset))

    def arm_to(self, tip_link: str) -> Selection:
        if tip_link not in self.poses or tip_link == self._top:
            raise DescriptionError(
                f"tip_link '{tip_link}' does not lie beyond base_link '{self._base_link}'. "
                "Choose a base before the shoulder and a tip after the elbow."
            )
        path = self.path_to(tip_link)
        pair = self._only_pair(tip_link) or next(iter(self.first_pairs(path)), None)
        if not pair:
            self.refuse(path, f"The chain from '{self._base_link}' to '{tip_link}'")
        return self._arm_of(pair, lambda forearm: forearm.given_tip(tip_link, self._offset))

    def offer(self, pair: tuple[Joint, Joint]) -> str:
        names = f"'{pair[0].name}' and '{pair[1].name}'"
        try:
            return f"{names}: {self.arm_from(pair).options}"
        except DescriptionError as error:
            return f"{names}, with tip_link '{pair[1].child}': {error}"

    def refuse(self, path: list[Joint], subject: str) -> NoReturn:
        """Say why a path holds no pair."""
        if advice := mimic_advice(path, self.poses):
            raise DescriptionError(advice)
        turning = [joint for joint in path if joint.turns]
        if defects := list(dict.fromkeys(self._defect(a, b, NOISE) for a, b in pairwise(turning))):
            opening = f"{subject} has no two successive joints that make an arm. "
            raise DescriptionError((opening if len(turning) > 2 else "") + " ".join(defects[:3]))
        moving = [joint for joint in path if joint.kind != "fixed"]
        has = ", and ".join(f"{joint}, which is {joint.kind}" for joint in moving[:4])
        has = f"only one moving joint, {has}" if len(moving) == 1 else has or "no moving joint"
        raise DescriptionError(f"{subject} has {has}. An arm needs two that turn.")

    def _arm_of(self, pair: tuple[Joint, Joint], tip_of: Callable[[Forearm], Tip]) -> Selection:
        split = self._split_arm(pair[0])
        try:
            tip = tip_of(Forearm(self._robot, self.poses, pair[1]))
        except DescriptionError:
            if split:  # a tip offset would only load the wrong arm
                raise DescriptionError(split) from None
            raise
        names = f"'{pair[0].name}' and '{pair[1].name}'"
        doubt = split and f"The arm is taken to be {names}, which may be too far along. {split}"
        return replace(self._selection(pair, tip), doubt=doubt)

    def _split_arm(self, elbow: Joint) -> str:
        """Whether an earlier joint would be this one's shoulder, but for a tilted one between."""
        tilted: list[Joint] = []
        for joint in (joint for joint in reversed(self.path_to(elbow.parent)) if joint.turns):
            if Axis.of(joint, self.poses).tilt(Axis.of(elbow, self.poses)) > MAX_TILT:
                tilted.insert(0, joint)
            elif tilted and not self._defect(joint, elbow, NOISE):
                return (
                    f"'{joint.name}' and '{elbow.name}' are no planar arm, because "
                    f"{' and '.join(map(str, tilted))} between them can tilt the plane. To drive "
                    'those two, give what is between them type="fixed".'
                )
        return ""

    def _only_pair(self, tip_link: str) -> tuple[Joint, Joint] | None:
        match [joint for joint in self.path_to(tip_link) if joint.kind != "fixed"]:
            case [a, b] if a.turns and b.turns and not self._defect(a, b, MIN_LENGTH):
                return a, b
        return None

    def _defect(self, shoulder: Joint, elbow: Joint, least: float) -> str:
        for joint in (shoulder, elbow):
            if joint.mimic:
                return f"The {joint} is a mimic of '{joint.mimic[0]}', so it cannot be driven."
        first, second = Axis.of(shoulder, self.poses), Axis.of(elbow, self.poses)
        return pair_defect(shoulder, elbow, first.tilt(second), first.distance(second.point), least)

    def _selection(self, pair: tuple[Joint, Joint], tip: Tip) -> Selection:
        path = self.path_to(tip.link)
        point = self.poses[tip.link][:3] @ (*tip.offset, 1)
        coupled = self._robot.with_mimics({joint.name: 0.0 for joint in pair})
        for joint in (joint for joint in path if joint.mimic and joint.name in coupled):
            is_wrist = joint.turns and path.index(joint) > path.index(pair[1])
            if not is_wrist or Axis.of(joint, self.poses).distance(point) > NOISE:
                raise DescriptionError(
                    mimic_advice(path, self.poses)
                    or f"The tip is also moved by {joint}, a mimic of the arm's own joints, so "
                    "this is no two-link arm."
                )
        T_base_top = self._robot.frames_fixed_to(self._base_link)[self._top]
        return Selection(self._base_link, pair, tip, path, T_base_top)
