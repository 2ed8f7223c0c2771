"""Judging plans and ink, independently of the planner."""

import numpy as np
from numpy.testing import assert_allclose


def check(plan, state, limits):
    """By finite differences of the positions, independently of the planner's own check."""
    q, v = plan.sample(0.0)
    assert_allclose(q, state.position, atol=1e-9)
    assert_allclose(v, state.velocity, atol=1e-3)
    assert not plan.derivatives[1][-1].any()
    assert (np.diff(plan.times) > 1e-8).all()
    step = max(plan.duration / 3000, 1e-4)
    path = plan.sample(np.arange(0, plan.duration + 3 * step, step))[0]
    assert (path >= limits.lower - 1e-8).all() and (path <= limits.upper + 1e-8).all()
    assert (np.abs(np.diff(path, axis=0)) / step <= limits.velocity * 1.0001).all()
    assert (np.abs(np.diff(path, 2, axis=0)) / step**2 <= limits.acceleration * 1.001).all()
    return path


def distance(points, strokes):
    """From each point to the nearest of some polylines."""
    starts = np.concatenate([np.asarray(s)[: max(len(s) - 1, 1)] for s in strokes]) @ (1, 1j)
    spans = (
        np.concatenate([np.asarray(s)[min(len(s) - 1, 1) :] for s in strokes]) @ (1, 1j) - starts
    )
    offsets = (np.asarray(points) @ (1, 1j))[:, None] - starts
    along = (offsets * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-100)
    return np.abs(offsets - along.clip(0, 1) * spans).min(axis=1)


def circle(radius=0.05, count=200, centre=(0.3, 0.0)):
    turn = np.linspace(0, 2 * np.pi, count)
    return np.add(centre, radius * np.c_[np.cos(turn), np.sin(turn)])


def time_optimal(goal, speed, acceleration, coupling=0.0):
    """Rows of time, angles, rates and accelerations from zero, each 0.1 s and at the end.

    The fastest joint or motor speeds up, cruises and brakes, each at its limit.
    """
    length = max(*np.abs(goal), abs(goal[1] + coupling * goal[0]))
    ramp = speed / acceleration
    end = length / speed + ramp
    assert end > 2 * ramp

    def along(t):
        if t < ramp:
            return acceleration * t**2 / 2, acceleration * t, acceleration
        if (left := end - t) < ramp:
            return length - acceleration * left**2 / 2, acceleration * left, -acceleration
        return speed * (t - ramp / 2), speed, 0.0

    times = [*np.arange(0, end - 1e-6, 0.1), end]
    return [(t, *np.outer(along(t), goal) / length) for t in times]
