"""The shapes of a robot's links: boxes, cylinders, spheres and meshes."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from ..arrays import Array
from ..errors import DescriptionError
from .packages import installed
from .robot import Robot
from .urdf import numbers, origin

MAX_MESH_BYTES = 200 * 2**20
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


class Shape(NamedTuple):
    kind: str  # box, cylinder, sphere or mesh
    T_link_shape: Array
    size: Array  # (3,): the extent along x, y and z in m; for a mesh, its scale
    file: Path | None  # a mesh's, if it can be found
    colour: Array | None  # rgb, 0 to 1


def shapes(robot: Robot, link: str, role: str = "visual") -> Iterator[Shape]:
    """A link's "visual" or "collision" shapes. A flaw in the looks is no reason to stop."""
    declared = (e for e in robot.xml.findall("link") if e.attrib["name"].strip() == link)
    for holder in (holder for element in declared for holder in element.findall(role)):
        for element in holder.findall("geometry/*")[:1]:
            with suppress(DescriptionError):
                kind, size = _kind_and_size(element)
                file = _mesh_file(element.get("filename", ""))
                yield Shape(kind, origin(holder, ""), size, file, _colour(robot, holder))


def outline(shape: Shape) -> Array:
    """(N, 3) points on a shape, in its link's frame, that include its extremes."""
    turn = np.linspace(0, math.tau, 72, endpoint=False)
    ring = np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=-1)
    if shape.kind == "box":
        points = np.array(list(product((-0.5, 0.5), repeat=3)))
    elif shape.kind == "cylinder":
        points = np.vstack([np.add(ring, (0, 0, end)) / 2 for end in (-1, 1)])
    elif shape.kind == "sphere":
        points = np.vstack([ring * math.cos(t) + (0, 0, math.sin(t)) for t in turn]) / 2
    else:
        points = read_stl(shape.file).reshape(-1, 3) if shape.file else np.zeros((0, 3))
    return (points * shape.size) @ shape.T_link_shape[:3, :3].T + shape.T_link_shape[:3, 3]


def read_stl(file: Path) -> Array:
    """(N, 3, 3) triangles, from binary or text; none if the file is no STL."""
    corners = np.zeros((0, 3, 3))
    with suppress(OSError, ValueError):
        data = file.read_bytes() if file.suffix.lower() == ".stl" else b""
        count = int.from_bytes(data[80:84], "little")
        if count and len(data) >= 84 + count * _FACET.itemsize:  # binary may say "solid" too
            corners = np.frombuffer(data, _FACET, count, 84)["corners"].astype(float)
        else:
            vertices = re.findall(rb"vertex\s+(\S+)\s+(\S+)\s+(\S+)", data, re.I)
            corners = np.array(vertices).astype(float).reshape(-1, 3, 3)
    return corners[np.isfinite(corners).all(axis=(1, 2))]


def _kind_and_size(element: Element) -> tuple[str, Array]:
    (radius,) = numbers(element, "radius", "", 0)
    (length,) = numbers(element, "length", "", 0)
    match element.tag:
        case "box":
            return "box", np.array(numbers(element, "size", "", 0, 0, 0))
        case "cylinder" | "capsule":
            return "cylinder", np.array([2 * radius, 2 * radius, length])
        case "sphere":
            return "sphere", np.full(3, 2 * radius)
        case "mesh" if len(element.get("scale", "").split()) == 1:
            return "mesh", np.full(3, numbers(element, "scale", "", 1)[0])
        case "mesh":
            return "mesh", np.array(numbers(element, "scale", "", 1, 1, 1))
    raise DescriptionError(f"<{element.tag}> is no shape.")


def _mesh_file(address: str) -> Path | None:
    scheme, _, rest = address.strip().rpartition("://")
    package, _, relative = rest.partition("/")
    if scheme == "package":
        file = folder / relative if (folder := installed(package)) else None
    else:
        file = Path(unquote(rest)) if scheme in ("", "file") else None
    usable = file and os.path.isfile(file) and os.path.getsize(file) <= MAX_MESH_BYTES
    return file if usable else None


def _colour(robot: Robot, holder: Element) -> Array | None:
    for own in holder.findall("material"):
        named = (m for m in robot.xml.iter("material") if m.get("name") == own.get("name"))
        colours = (colour for material in (own, *named) for colour in material.findall("color"))
        for colour in colours:
            with suppress(DescriptionError):
                return np.clip(numbers(colour, "rgba", "", 0.7, 0.7, 0.7, 1)[:3], 0, 1)
    return None
