"""Mesh files as triangles, in the units and axes that RViz gives them."""

import logging
from functools import cache
from pathlib import Path

import trimesh

from ..arrays import Array


@cache
def load_mesh(file: Path) -> tuple[Array, Array] | None:
    """Vertices (N, 3) and faces (M, 3); None if the file cannot be read."""
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    try:
        scene = trimesh.load_scene(file)
        if file.suffix.lower() == ".dae" and scene.units:  # the one format that states its unit
            scene = scene.convert_units("meters")
        mesh = scene.to_mesh()
    except Exception:  # each format's reader has errors of its own
        return None
    return (mesh.vertices, mesh.faces) if len(mesh.faces) else None
