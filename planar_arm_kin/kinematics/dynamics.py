"""Rigid-body dynamics of the two links: torque = M(q) q'' + bias(q, q')."""

import math
from typing import NamedTuple

import numpy as np

from .. import spatial
from ..arrays import Array, Pair
from ..description.urdf import numbers, origin
from ..errors import DescriptionError
from .arm import Arm

GRAVITY = 9.81  # m/s^2, along -z of the URDF's root


class Body(NamedTuple):
    """Everything that turns with one joint, seen in the plane at q = 0, about that joint."""

    mass: float
    moment: complex  # mass times the centre of mass, as x + iy
    inertia: float


class Dynamics:
    """Exact for parallel axes. Other joints that the links carry are locked in place."""

    def __init__(self, arm: Arm) -> None:
        plane = arm.plane
        robot = arm.robot
        T_plane_shoulder = spatial.invert(plane.T_base_plane) @ arm.chain.T_base_shoulder
        shoulder, elbow = arm.chain.joints
        positions = robot.rest | arm.other_joints | {shoulder.name: 0.0, elbow.name: 0.0}
        carried = robot.poses(shoulder.child, positions)
        poses = {name: T_plane_shoulder @ T for name, T in carried.items()}
        beyond = robot.poses(elbow.child)
        self._elbow = complex(*plane.elbow[:2])
        upper = _body(arm, {name: T for name, T in poses.items() if name not in beyond}, 0j)
        fore = _body(arm, {name: poses[name] for name in beyond}, self._elbow)
        self.assumed = [j.child for j, b in ((shoulder, upper), (elbow, fore)) if not b.inertia]
        """Links with no inertia in the URDF, which were taken as uniform rods."""
        density = _default_density(arm)
        self._upper = upper if upper.inertia else _rod(self._elbow, density)
        self._fore = fore if fore.inertia else _rod(complex(*plane.u[:2]), density)
        self._signs = plane.signs

        T_root_plane = plane.T_base_plane
        for joint in reversed(robot.ancestry(arm.base_link)):
            T_root_plane = joint.origin @ T_root_plane
        self._up = GRAVITY * complex(*T_root_plane[2, :2])

    def terms(self, q: Pair, rates: Pair) -> tuple[tuple[float, float, float], Pair]:
        """(M11, M12, M22) in kg m^2, and the Coriolis and gravity torques in N m."""
        s1, s2 = self._signs
        upper = self._upper
        fore = self._fore
        w1, w2 = s1 * rates[0], s2 * rates[1]
        turn1 = complex(math.cos(q[0]), s1 * math.sin(q[0]))
        moment2 = fore.moment * complex(math.cos(q[1]), s2 * math.sin(q[1]))
        # For complex a and b, conj(a) b holds their dot product and their cross product.
        coupling = self._elbow.conjugate() * moment2
        m22 = fore.inertia
        m11 = upper.inertia + fore.mass * abs(self._elbow) ** 2 + m22 + 2 * coupling.real
        g2 = ((turn1 * moment2).conjugate() * self._up).imag
        g1 = g2 + ((turn1 * (upper.moment + fore.mass * self._elbow)).conjugate() * self._up).imag
        bias = g1 - coupling.imag * w2 * (2 * w1 + w2), g2 + coupling.imag * w1 * w1
        return (m11, s1 * s2 * (m22 + coupling.real), m22), (s1 * bias[0], s2 * bias[1])

    def holding_torque(self) -> Pair:
        """The most that gravity asks of each joint, in N m."""
        elbow = abs(self._fore.moment * self._up)
        return elbow + abs((self._upper.moment + self._fore.mass * self._elbow) * self._up), elbow


def _body(arm: Arm, poses: dict[str, Array], pivot: complex) -> Body:
    mass = 0.0
    moment = 0j
    inertia = 0.0
    for link in arm.robot.xml.findall("link"):
        name = link.attrib["name"].strip()
        inertial = link.find("inertial")
        if name not in poses or inertial is None:
            continue
        owner = f"link '{name}'"
        (m,) = numbers(inertial.find("mass"), "value", owner, 0)
        keys = ("ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz")
        tensor = np.reshape([numbers(inertial.find("inertia"), k, owner, 0) for k in keys], (3, 3))
        T = poses[name] @ origin(inertial, owner)
        centre = complex(*T[:2, 3]) - pivot
        spin = float(T[2, :3] @ tensor @ T[2, :3])
        if not (0 <= m < 1e9 and -1e-12 <= spin < 1e9):
            raise DescriptionError(
                f"The mass or inertia of {owner} is negative or huge. Correct it."
            )
        mass = mass + m
        moment = moment + m * centre
        inertia += spin + m * abs(centre) ** 2
    return Body(mass, moment, inertia if inertia > 1e-12 else 0.0)


def _rod(span: complex, density: float) -> Body:
    mass = density * abs(span)
    return Body(mass, mass * span / 2, mass * abs(span) ** 2 / 3)


def _default_density(arm: Arm) -> float:
    """1 kg/m, or less if the motors could not then hold the arm out level at a third of effort."""
    spans = (sum(arm.lengths), arm.lengths[1])
    held = (
        j.effort / 3 / (GRAVITY * s**2 / 2) for j, s in zip(arm.chain.joints, spans, strict=True)
    )
    return min(1.0, *held)
