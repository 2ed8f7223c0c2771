"""Mending what we forgive and urdfdom does not, so that RViz can draw what we publish."""

import re
from xml.etree.ElementTree import Element, SubElement, tostring

from .robot import Robot
from .xml_tree import parse_xml

# The attributes that urdfdom insists on. Zero means "none" for each of them.
_REQUIRED = {
    "joint/limit": ("effort", "velocity"),
    "joint/dynamics": ("damping",),
    "joint/safety_controller": ("k_velocity",),
    "link/inertial/mass": ("value",),
    "link/inertial/inertia": ("ixx", "ixy", "ixz", "iyy", "iyz", "izz"),
}
_NUMERIC = "xyz rpy size scale rgba radius length lower upper effort velocity".split()  # noqa: SIM905


def repaired(text: str, robot: Robot, base_link: str) -> str:
    """The same robot, as far as it is joined to the base. Sound text comes back unchanged."""
    xml = parse_xml(text)
    before = tostring(xml, encoding="unicode")
    _tidy(xml)
    _keep_one_tree(xml, robot, base_link)
    _complete(xml)
    _mend_looks(xml)
    after = tostring(xml, encoding="unicode")
    broken_lines = re.search(r"""=\s*"[^"<>]*[\t\n][^"<>]*"[\s/>]""", text)  # parsing joins them
    return text if after == before and not broken_lines else after


def with_prefixed_links(text: str, prefix: str) -> str:
    xml = parse_xml(text)
    for path, key in (("link", "name"), ("joint/parent", "link"), ("joint/child", "link")):
        for element in xml.findall(path):
            element.set(key, prefix + element.attrib[key])
    return tostring(xml, encoding="unicode")


def _tidy(xml: Element) -> None:
    if not xml.get("name"):
        xml.set("name", "robot")
    if xml.get("version", "1.0") != "1.0":
        del xml.attrib["version"]
    for element in (e for part in xml if part.tag in ("link", "joint") for e in part.iter()):
        for key, value in list(element.items()):
            if key in _NUMERIC and not value.strip():
                del element.attrib[key]
            elif key in ("name", "link", "joint", "type", *_NUMERIC):
                element.set(key, value.strip())


def _keep_one_tree(xml: Element, robot: Robot, base_link: str) -> None:
    root = robot.root_of(base_link)
    joints = robot.descent(root)
    kept = {"joint": {j.name for j in joints}, "link": {root, *(j.child for j in joints)}}
    for element in [e for e in xml if e.tag in kept and e.get("name") not in kept[e.tag]]:
        xml.remove(element)
    if not any(link.get("name") == root for link in xml.findall("link")):
        xml.insert(0, Element("link", name=root))


def _complete(xml: Element) -> None:
    limited = (j for j in xml.findall("joint") if j.get("type") in ("revolute", "prismatic"))
    wanted = [(joint, "limit") for joint in limited]
    wanted += [(e, tag) for e in xml.findall("link/inertial") for tag in ("mass", "inertia")]
    for parent, tag in wanted:
        if parent.find(tag) is None:
            SubElement(parent, tag)
    for path, keys in _REQUIRED.items():
        for element in xml.findall(path):
            for key in keys:
                element.attrib.setdefault(key, "0")


def _mend_looks(xml: Element) -> None:
    names = set()
    for material in xml.findall("material"):
        if material.get("name") in names or not material.get("name") or not len(material):
            xml.remove(material)
        else:
            names.add(material.get("name"))
    for index, material in enumerate(xml.findall("link/visual/material")):
        material.attrib.setdefault("name", f"unnamed_{index}")
    for capsule in xml.findall("link/*/geometry/capsule"):
        capsule.tag = "cylinder"
    for mesh in xml.findall("link/*/geometry/mesh"):
        if len(scale := mesh.get("scale", "").split()) == 1:
            mesh.set("scale", " ".join(scale * 3))
    for link in xml.findall("link"):  # urdfdom gives up on a link at its first unknown shape
        for holder in [*link.findall("visual"), *link.findall("collision")]:
            kinds = [shape.tag for shape in holder.findall("geometry/*")]
            if not {"box", "cylinder", "sphere", "mesh"} & set(kinds[:1]):
                link.remove(holder)
