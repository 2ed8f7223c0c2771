"""Which joints of a robot are the arm."""

from ..errors import DescriptionError, suggest
from .robot import Joint, Robot

TOOL_NAMES = ("tool0", "tool_link", "tip", "ee_link", "end_effector")


def select_path(
    robot: Robot, base_link: str | None, tip_link: str | None
) -> tuple[str, str, list[Joint]]:
    """The base, the tip, and the joints down to the tip from the top of the base's rigid body."""
    for option, link in (("base_link", base_link), ("tip_link", tip_link)):
        if link and link not in robot.joints_below:
            raise DescriptionError(
                f"{option} '{link}' is no link of the robot. {suggest(link, robot.links)}"
            )
    base_link = base_link or _root(robot)
    top = robot.body_root(base_link)
    tip_link = tip_link or _default_tip(robot, top)
    above = robot.ancestry(top)
    path = robot.ancestry(tip_link)
    if path[: len(above)] != above or not any(joint.parent == top for joint in path):
        raise DescriptionError(
            f"tip_link '{tip_link}' does not lie beyond base_link '{base_link}'. "
            "Choose a base before the shoulder and a tip after the elbow."
        )
    path = path[len(above) :]
    moving = [joint for joint in path if joint.kind != "fixed"]
    _check_joints(moving, f"The chain from '{base_link}' to '{tip_link}'")
    return base_link, tip_link, path


def _root(robot: Robot) -> str:
    roots = [n for n in robot.links if n not in robot.joint_above and robot.joints_below[n]]
    if not roots:
        raise DescriptionError("The robot has no joints. A two-link arm needs two revolute ones.")
    if len(roots) > 1:
        raise DescriptionError(
            f"The robot has several roots: {', '.join(roots)}. Look for a misspelt <parent>, "
            "or choose one with base_link."
        )
    return roots[0]


def _default_tip(robot: Robot, top: str) -> str:
    depth = {top: 0}  # moving joints from the base
    for joint in robot.descent(top):
        depth[joint.child] = depth[joint.parent] + (joint.kind != "fixed")
    leaves = [link for link in depth if depth[link] >= 2 and not robot.joints_below[link]]
    if not leaves:  # let the check of the chain say what is missing
        return max(reversed(depth), key=depth.__getitem__)
    for candidates in (leaves, [link for link in leaves if link in TOOL_NAMES]):
        if len(candidates) == 1:
            return candidates[0]
    raise DescriptionError(
        f"Several links could be the tip ({', '.join(leaves[:10])}). Set tip_link. "
        + suggest("", [link for link in depth if depth[link] == 2])
    )


def _check_joints(moving: list[Joint], chain: str) -> None:
    cure = "Set base_link and tip_link to either side of two independent revolute joints."
    for joint in moving[:3]:
        if not joint.turns:
            raise DescriptionError(f"{chain} holds {joint}, which is {joint.kind}. {cure}")
        if joint.mimic:
            raise DescriptionError(f"{chain} holds {joint}, a mimic of '{joint.mimic[0]}'. {cure}")
    if len(moving) > 2:
        raise DescriptionError(f"{chain} holds a third moving joint, {moving[2]}. {cure}")
    if len(moving) < 2:
        has = f"only one moving joint, {moving[0]}" if moving else "no moving joint"
        raise DescriptionError(f"{chain} has {has}. {cure}")
