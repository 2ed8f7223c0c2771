"""Choosing the elbow for a move to a target."""

from numpy.typing import ArrayLike

from ..errors import MotionError
from ..kinematics import Arm, IKStatus
from ..kinematics.coupling import speeds
from ..kinematics.limits import broken_limits
from .joint_moves import State, halt, move_joints
from .limits import Limits
from .paths import line_branches, move_line
from .trajectory import Trajectory


def plan_move(
    arm: Arm,
    state: State,
    target: ArrayLike,
    limits: Limits,
    project: bool,
    branch: str | None,
    line: bool,
    speed: float,
) -> tuple[Trajectory, str]:
    """The plan, and its branch: the one asked for, or else the nearest that can do it."""
    result = arm.ik(target, state.position, project)
    if result.status != IKStatus.OK:
        raise MotionError(result.message)
    solutions = {label: s.position for label, s in result.branches.items() if s.valid}
    if branch and branch not in solutions:
        cause = broken_limits(arm, result.branches[branch].position) or "misses the target"
        raise MotionError(f"{branch.capitalize()} {cause}. The other elbow reaches it.")

    def time_needed(label: str) -> float:
        way = solutions[label] - state.position
        return float((speeds(way, limits.coupling) / limits.velocity).max())

    labels = [branch] if branch else sorted(solutions, key=time_needed)
    if not line:
        return move_joints(state, solutions[labels[0]], limits, speed), labels[0]
    possible = line_branches(arm, halt(state, limits).positions[-1])
    refusals = []
    for label in [label for label in labels if label in possible] or labels:
        try:
            end = arm.planar_fk(solutions[label])[:2]
            return move_line(arm, state, end, limits, speed, label), label
        except MotionError as refusal:
            refusals.append(refusal)
    raise refusals[0]
