"""Writing a calibration into a URDF: three origins move, and the rest stays as it was."""

from xml.dom import expatbuilder
from xml.dom.minidom import Element

import numpy as np

from .. import spatial
from ..arrays import Array
from ..description.robot import Joint
from ..description.xml_tree import without_declaration, without_notes
from ..errors import InputError
from .arm import Arm
from .calibration import Calibration


def calibrated_urdf(text: str, arm: Arm, fit: Calibration) -> tuple[str, str]:
    """The URDF that `arm` was read from, calibrated; and its tip link, which needs no offset."""
    selection = arm.chain.selection
    if selection is None:
        raise InputError("This arm was not read from a description.")
    document = expatbuilder.parseString(without_declaration(without_notes(text)), namespaces=False)
    robot = document.documentElement
    assert robot is not None
    shoulder, elbow = selection.joints
    at_zero = arm.robot.rest | arm.other_joints | dict.fromkeys(arm.joint_names, 0.0)
    poses = arm.robot.poses(selection.path[0].parent, at_zero)
    R_base_plane = arm.plane.T_base_plane[:3, :3]

    def moved(T_base_frame: Array, shift: Array, turn: float = 0.0) -> Array:
        """What to append to a frame, to shift it in the plane and turn it about the normal."""
        R = T_base_frame[:3, :3].T @ R_base_plane
        return spatial.transform(spatial.matrix_from_rotvec(R[:, 2] * turn), R[:, :2] @ shift)

    def move(joint: Joint, shift: Array, turn: float = 0.0) -> None:
        T_base_joint = selection.T_base_top @ poses[joint.parent] @ joint.origin
        (element,) = (
            e for e in _children(robot, "joint") if e.getAttribute("name").strip() == joint.name
        )
        _set_origin(element, joint.origin @ moved(T_base_joint, shift, turn))

    upper, fore = (
        link[:2] * (fitted / described - 1)
        for link, fitted, described in zip(
            (arm.plane.elbow, arm.plane.u), fit.lengths, arm.lengths, strict=True
        )
    )
    move(shoulder, np.array(fit.shoulder), fit.zeros[0])
    move(elbow, upper, fit.zeros[1])
    tip = arm.tip_link
    beyond = selection.path[selection.path.index(elbow) + 1 :]
    if beyond and not selection.tip.offset.any():
        # A slide or wrist moves with the tip, so that the tip stays on its axis.
        move(next((joint for joint in beyond if joint.has_position), beyond[-1]), fore)
    else:
        T_link_tip = spatial.transform(np.eye(3), selection.tip.offset)
        tip = _add_tip(robot, arm, T_link_tip @ moved(arm.fk([0, 0]), fore))
    nodes = "\n".join(node.toxml() for node in document.childNodes)
    return f'<?xml version="1.0"?>\n{nodes}\n', tip


def _children(parent: Element, tag: str) -> list[Element]:
    return [node for node in parent.childNodes if isinstance(node, Element) and node.tagName == tag]


def _append(parent: Element, tag: str, **attributes: str) -> Element:
    assert parent.ownerDocument is not None
    element = parent.ownerDocument.createElement(tag)
    for name, value in attributes.items():
        element.setAttribute(name, value)
    return parent.appendChild(element)


def _set_origin(joint: Element, T: Array) -> None:
    origin = next(iter(_children(joint, "origin")), None) or _append(joint, "origin")
    for name, values in (("xyz", T[:3, 3]), ("rpy", spatial.euler_from_matrix(T[:3, :3]))):
        origin.setAttribute(name, " ".join(f"{round(value, 14) + 0.0:.15g}" for value in values))


def _add_tip(robot: Element, arm: Arm, T_link_tip: Array) -> str:
    taken = {*arm.robot.links, *(joint.name for joint in arm.robot.joints)}
    names = (f"tool{n}" for n in range(len(taken) + 1))
    name = next(name for name in names if not {name, f"{name}_mount"} & taken)
    _append(robot, "link", name=name)
    joint = _append(robot, "joint", name=f"{name}_mount", type="fixed")
    _append(joint, "parent", link=arm.tip_link)
    _append(joint, "child", link=name)
    _set_origin(joint, T_link_tip)
    return name
