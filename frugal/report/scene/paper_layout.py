"""Laying a 3-D scene out on paper: the projection, the axes, and texts that keep clear of each other.

Places in the scene are in metres. Places on paper are in points, with y up.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ...support.arrays import Floats
from ..charts.ticks import round_ticks, tick_text
from .description import Camera

TICK_FONT, TITLE_FONT, LABEL_FONT = 7, 8, 7.5
_TICK_LENGTH, _GAP = 2.5, 1.5
#: An axis that looks shorter than this is seen end on, and gets no ticks.
_SHORTEST_AXIS = 6
#: In perspective the eye is this many of the frame's diagonals from its centre.
_EYE_DISTANCE = 1.8
#: How far from its point a label may stand. Beyond the first distance a line leads to it.
_LABEL_DISTANCES = (4.5, 11, 18, 26, 36, 48, 62)


@dataclass(frozen=True, eq=False)
class Projection:
    """The map from places in the scene to places on paper. The centre of the box ``frame`` (2, 3) goes to ``origin``
    (2,).
    """

    camera: Camera
    frame: Floats
    points_per_m: float
    origin: Floats

    @property
    def basis(self) -> Floats:
        """(3, 3): the directions to the right, up, and towards the eye."""
        azimuth, elevation = np.radians([self.camera.azimuth_deg, self.camera.elevation_deg])
        eye = np.array([np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)])
        right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
        return np.array([right, np.cross(eye, right), eye])

    @property
    def corners(self) -> Floats:
        """(8, 2): the frame's corners on paper."""
        return self(np.array(list(itertools.product(*self.frame.T))))

    def __call__(self, places: Floats) -> Floats:
        """Project ``places`` (..., 3), m, to (..., 2), points."""
        seen = (places - self.frame.mean(axis=0)) @ self.basis.T
        flat = seen[..., :2]
        if not self.camera.orthographic:
            distance = _EYE_DISTANCE * np.linalg.norm(self.frame[1] - self.frame[0])
            flat = flat * distance / (distance - seen[..., 2:])
        return self.origin + self.points_per_m * flat


@dataclass(frozen=True, eq=False)
class Text:
    """A text on paper, with its font size, its ``centre`` (2,) and ``half`` (2,) of its width and height.

    An upright text reads from the bottom up.
    """

    text: str
    size: float
    centre: Floats
    half: Floats
    upright: bool = False

    @classmethod
    def beside(cls, text: str, size: float, place: Floats, outward: Floats, upright: bool = False) -> "Text":
        """A text whose box just touches ``place`` (2,), and lies along the unit vector ``outward`` (2,) from it."""
        width = text_to_path.get_text_width_height_descent(text, FontProperties(size=size), ismath=False)[0]
        half = np.array([size, width] if upright else [width, size]) / 2
        return cls(text, size, place + outward * (np.abs(outward) @ half), half, upright)

    @property
    def box(self) -> Floats:
        """(2, 2): the lower left and the upper right corner."""
        return np.array([self.centre - self.half, self.centre + self.half])

    def covers(self, points: Floats, margin: float = 0) -> int:
        """How many of ``points`` (points, 2) lie in its box, or within the margin of it."""
        return int(np.all(np.abs(points - self.centre) < self.half + margin, axis=1).sum())

    def touches(self, others: Sequence["Text"]) -> bool:
        return any(np.all(np.abs(self.centre - other.centre) < self.half + other.half + _GAP) for other in others)


@dataclass(frozen=True, eq=False)
class Ruler:
    """One axis: its ticks in metres, its line and tick marks on paper, each (2, 2), and its texts."""

    axis: int
    ticks: Sequence[float]
    lines: Sequence[Floats]
    texts: Sequence[Text]


def _outline_edges(project: Projection, axis: int) -> Iterator[tuple[Floats, Floats]]:
    """The frame's edges (2, 3) along an axis that lie on its outline, each with its outward normal (2,) on paper."""
    for corner in itertools.product(*np.delete(project.frame, axis, axis=1).T):
        edge = np.array([np.insert(corner, axis, end) for end in project.frame[:, axis]])
        start, end = project(edge)
        length = np.linalg.norm(end - start)
        if length > _SHORTEST_AXIS:
            normal = np.array([end[1] - start[1], start[0] - end[0]]) / length
            yield from ((edge, side) for side in (normal, -normal) if ((project.corners - start) @ side).max() < 1e-6)


def _ruler(project: Projection, axis: int, taken: Sequence[Text]) -> Ruler | None:
    """The axis on the outline's lowest edge, or on its leftmost for z, with as many ticks as have room."""
    preferred = np.array([-1, -0.01] if axis == 2 else [-0.01, -1])
    found = max(_outline_edges(project, axis), key=lambda pair: pair[1] @ preferred, default=None)
    if found is None:
        return None
    edge, outward = found
    for most in range(7, 1, -1):
        ticks = round_ticks(edge[0, axis], edge[1, axis], most)
        places = np.tile(edge[0], (len(ticks), 1))
        places[:, axis] = ticks
        marks = [np.array([foot, foot + _TICK_LENGTH * outward]) for foot in project(places)]
        numbers = [
            Text.beside(tick_text(tick).replace("-", "\N{MINUS SIGN}"), TICK_FONT, mark[1] + _GAP * outward, outward)
            for tick, mark in zip(ticks, marks, strict=True)
        ]
        if not any(first.touches([second]) for first, second in itertools.pairwise(numbers)):
            break
    numbers = [number for number in numbers if not number.touches(taken)]
    middle, upright = project(edge).mean(axis=0), abs(outward[0]) > 0.95
    titles = (
        Text.beside(f"{'xyz'[axis]} (m)", TITLE_FONT, middle + distance * outward, outward, upright)
        for distance in itertools.count(_TICK_LENGTH + TICK_FONT + 2 * _GAP)
    )
    title = next(title for title in titles if not title.touches([*taken, *numbers]))
    return Ruler(axis, ticks, [project(edge), *marks], [*numbers, title])


def rulers_of(project: Projection) -> list[Ruler]:
    rulers: list[Ruler] = []
    for axis in range(3):
        if ruler := _ruler(project, axis, [text for ruler in rulers for text in ruler.texts]):
            rulers.append(ruler)
    return rulers


def fitted(camera: Camera, frame: Floats, width: float, height: float) -> Projection:
    """The largest projection of ``frame`` (2, 3), m, that fits with its axes between x = 0 and ``width`` points."""
    spans = np.ptp(Projection(camera, frame, 1, np.zeros(2)).corners, axis=0)
    scale = min(width / spans[0], height / spans[1])
    while True:
        project = Projection(camera, frame, scale, np.zeros(2))
        boxes = [text.box for ruler in rulers_of(project) for text in ruler.texts]
        across = np.vstack([project.corners, *boxes])[:, 0]
        if np.ptp(across) <= width:
            return Projection(camera, frame, scale, np.array([(width - across.min() - across.max()) / 2, 0]))
        scale *= 0.97


def place_label(
    text: str, point: Floats, taken: Sequence[Text], markers: Floats, ink: Floats, width: float
) -> tuple[Text, Floats | None]:
    """The label of ``point`` (2,) where it hides least, and the line (2, 2) that leads to it if it stands far off.

    It touches no text that is ``taken``, and stays between x = 0 and ``width``.

    Args:
        markers: (points, 2) of nodes and axes, which it must not cover.
        ink: (points, 2) along all that is drawn, of which it covers as little as it can.
    """
    # Above comes first, and so wins a tie.
    angles = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 20, 160, 340, 200])
    choices = []
    for distance, angle in itertools.product(_LABEL_DISTANCES, angles):
        outward = np.array([np.cos(angle), np.sin(angle)])
        label = Text.beside(text, LABEL_FONT, point + distance * outward, outward)
        leader = None
        if distance > _LABEL_DISTANCES[0]:
            leader = np.array([point, np.clip(point, *label.box)])
        forbidden = label.touches(taken) or label.covers(markers, 3) or label.box[0, 0] < 0 or label.box[1, 0] > width
        crossed = 0 if leader is None else sum(other.covers(np.linspace(leader[0], leader[1], 20)) for other in taken)
        choices.append(((bool(forbidden), label.covers(ink) + 1.5 * distance + 5 * crossed), label, leader))
    return min(choices, key=lambda choice: choice[0])[1:]
