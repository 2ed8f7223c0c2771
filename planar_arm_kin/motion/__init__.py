"""Planning and sampling joint trajectories, free of ROS."""

from .jogging import jog
from .joint_moves import State, halt, move_joints
from .limits import Limits
from .paths import move_line, move_path
from .trajectory import Trajectory

__all__ = ["Limits", "State", "Trajectory", "halt", "jog", "move_joints", "move_line", "move_path"]
