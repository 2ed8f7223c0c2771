"""Small URDFs, fixed and random."""

import math
from functools import cache

import numpy as np
from hypothesis import strategies as st

from planar_arm_kin import Arm, spatial
from planar_arm_kin.files import shipped_arm


def words(values):
    return " ".join(repr(float(v)) for v in values)


def joint(name, parent, child, kind="continuous", xyz="0 0 0", rpy="0 0 0", axis="0 0 1", extra=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>{extra}</joint>\n'
        f'<link name="{child}"/>\n'
    )


def limit(lower, upper, velocity=2, effort=10):
    extra = f'<limit lower="{lower!r}" upper="{upper!r}" velocity="{velocity}" effort="{effort}"/>'
    return {"kind": "revolute", "extra": extra}


def slide(lower, upper):
    return limit(lower, upper) | {"kind": "prismatic"}


def arm_a(j1=None, j2=None, tool=None, more=""):
    """Joints j1 and j2 about +z, and two 0.2 m links along +x; or a variation on that."""
    return (
        '<robot name="a">\n<link name="base"/>\n'
        + joint("j1", "base", "l1", **(j1 or {}))
        + joint("j2", "l1", "l2", **{"xyz": "0.2 0 0", **(j2 or {})})
        + joint("mount", "l2", "tool", **{"kind": "fixed", "xyz": "0.2 0 0", **(tool or {})})
        + f"{more}</robot>\n"
    )


def load_a(*args, **kwargs):
    return Arm.from_urdf_string(arm_a(*args, **kwargs))


@cache
def shipped(upright=False):
    return Arm.from_urdf(shipped_arm(), xacro_args={"upright": upright})


def random_urdf(rng, tilt=0.0, limits=(None, None)):
    """Any mounting, unnormalised axes of either sign, fixed joints between, a bent zero pose."""

    def turn():
        rpy = rng.uniform(-3, 3, 3)
        return rpy, spatial.matrix_from_euler(rpy)

    def off(axis):
        across = np.cross(axis, rng.normal(size=3))
        return across / np.linalg.norm(across)

    def link(axis):
        return words(off(axis) * rng.uniform(0.2, 0.9) + axis * rng.uniform(-0.2, 0.2))

    def scaled(axis):
        return words(axis * rng.choice([-1, 1]) * rng.uniform(0.1, 5))

    def placed():
        return {"xyz": words(rng.uniform(-0.4, 0.4, 3)), "rpy": words(turn()[0])}

    axis = off(np.array([0.3, 0.5, 0.7]) + rng.normal(size=3))
    (rpy1, R1), (rpy2, R2) = turn(), turn()
    axis2 = R2.T @ R1.T @ spatial.matrix_from_rotvec(off(axis) * tilt) @ axis
    one, two = (limit(*pair) if pair else {} for pair in limits)
    text = (
        '<robot name="random"><link name="base"/>'
        + joint("stand", "base", "post", "fixed", **placed())
        + joint("j1", "post", "l1", **placed(), axis=scaled(axis), **one)
        + joint("bracket", "l1", "l1b", "fixed", link(axis), words(rpy1))
        + joint("j2", "l1b", "l2", rpy=words(rpy2), axis=scaled(axis2), **two)
        + joint("mount", "l2", "tool", "fixed", link(axis2), words(turn()[0]))
        + "</robot>"
    )
    for name in ("l1", "l1b", "l2", "tool"):
        (x, y, z), where = rng.uniform(0.01, 0.02, 3), placed()
        text = text.replace(
            f'<link name="{name}"/>',
            f'<link name="{name}"><inertial><origin xyz="{where["xyz"]}" rpy="{where["rpy"]}"/>'
            f'<mass value="{rng.uniform(0.1, 2)}"/><inertia ixx="{x}" iyy="{y}" izz="{z}" '
            'ixy="0.001" ixz="-0.002" iyz="0.0015"/></inertial></link>',
        )
    return text


def random_limits(rng):
    """Of any width and offset, from a sliver to several turns."""
    centres, widths = rng.uniform(-7, 7, 2), rng.choice([0.05, 1, 3, 5.5, math.tau, 7, 20], 2)
    return [(float(c - w / 2), float(c + w / 2)) for c, w in zip(centres, widths, strict=True)]


def random_arm(rng, tilt=0.0):
    return Arm.from_urdf_string(random_urdf(rng, tilt, random_limits(rng)))


def twelve_points():
    """Joint angles that spread over the workspace, with both elbows."""
    return np.array([(a, b) for a in (-1.2, 0.0, 1.2) for b in (-2.0, -0.7, 0.7, 2.0)])


def within(rng, arm, *shape):
    return rng.uniform(*np.clip(arm.limits, -20, 20).T, (*shape, 2))


rngs = st.integers(0, 2**32).map(np.random.default_rng)
tilts = st.sampled_from([0.0, 0.0, 1e-9, 2.6e-6, 1.6e-3, 0.0099])
