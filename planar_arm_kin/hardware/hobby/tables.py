"""From a person's readings of a servo to its table, and from two tables to the arm's limits."""

import numpy as np

from ...arrays import Array

MOST_SLACK = 5.0  # degrees between the two readings at one pulse, beyond which one is a slip
_FLAT = 0.75  # share of its usual turn below which a servo has met a stop


def free_span(degrees: Array) -> slice:
    """Those of some evenly spaced readings that were not taken against an end stop."""
    turns = np.abs(np.diff(degrees))
    (free,) = np.nonzero(turns >= _FLAT * np.median(turns))
    return slice(free[0], free[-1] + 2)


def doubtful(readings: Array) -> list[int]:
    """The rows to read again. Each has the angles at one pulse, come to from either side."""
    (slips,) = np.nonzero(np.ptp(readings, axis=1) > MOST_SLACK)
    if slips.size:
        return slips.tolist()
    degrees = readings.mean(axis=1)
    span = free_span(degrees)
    turns = np.diff(degrees[span])
    usual = np.median(turns)
    (odd,) = np.nonzero(np.abs(turns - usual) >= 0.6 * abs(usual))
    return np.union1d(span.start + odd, span.start + odd + 1).tolist()


def joint_limits(ranges: Array, coupling: float) -> Array:
    """The joints' (lower, upper), such that each motor stays within its own range.

    A coupled elbow's motor also turns with the shoulder, which may use half of its range.
    """
    shoulder, motor = ranges
    if abs(coupling) * np.ptp(shoulder) > np.ptp(motor) / 2:
        shoulder = shoulder.mean() + np.array([-1, 1]) * np.ptp(motor) / 4 / abs(coupling)
    return np.array([shoulder, motor - np.sort(coupling * shoulder)])
