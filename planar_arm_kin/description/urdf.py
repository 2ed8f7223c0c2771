"""URDF text -> `Robot`, or an error that names the line and the cure."""

import math
import re
from dataclasses import replace
from typing import NoReturn
from xml.etree.ElementTree import Element

import numpy as np

from .. import spatial
from ..arrays import Array
from ..errors import DescriptionError, suggest
from .robot import UNLIMITED, Joint, Robot
from .xml_tree import EXPANDED, notes, parse_xml

MAX_JOINTS = 5000
MAX_LENGTH = 1e6  # m

_KINDS = ("revolute", "continuous", "prismatic", "fixed", "floating", "planar")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|[+-]?(nan|inf|infinity)", re.I | re.A)
_XACRO = (
    "this is unexpanded xacro, not URDF. Load it from a file whose name ends in .xacro, "
    "or expand it first: xacro FILE > robot.urdf"
)


def parse_urdf(text: str | bytes) -> Robot:
    """Only direct children of <robot> count: a <joint> in a <transmission> is no joint."""
    xml = parse_xml(text)
    if xml.tag != "robot":
        _refuse(xml, "the file", f"its root element is <{xml.tag}>; a URDF's is <robot>.")
    for element in xml.iter():
        if element.tag.startswith("xacro:"):
            _refuse(element, f"<{element.tag}>", _XACRO)

    links = list(_by_name(xml, "link"))
    joint_elements = _by_name(xml, "joint")
    if len(joint_elements) > MAX_JOINTS:
        _refuse(xml, "the robot", f"it has more joints than the limit of {MAX_JOINTS}.")
    joints = [_joint(name, element) for name, element in joint_elements.items()]

    declared = set(links)
    above: dict[str, Joint] = {}
    for joint in joints:
        if joint.child not in declared:
            raise DescriptionError(
                f"The child of {joint}, '{joint.child}', is no link. {suggest(joint.child, links)}"
            )
        if (first := above.setdefault(joint.child, joint)) is not joint:
            raise DescriptionError(
                f"Link '{joint.child}' is the child of both {first} and {joint}, which makes a "
                "cycle. A URDF is a tree: remove one of them."
            )
    undeclared = sorted({joint.parent for joint in joints} - declared)
    warnings = tuple(f"Link '{n}' is used but not declared; taken as a root." for n in undeclared)
    if isinstance(text, str):
        warnings += tuple(note for note in notes(text) if note != EXPANDED)
    robot = Robot(xml.get("name", ""), undeclared + links, joints, xml, warnings)

    rooted = {j.name for link in robot.links if link not in above for j in robot.descent(link)}
    if cycle := [str(joint) for joint in joints if joint.name not in rooted]:
        raise DescriptionError(
            f"There is a cycle among {', '.join(cycle[:10])}. A URDF is a tree: check each "
            "<parent> and <child>."
        )
    return robot


def numbers(element: Element | None, attribute: str, owner: str, *default: float) -> list[float]:
    """An attribute's numbers: as many as in `default`, which stands in when it is absent."""
    text = "" if element is None else element.get(attribute, "")
    if element is None or not text.strip():
        return list(default)

    def refuse(problem: str) -> NoReturn:
        _refuse(element, owner, f'<{element.tag} {attribute}="{text[:80]}"> {problem}')

    words = text.split()
    if "${" in text or "$(" in text:
        refuse(f"holds an expression: {_XACRO}")
    if "," in text:
        refuse("has a comma. Use a decimal point, not a decimal comma, and part numbers by spaces.")
    if len(words) != len(default) or not all(map(_NUMBER.fullmatch, words)):
        refuse(f"must be {len(default)} plain number{'s' * (len(default) > 1)}, with no unit.")
    values = [float(word) for word in words]
    if not all(map(math.isfinite, values)):
        refuse("is not finite. Write a finite number, or leave the attribute out.")
    return values


def origin(parent: Element, owner: str) -> Array:
    """The transform in an element's <origin>."""
    element = parent.find("origin")
    xyz = numbers(element, "xyz", owner, 0, 0, 0)
    rpy = numbers(element, "rpy", owner, 0, 0, 0)
    if max(map(abs, xyz)) > MAX_LENGTH:
        _refuse(parent, owner, f"its origin is over {MAX_LENGTH:g} m away. Lengths are in metres.")
    return spatial.transform(spatial.matrix_from_euler(rpy, "sxyz"), xyz)


def _refuse(element: Element, owner: str, problem: str) -> NoReturn:
    line = getattr(element, "line", 0)
    raise DescriptionError(f"{f'Line {line},' if line else 'In'} {owner}: {problem}")


def _by_name(xml: Element, tag: str) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in xml.findall(tag):
        name = element.get("name", "").strip()
        if not name:
            _refuse(element, f"a {tag}", 'it has no name. Add name="...".')
        if name in named:
            line = getattr(named[name], "line", 0)
            first = f"line {line}'s" if line else f"another {tag}'s"
            _refuse(element, f"{tag} '{name}'", f"a duplicate of {first} name. Rename one.")
        named[name] = element
    return named


def _joint(name: str, element: Element) -> Joint:
    owner = f"joint '{name}'"
    kind = element.get("type", "").strip()
    if kind not in _KINDS:
        _refuse(element, owner, f"'{kind}' is no joint type. {suggest(kind, _KINDS)}")

    def link(role: str) -> str:
        found = element.find(role)
        if found is None or not found.get("link", "").strip():
            _refuse(element, owner, f'it has no {role}. Add <{role} link="..."/>.')
        return found.attrib["link"].strip()

    def number(tag: str, attribute: str, default: float = 0.0) -> float:
        return float(numbers(element.find(tag), attribute, owner, default)[0])

    joint = Joint(
        name,
        kind,
        parent=link("parent"),
        child=link("child"),
        origin=origin(element, owner),
        axis=np.zeros(3),
        line=getattr(element, "line", 0),
    )
    if not joint.has_position:  # exporters give these a zero axis
        return joint

    axis = np.array(numbers(element.find("axis"), "xyz", owner, 1, 0, 0), dtype=float)
    if not axis.any():
        _refuse(element, owner, 'it has a zero axis. Give a direction, such as xyz="0 0 1".')
    axis /= np.abs(axis).max()
    lower, upper = number("limit", "lower"), number("limit", "upper")
    if kind != "continuous" and lower > upper:
        _refuse(
            element, owner, f"its lower limit {lower:g} is above its upper, {upper:g}. Swap them."
        )
    velocity = number("limit", "velocity")
    effort = number("limit", "effort")
    mimic = None
    if (leader := element.find("mimic")) is not None:
        mimic = (
            leader.get("joint", "").strip(),
            number("mimic", "multiplier", 1),
            number("mimic", "offset"),
        )
    return replace(
        joint,
        axis=axis / np.linalg.norm(axis),
        limits=UNLIMITED if kind == "continuous" or lower == upper == 0 else (lower, upper),
        velocity=velocity if velocity > 0 else math.inf,
        effort=effort if effort > 0 else math.inf,
        damping=abs(number("dynamics", "damping")),
        friction=abs(number("dynamics", "friction")),
        mimic=mimic,
    )
