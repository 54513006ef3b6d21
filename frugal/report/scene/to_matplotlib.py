"""Rendering the 3-D scene with matplotlib, one IEEE column wide and at true proportions.

The scene is projected by ``paper_layout.py``, so the figure has plain 2-D axes that count in points on paper.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...support.arrays import Floats
from ...support.text import metres_text
from ..charts.cropping import cut_polygon, cut_segment
from ..charts.to_matplotlib import COLUMN_INCHES, MARKERS, Legend, colour_map
from .description import Camera, Drawing, FloorMap, Item, Label, LegendEntry, Lines, Mesh, Points
from .paper_layout import Projection, Ruler, Text, fitted, place_label, rulers_of

#: In points: the blank edge, the width within it, the frame's greatest height, and the room for a colour bar.
_EDGE = 3
_WIDTH, _TALLEST, _BAR = 72 * COLUMN_INCHES - 2 * _EDGE, 210, 32
#: Points on paper for one screen pixel of a line and of a node. A cloud's dots shrink less, or they would vanish.
_LINE_SCALE, _NODE_SCALE, _DOT_SCALE = 0.25, 0.42, 0.9
#: A map with more cells than this is embedded as an image, since a file of so many shapes opens slowly.
_MOST_VECTOR_CELLS = 10_000
#: A floor map is mixed with this much white, so that the lines over it show.
_WHITENING = 0.35
_DASH = (0, (4, 2.5))


def _in_view(points: Floats, ranges: Floats) -> bool:
    return bool(np.all((ranges[0] <= points) & (points <= ranges[1])))


def _segments(lines: Lines, ranges: Floats) -> Floats:
    """(segments, 2, 3), m: what is in view of the lines."""
    segments = np.reshape([pair for path in lines.paths for pair in itertools.pairwise(path)], (-1, 2, 3))
    if _in_view(segments, ranges):
        return segments
    parts = (cut_segment(start, end, ranges) for start, end in segments)
    return np.reshape([part for part in parts if part is not None], (-1, 2, 3))


def _polygons(mesh: Mesh, ranges: Floats) -> list[Floats]:
    """Each face's part in view, (corners, 3), m."""
    if _in_view(mesh.vertices, ranges):
        return list(mesh.vertices[mesh.faces])
    return [cut_polygon(mesh.vertices[face], ranges) for face in mesh.faces]


def _outline(item: Item, ranges: Floats) -> Floats:
    """(points, 3), m: places all over what is in view of an item."""
    match item:
        case Lines():
            segments = _segments(item, ranges)
            return np.linspace(segments[:, 0], segments[:, 1], 2 if item.lasting else 60).reshape(-1, 3)
        case Mesh():
            return np.vstack(_polygons(item, ranges))
        case Points():
            return item.places
        case Label():
            return item.place[None]
        case FloorMap():
            return np.empty((0, 3))


def _draw_lines(axes: Axes, segments: Any, colour: str, width: float, **style: Any) -> None:
    axes.add_collection(LineCollection(segments, colors=colour, linewidths=width, **style))


def _draw_frame(axes: Axes, project: Projection, rulers: Sequence[Ruler]) -> None:
    """The three sides of the frame that lie behind the scene with their grid, and the axes."""
    frame = project.frame
    for axis, towards_eye in enumerate(project.basis[2]):
        side = frame.copy()
        side[:, axis] = frame[0 if towards_eye > 0 else 1, axis]
        corners = np.array(list(dict.fromkeys(itertools.product(*side.T))))[[0, 1, 3, 2]]
        axes.fill(*project(corners).T, facecolor="#F6F7F9", edgecolor="#DEE2E6", linewidth=0.3, zorder=0)
        for ruler in rulers:
            if ruler.axis != axis:
                grid = np.tile(side, (len(ruler.ticks), 1, 1))
                grid[:, :, ruler.axis] = np.array(ruler.ticks)[:, None]
                _draw_lines(axes, project(grid), "#DEE2E6", 0.3, zorder=0.5)
    _draw_lines(axes, [line for ruler in rulers for line in ruler.lines], "black", 0.6, zorder=2, capstyle="round")


def _draw_mesh(axes: Axes, project: Projection, mesh: Mesh, ranges: Floats) -> None:
    """Faces have an edge, so that one that is seen from the side shows. Many or curved faces get hairlines."""
    colours = mesh.face_colours or [mesh.colour] * len(mesh.faces)
    seen = [(part, colour) for part, colour in zip(_polygons(mesh, ranges), colours, strict=True) if len(part)]
    if not seen:
        return
    # The eye looks through both the front and the back of a curved surface.
    tints = to_rgba_array([colour for _, colour in seen], mesh.opacity / 2 if mesh.curved else mesh.opacity)
    outlines = [project(part) for part, _ in seen]
    width = 0.15 if mesh.curved or mesh.lasting else 1.2
    axes.add_collection(PolyCollection(outlines, facecolors=tints, edgecolors=tints, linewidths=width, zorder=3))


def _draw_map(axes: Axes, project: Projection, floor: FloorMap) -> Any:
    heatmap = floor.heatmap
    left, right, bottom, top = heatmap.extent
    x, y = np.meshgrid(np.linspace(left, right, len(heatmap.x) + 1), np.linspace(bottom, top, len(heatmap.y) + 1))
    corners = project(np.stack([x, y, np.full_like(x, floor.height_m)], axis=-1))
    full = colour_map(heatmap)
    pale = ListedColormap(_WHITENING + (1 - _WHITENING) * full(np.linspace(0, 1, 256))).with_extremes(
        bad=full.get_bad()
    )
    # Each cell has an edge in its own colour, which closes the seams that viewers leave between shapes.
    return axes.pcolormesh(
        corners[..., 0],
        corners[..., 1],
        np.ma.masked_invalid(heatmap.values),
        cmap=pale,
        norm=(LogNorm if heatmap.log else Normalize)(*heatmap.span),
        edgecolors="face",
        linewidth=0.25,
        zorder=1,
        rasterized=heatmap.values.size > _MOST_VECTOR_CELLS,
    )


def _draw_dots(axes: Axes, places: Floats, marker: str, colour: str, size: float, zorder: float) -> None:
    style: dict[str, Any] = {"marker": MARKERS[marker], "markersize": size, "color": colour, "zorder": zorder}
    if marker in ("x", "plus"):
        style["markersize"] = 2 * size
    axes.plot(*places.T, linestyle="none", markeredgewidth=int(marker in ("x", "plus")), **style)


def _draw_items(axes: Axes, project: Projection, drawing: Drawing) -> None:
    for item in drawing.items:
        match item:
            case Lines():
                # Without round ends, a curve of segments shorter than a pixel comes out pale.
                style = {"linestyles": [_DASH]} if item.dashed else {"capstyle": "round"}
                segments = project(_segments(item, drawing.ranges))
                _draw_lines(axes, segments, item.colour, _LINE_SCALE * item.width, zorder=4 - item.lasting / 2, **style)
            case Points():
                _draw_dots(axes, project(item.places), item.marker, item.colour, _DOT_SCALE * item.size, 5)
            case Mesh():
                _draw_mesh(axes, project, item, drawing.ranges)
    for node in reversed(drawing.nodes):
        _draw_dots(axes, project(node.place), node.marker, node.colour, _NODE_SCALE * node.size, 6)


def _draw_text(axes: Axes, text: Text, **style: Any) -> None:
    x, y = text.centre
    turn = 90 if text.upright else 0
    axes.text(x, y, text.text, size=text.size, rotation=turn, ha="center", va="center", parse_math=False, **style)


def _draw_texts(axes: Axes, project: Projection, drawing: Drawing, rulers: Sequence[Ruler], ink: Floats) -> list[Text]:
    """The axes' texts, and then the labels around them and around ``ink`` (points, 3), m."""
    texts = [text for ruler in rulers for text in ruler.texts]
    for text in texts:
        _draw_text(axes, text)
    points, ink = project(np.array([label.place for label in drawing.labels])), project(ink)
    along_axes = [np.linspace(ruler.lines[0][0], ruler.lines[0][1], 60) for ruler in rulers]
    markers = np.vstack([points, *along_axes])
    backing = {"boxstyle": "square,pad=0.05", "facecolor": "white", "alpha": 0.7, "linewidth": 0}
    for label, point in zip(drawing.labels, points, strict=True):
        text, leader = place_label(label.text, point, texts, markers, ink, _WIDTH)
        texts.append(text)
        _draw_text(axes, text, bbox=backing, zorder=7)
        if leader is not None:
            _draw_lines(axes, [leader], "black", 0.3, zorder=5.5)
    return texts


def _handle(entry: LegendEntry) -> Any:
    if entry.shape == "area":
        return Patch(facecolor=entry.colour, alpha=0.4, linewidth=0)
    if entry.shape in ("line", "dash"):
        return Line2D([], [], color=entry.colour, linewidth=1, linestyle=_DASH if entry.shape == "dash" else "-")
    return Line2D([], [], color=entry.colour, linestyle="none", marker=MARKERS[entry.shape], markersize=3)


def scene_to_figure(drawing: Drawing, camera: Camera) -> Figure:
    """The figure. From the top it holds the scene in a tight frame, a map's colour bar, the notes and the legend."""
    places = np.array([node.place for node in drawing.nodes])
    ink = np.vstack([places, *(_outline(item, drawing.ranges) for item in drawing.items)])
    padding = 0.015 * drawing.size
    project = fitted(camera, np.array([ink.min(axis=0) - padding, ink.max(axis=0) + padding]), _WIDTH, _TALLEST)
    rulers = rulers_of(project)

    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-_EDGE, _WIDTH + _EDGE))
    axes.set_axis_off()
    _draw_frame(axes, project, rulers)
    _draw_items(axes, project, drawing)
    texts = _draw_texts(axes, project, drawing, rulers, ink)
    heights = np.vstack([project.corners, *(text.box for text in texts)])[:, 1]
    bottom, top = heights.min() - _EDGE, heights.max() + _EDGE

    for floor in (item for item in drawing.items if isinstance(item, FloorMap)):
        place = axes.inset_axes((0.2 * _WIDTH, bottom - 6, 0.6 * _WIDTH, 4), transform=axes.transData)
        cells, heatmap = _draw_map(axes, project, floor), floor.heatmap
        bar = figure.colorbar(cells, place, orientation="horizontal", ticks=heatmap.ticks, format="%g")
        blank = "" if np.isfinite(heatmap.values).all() else ", grey where not solvable"
        bar.set_label(f"{heatmap.label} at a height of {metres_text(floor.height_m)} m{blank}", size=7, labelpad=2)
        bar.minorticks_off()
        place.tick_params(labelsize=7, pad=2)
        bottom -= _BAR

    entries = replace(drawing, notes=()).legend
    legend = Legend([entry.label for entry in entries], "\n".join(drawing.notes))
    legend.draw(figure, [_handle(entry) for entry in entries], "lower center")
    bottom -= 72 * legend.inches + _EDGE
    axes.set_ylim(bottom, top)
    figure.set_size_inches(COLUMN_INCHES, (top - bottom) / 72)
    return figure
