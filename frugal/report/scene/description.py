"""What a picture of the 3-D scene shows, described without any plotting library.

Places are in metres, and texts are plain. An item with a ``name`` has an entry in the legend. A ``lasting``
item is large, and the same object in one picture after another, so a renderer may keep what it has made of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...scenario.value_checks import number
from ...support.arrays import Floats, Ints
from ..charts.description import Heatmap


@dataclass(frozen=True, eq=False)
class Lines:
    """Separate polylines, each (points, 3). The width is in screen pixels."""

    paths: Sequence[Floats]
    colour: str
    width: float
    name: str = ""
    dashed: bool = False
    lasting: bool = False


@dataclass(frozen=True, eq=False)
class Points:
    """Markers at ``places`` (points, 3). The size is in screen pixels."""

    places: Floats
    colour: str
    marker: str
    size: float
    name: str = ""


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface of four-sided faces.

    Attributes:
        vertices: (vertices, 3).
        faces: (faces, 4), the indices of each face's vertices, in order around it.
        face_colours: a colour for each face, where they are not all ``colour``.
        curved: whether the faces stand for one smooth, closed surface, which is shaded.
    """

    vertices: Floats
    faces: Ints
    colour: str
    opacity: float
    name: str = ""
    face_colours: Sequence[str] = ()
    curved: bool = False
    lasting: bool = False


@dataclass(frozen=True, eq=False)
class FloorMap:
    """A heatmap laid level at one height."""

    heatmap: Heatmap
    height_m: float


@dataclass(frozen=True, eq=False)
class Label:
    """A text beside ``place`` (3,)."""

    place: Floats
    text: str


@dataclass(frozen=True, eq=False)
class Node:
    """The UE, the BS or a panel, at ``place`` (3,). Scripts know it by ``key``, such as "ris1"."""

    key: str
    label: str
    place: Floats
    colour: str
    marker: str
    size: float


Item = Lines | Points | Mesh | FloorMap | Label


@dataclass(frozen=True)
class LegendEntry:
    """One line of the legend. ``shape`` is "line", "dash", "area", a marker's name, or "note" for text alone."""

    label: str
    colour: str
    shape: str


@dataclass(frozen=True, eq=False)
class Drawing:
    """A whole picture of a scene.

    Attributes:
        items: the lines, points, surfaces, maps and labels.
        nodes: the points that the page lets the user drag.
        room: (2, 3), the room's lower and upper corner.
        ranges: (2, 3), the lower and upper corner of what is in view.
        notes: lines that end the legend, such as the magnification.
    """

    items: Sequence[Item]
    nodes: Sequence[Node]
    room: Floats
    ranges: Floats
    notes: Sequence[str] = ()

    @property
    def size(self) -> float:
        """The longest side of the ranges. Arrows and small panels are drawn in proportion to it."""
        return float(np.ptp(self.ranges, axis=0).max())

    @property
    def labels(self) -> list[Label]:
        """The nodes' names, and then the other labels."""
        names = [Label(node.place, node.label) for node in self.nodes if node.label]
        return names + [item for item in self.items if isinstance(item, Label)]

    @property
    def legend(self) -> list[LegendEntry]:
        named = [item for item in self.items if isinstance(item, Lines | Points | Mesh) and item.name]
        entries = [LegendEntry(item.name, item.colour, _shape(item)) for item in named]
        return entries + [LegendEntry(note, "transparent", "note") for note in self.notes]


@dataclass(frozen=True)
class Camera:
    """The direction from the scene's centre to the eye. Azimuth runs from +x towards +y.

    The top view is ``Camera(-90, 90)`` and the side view ``Camera(-90, 0)``. The default is the page's first view.
    """

    azimuth_deg: float = -115.0
    elevation_deg: float = 33.0
    orthographic: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "azimuth_deg", number(self.azimuth_deg, -720, 720, "azimuth_deg"))
        object.__setattr__(self, "elevation_deg", number(self.elevation_deg, -90, 90, "elevation_deg"))


def _shape(item: Lines | Points | Mesh) -> str:
    if isinstance(item, Lines):
        return "dash" if item.dashed else "line"
    return item.marker if isinstance(item, Points) else "area"
