"""Rendering the 3-D scene as a plotly figure for the page.

The page lets the user drag the points of the trace whose ``meta`` names the nodes. The figure has no legend, since the
page draws ``Drawing.legend`` itself. The trace of a lasting item has a fingerprint as ``meta.kept``.
"""

import functools
import hashlib
import json
import math
from typing import Any

import numpy as np

from ...support.arrays import Floats
from ..charts.to_plotly import colours, gaps, text
from .description import Drawing, FloorMap, Item, Label, Lines, Mesh, Points

Trace = dict[str, Any]

#: Those of the charts' markers that plotly has in 3-D. The others become circles.
_SYMBOLS = {"circle", "square", "diamond"}
#: On a finer map the gap between patches is too narrow to see.
_MOST_FLAT_CELLS = 80
_UNLIT = {"ambient": 1, "diffuse": 0, "specular": 0}
_UNSOLVED = "#bbbbbb"
_MAP_OPACITY = 0.8


def _xyz(points: Floats) -> dict[str, list[Any]]:
    return dict(zip("xyz", gaps(np.round(points, 7).T), strict=True))


def _lines(lines: Lines) -> Trace:
    gap = np.full((1, 3), math.nan)
    points = np.vstack([part for path in lines.paths for part in (path, gap)])
    line = {"color": lines.colour, "width": lines.width, "dash": "dash" if lines.dashed else "solid"}
    return {"type": "scatter3d", "mode": "lines", "line": line, "name": text(lines.name)} | _xyz(points)


def _points(points: Points) -> Trace:
    symbol = points.marker if points.marker in _SYMBOLS else "circle"
    marker = {"size": points.size, "color": points.colour, "symbol": symbol}
    return {"type": "scatter3d", "mode": "markers", "marker": marker, "name": text(points.name)} | _xyz(points.places)


def _mesh(mesh: Mesh) -> Trace:
    triangles = mesh.faces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    trace = {"type": "mesh3d", "color": mesh.colour, "opacity": mesh.opacity, "name": text(mesh.name)}
    trace |= _xyz(mesh.vertices) | dict(zip("ijk", triangles.T.tolist(), strict=True))
    if mesh.face_colours:
        trace["facecolor"] = np.repeat(mesh.face_colours, 2).tolist()
    if not mesh.curved:
        trace |= {"flatshading": True, "lighting": _UNLIT}
    return trace


def _floor_map(floor: FloorMap) -> list[Trace]:
    """A map as two surfaces: one for the cells that have a value, and a grey one for those that cannot be solved."""
    heatmap = floor.heatmap
    low, high = heatmap.scaled(heatmap.span).tolist()
    x, y, values = heatmap.x, heatmap.y, heatmap.values
    if len(x) <= _MOST_FLAT_CELLS and not np.isfinite(values).all():
        # plotly drops every patch beside a missing value, so each cell gets four corners of its own.
        x, y = ((axis[:, None] + (axis[1] - axis[0]) * np.array([-0.499, 0.499])).ravel() for axis in (x, y))
        values = values.repeat(2, axis=0).repeat(2, axis=1)
    levels, solved = heatmap.scaled(values), np.isfinite(values)
    shared: Trace = {"type": "surface", "x": x.tolist(), "y": y.tolist(), "showscale": False}
    shared |= {"opacity": _MAP_OPACITY * heatmap.opacity, "lighting": _UNLIT}
    shared["contours"] = {axis: {"highlight": False} for axis in "xyz"}
    tinted = {"surfacecolor": np.nan_to_num(levels, nan=high).tolist(), "cmin": low, "cmax": high} | colours(heatmap)
    grey = {"colorscale": [[0, _UNSOLVED], [1, _UNSOLVED]]}
    return [
        shared | appearance | {"z": gaps(np.where(cells, floor.height_m, np.nan))}
        for cells, appearance in ((solved, tinted), (np.isinf(values), grey))
        if cells.any()
    ]


@functools.lru_cache(maxsize=48)
def _lasting(item: Lines | Mesh) -> Trace:
    trace = _lines(item) if isinstance(item, Lines) else _mesh(item)
    return trace | {"meta": {"kept": hashlib.sha256(json.dumps(trace).encode()).hexdigest()[:16]}}


def _traces(item: Item) -> list[Trace]:
    match item:
        case Lines(lasting=True) | Mesh(lasting=True):
            return [_lasting(item)]
        case Lines():
            return [_lines(item)]
        case Points():
            return [_points(item)] if len(item.places) else []
        case Mesh():
            return [_mesh(item)]
        case FloorMap():
            return _floor_map(item)
        case Label():
            return []


def _nodes(drawing: Drawing) -> Trace:
    nodes = drawing.nodes
    marker = {
        "size": [node.size for node in nodes],
        "color": [node.colour for node in nodes],
        "symbol": [node.marker for node in nodes],
        "opacity": 1,
        "line": {"width": 0},
    }
    meta = {
        "nodes": [node.key for node in nodes],
        "labels": [node.label for node in nodes],
        "floor": float(drawing.room[0, 2]),
    }
    # These places are not rounded, because a drag starts from them.
    places = dict(zip("xyz", np.array([node.place for node in nodes]).T.tolist(), strict=True))
    return {"type": "scatter3d", "mode": "markers", "marker": marker, "meta": meta} | places


def _axis(name: str, ends: Floats) -> dict[str, Any]:
    return {
        "showspikes": False,
        "backgroundcolor": "#F8F9FA",
        "showbackground": True,
        "gridcolor": "#DEE2E6",
        "zeroline": False,
        "range": ends.tolist(),
        "title": {"text": f"{name} (m)"},
        "tickangle": 0,
        "tickformat": ".3~f",
        "nticks": 4 if name == "z" else 7,
    }


def scene_to_plotly(drawing: Drawing) -> dict[str, Any]:
    traces = [trace for item in drawing.items for trace in _traces(item)] + [_nodes(drawing)]
    sides = 1.1 * np.ptp(drawing.ranges, axis=0) / drawing.size
    scene: dict[str, Any] = {f"{name}axis": _axis(name, drawing.ranges[:, n]) for n, name in enumerate("xyz")}
    scene |= {
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", sides.tolist(), strict=True)),
        "dragmode": "turntable",
        "hovermode": False,
    }
    layout = {
        "scene": scene,
        # plotly would lay the labels over each other, so the page places them itself.
        "meta": {"labels": [{"text": label.text, "point": label.place.tolist()} for label in drawing.labels]},
        "showlegend": False,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
        "font": {"family": "system-ui, sans-serif", "size": 11},
    }
    return {"data": [trace | {"hoverinfo": "skip"} for trace in traces], "layout": layout}
