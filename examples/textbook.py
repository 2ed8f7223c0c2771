"""From a rotation to FK, the Jacobian and both IK solutions, by hand and then by the library."""

import numpy as np

from planar_arm_kin import Arm, spatial

d1, d2 = 0.3, 0.2
q1, q2 = 0.4, 1.1
arm = Arm.from_lengths(d1, d2)


def link(angle: float, length: float) -> np.ndarray:
    """Turn about z, then go along the new x."""
    R = spatial.matrix_from_rotvec([0, 0, angle])
    return spatial.transform(R, R @ [length, 0, 0])


def show(name: str, by_hand: np.ndarray, by_library: np.ndarray) -> None:
    assert np.allclose(by_hand, by_library)
    print(f"{name}\n{by_library.round(4)}\n")


# Forward kinematics is the product of the links' transforms.
T = link(q1, d1) @ link(q2, d2)
show("The tip's pose", T, arm.fk([q1, q2]))

# Each column of the Jacobian is the tip's velocity when one joint turns: z x (tip - joint).
tip, elbow = T[:3, 3], link(q1, d1)[:3, 3]
J = np.column_stack([np.cross([0, 0, 1], tip - joint) for joint in (0, elbow)])
show("The Jacobian's position rows", J, arm.jacobian([q1, q2])[:3])

# The law of cosines gives the elbow's angle but for its sign, so there are two solutions.
x, y, _ = tip
bend = np.arccos((x**2 + y**2 - d1**2 - d2**2) / (2 * d1 * d2))
result = arm.ik((x, y))
for name, angle in (("elbow-up", -bend), ("elbow-down", bend)):
    shoulder = np.arctan2(y, x) - np.arctan2(d2 * np.sin(angle), d1 + d2 * np.cos(angle))
    show(name, np.array([shoulder, angle]), result.branches[name].position)
