"""The scene's shapes and numbers, as markers. Each namespace is a group that RViz can hide.

Everything is laid out in the arm's plane, whose y is up in the fitted view. RViz's font has
ASCII only, so there is no degree sign.
"""

import math

import numpy as np
from geometry_msgs.msg import Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from ...arrays import Array, Pair
from ...kinematics import Arm, IKResult, IKStatus
from ...kinematics.wording import round_length
from ...kinematics.workspace import BOTH, COLOURS, joint_arcs, workspace_regions
from .. import convert

Colour = tuple[float, ...]  # red, green and blue, from 0 to 1

REGIONS = {
    BOTH: (0.35, 0.7, 0.6),
    "elbow-up only": (0.35, 0.65, 1.0),
    "elbow-down only": (1.0, 0.68, 0.38),
}
_GREY, _WHITE, _YELLOW = (0.72, 0.72, 0.72), (1.0, 1.0, 1.0), (1.0, 0.9, 0.35)
_GREEN, _RED, _PURPLE = (0.1, 0.7, 0.25), (0.95, 0.15, 0.1), (0.7, 0.4, 0.9)
_MISSES = {
    IKStatus.OUT_OF_REACH: "out of reach",
    IKStatus.OUT_OF_PLANE: "off the plane",
    IKStatus.JOINT_LIMITS: "past the joint limits",
}
# Sizes, as shares of the reach.
_TEXT, _SMALL_TEXT, _THIN = 1 / 17, 1 / 21, 1 / 200
_LIFT = 1 / 5  # of text that a link could otherwise hide


class Figures:
    """One picture. Each number makes way for those that were asked for before it."""

    def __init__(self, arm: Arm, frame: str) -> None:
        self._arm = arm
        self._header = Header(frame_id=frame)
        self._size = arm.plane.reach[1]
        self._decimals = max(0, 2 - math.floor(math.log10(self._size / 2)))
        self._taken: list[tuple[Array, Array]] = []  # the centre and half-size of each text

    def workspace(self) -> tuple[list[Marker], list[Marker]]:
        """The regions, and their names. They are filled: Publish Point needs something to hit."""
        areas, labels = [], []
        regions = workspace_regions(self._arm, step=0.12)
        behind = self._arm.plane.T_base_plane[:3, 2] * self._size * 1e-3
        for number, (name, colour) in enumerate(REGIONS.items()):
            grids = [self._arm.position(grid) for region, grid in regions if region == name]
            if not grids:
                areas += [self.gone("workspace", number)]
                labels += [self.gone("workspace_label", number)]
                continue
            area = self._marker("workspace", Marker.TRIANGLE_LIST, colour, number)
            area.scale = Vector3(x=1.0, y=1.0, z=1.0)
            area.color.a = 0.45 if name == BOTH else 0.72  # RViz squares it, as `colors` has it too
            area.points = [convert.point(p) for g in grids for p in _triangles(g - behind)]
            # With one colour RViz lights the triangles from one side, and half of them go black.
            area.colors = [area.color] * len(area.points)
            areas.append(area)
            if name != BOTH:
                middle = self._flat(_widest(grids))
                text = name.replace(" ", "\n")
                labels.append(self._text("workspace_label", text, middle, _WHITE, number, low=True))
        return areas, labels

    def axes(self) -> list[Marker]:
        """The plane's x and y, in which every coordinate here is given."""
        size, step = self._size, round_length(self._size / 2)
        ticks = [n * step for n in range(-5, 6) if n and abs(n * step) < 0.95 * size]
        markers: list[Marker] = []
        for name, (along, across) in zip("xy", (np.eye(2), np.eye(2)[::-1]), strict=True):
            ends = [-1.05 * size * along, 1.1 * size * along]
            ends += [t * along + side * size / 70 * across for t in ticks for side in (-1, 1)]
            line = self._line("axes", ends, _GREY, _THIN / 1.5, len(markers))
            line.type = Marker.LINE_LIST
            markers.append(line)
            labels = {f"{t:g}": t * along - size / 14 * across for t in ticks}
            labels[f"{name} (m)"] = (1.15 + along[0] / 20) * size * along
            for text, place in labels.items():
                markers.append(self._text("axes", text, place, _GREY, len(markers), low=True))
        return markers

    def pose(self, q: Pair) -> list[Marker]:
        """The joint angles, the tip's coordinates and the velocity ellipse."""
        size, markers = self._size, []
        for i, arc in enumerate(joint_arcs(self._arm, np.array(q), 0.22 * size)):
            text = f"q{i + 1} = {_degrees(q[i])} deg"
            place = self._beside(arc.anchor, arc.outwards, text)
            markers.append(self._line("joint_angles", arc.points, _YELLOW, _THIN * 1.5, 2 * i))
            markers.append(self._text("joint_angles", text, place, _YELLOW, 2 * i + 1))
        tip = self._arm.position(q)
        under = self._flat(tip) - (0, size / 5)
        markers.append(self._text("tip_label", f"tip {self._coordinates(tip)}", under, _WHITE))

        # Where the tip would be in 0.25 s, at joint rates of size 1 rad/s.
        turn = np.linspace(0, math.tau, 41)
        rates = np.stack([np.cos(turn), np.sin(turn)], axis=-1)
        rim = self._arm.plane.from_base(tip + 0.25 * rates @ self._arm.jacobian(q)[:3].T)
        markers.append(self._line("velocity_ellipse", rim, _PURPLE, _THIN))
        under -= (0, size * _TEXT * 1.1)
        return [*markers, self._text("velocity_ellipse", "velocity ellipse", under, _PURPLE, 1)]

    def request(self, target: tuple[float, ...], result: IKResult) -> list[Marker]:
        """An IK request's target, in the base frame, and what became of it."""
        markers = self._target(target, result)
        for label, branch in result.branches.items():
            name, q = label.replace("-", "_"), branch.position
            if not np.isfinite(q).all():
                markers += [self.gone(name), self.gone(f"{name}_label")]
                continue
            # Opaque, as the workspace would dim anything translucent. Thin: it breaks a limit.
            links = self._arm.plane.from_base(self._arm.skeleton(q))
            width = 1 / 40 if branch.valid else _THIN
            markers.append(self._line(name, links, COLOURS[label], width))
            text = f"{label}\n({_degrees(q[0])}, {_degrees(q[1])}) deg"
            text += "" if branch.valid else "\npast a limit"
            shoulder, elbow, tip = links[:, :2]
            side = 1 if label == "elbow-up" else -1  # outside the bend, even if there is none
            x, y = side * (tip - shoulder)
            place = self._beside(elbow, np.array([-y, x]), text)
            markers.append(self._text(f"{name}_label", text, place, COLOURS[label]))
        return markers

    def gone(self, name: str, number: int = 0) -> Marker:
        return Marker(header=self._header, ns=name, id=number, action=Marker.DELETE)

    def _target(self, target: tuple[float, ...], result: IKResult) -> list[Marker]:
        no_nearest = [self.gone("nearest", number) for number in range(3)]
        if not all(abs(value) < 1e6 for value in target) or result.status not in (0, *_MISSES):
            return [self.gone("target"), self.gone("target_label"), *no_nearest]
        colour = _RED if result.status else _GREEN
        text, nearest = f"target {self._coordinates(target)}", no_nearest
        if result.status:
            best = result.nearest
            text += f"\n{_MISSES[result.status]}: {math.dist(best, target):.{self._decimals}f} m"
            gap = self._arm.plane.from_base(np.array([best, target]))
            label = f"nearest {self._coordinates(best)}"
            place = self._beside(gap[0, :2], np.array([0, -1]), label, gap=1 / 8)
            nearest = [
                self._ball("nearest", best, _WHITE, 1 / 30),
                self._line("nearest", gap, _RED, _THIN, 1),
                self._text("nearest", label, place, _WHITE, 2),
            ]
        place = self._beside(self._flat(target), np.array([0, 1]), text, gap=1 / 8)
        label_marker = self._text("target_label", text, place, colour)
        return [self._ball("target", target, colour, 1 / 22), label_marker, *nearest]

    def _flat(self, point: ArrayLike) -> Array:
        """(3,) in the base frame -> (2,) in the plane."""
        return self._arm.plane.from_base(np.asarray(point))[:2]

    def _coordinates(self, point: ArrayLike) -> str:
        x, y = self._flat(point).round(self._decimals) + 0.0
        return f"({x:.{self._decimals}f}, {y:.{self._decimals}f})"

    def _beside(self, point: Array, direction: Array, text: str, gap: float = 1 / 30) -> Array:
        """The centre of a text that stands clear of a point, in a direction."""
        unit = direction / (math.hypot(*direction) or 1.0)
        return point + self._size * unit * (gap + _half_size(text))

    def _take_room(self, place: Array, text: str) -> Array:
        """The nearest centre, straight above or below, at which a text covers no other."""
        half = self._size * _half_size(text)
        column = [
            (c[1], h[1] + half[1]) for c, h in self._taken if abs(c - place)[0] < (h + half)[0]
        ]
        options = [place[1], *(y + side * 1.01 * gap for y, gap in column for side in (-1, 1))]
        free = [at for at in options if all(abs(at - y) >= gap for y, gap in column)]
        centre = np.array([place[0], min(free, key=lambda at: abs(at - place[1]))])
        self._taken.append((centre, half))
        return centre

    def _marker(self, name: str, kind: int, colour: Colour, number: int = 0) -> Marker:
        marker = Marker(header=self._header, ns=name, id=number, type=kind, frame_locked=True)
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
        return marker

    def _ball(self, name: str, centre: ArrayLike, colour: Colour, diameter: float) -> Marker:
        marker = self._marker(name, Marker.SPHERE, colour)
        marker.pose.position = convert.point(np.asarray(centre))
        marker.scale.x = marker.scale.y = marker.scale.z = self._size * diameter
        return marker

    def _line(
        self, name: str, points: ArrayLike, colour: Colour, width: float, number: int = 0
    ) -> Marker:
        marker = self._marker(name, Marker.LINE_STRIP, colour, number)
        marker.scale.x = self._size * width
        marker.points = [convert.point(p) for p in self._arm.plane.to_base(np.asarray(points))]
        return marker

    def _text(
        self, name: str, text: str, place: Array, colour: Colour, number: int = 0, low: bool = False
    ) -> Marker:
        """`low`: small, and on the plane, as part of the background."""
        pale = tuple((value + 1) / 2 for value in colour)
        marker = self._marker(name, Marker.TEXT_VIEW_FACING, pale, number)
        marker.text = text
        marker.scale.z = self._size * (_SMALL_TEXT if low else _TEXT)
        marker.scale.x = marker.scale.z / 3  # RViz takes this for the width of a space
        if low:
            at = np.append(place, marker.scale.z / 2)
        else:
            at = np.append(self._take_room(place, text), self._size * _LIFT)
        marker.pose.position = convert.point(self._arm.plane.to_base(at))
        return marker


def _half_size(text: str) -> Array:
    """Half of the width and the height, as shares of the reach."""
    lines = text.split("\n")
    return _TEXT / 2 * np.array([0.5 * max(map(len, lines)), 1.1 * len(lines)])


def _degrees(angle: float) -> str:
    return f"{round(math.degrees(angle), 1) + 0.0:.1f}"


def _triangles(grid: Array) -> Array:
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3)


def _widest(grids: list[Array]) -> Array:
    """The middle of the longest arc that these grids sweep about the shoulder."""
    arcs = [arc for grid in grids for arc in grid.swapaxes(0, 1)]
    longest = max(arcs, key=lambda arc: math.dist(*arc[:2]) * (len(arc) - 1))
    return (longest[len(longest) // 2] + longest[(len(longest) - 1) // 2]) / 2
