"""The 3-D scene's figure. assets/scene.js drags the points of the trace whose ``meta`` names nodes."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..bounds.coverage import Coverage
from ..bounds.point import point_bound
from ..model.geometry import live_panels, panels_of
from ..recordings.locating import Fix
from ..report.charts import Layer, series_of
from ..report.maps import coverage_heatmap
from ..report.to_plotly import colours, gaps, text
from ..scenario.schema import Scenario
from ..studies.metrics import REGION_95
from ..studies.results import Results

Trace = dict[str, Any]

_BS, _UE, _PANEL, _CHOSEN, _FIX, _GREY = "#212529", "#C2255C", "#5C7CFA", "#1C2F9E", "#D55E00", "#ADB5BD"
_SYMBOLS = {"circle", "square", "diamond"}
CAMERA = {
    "eye": {"x": -0.8, "y": -1.75, "z": 1.25},
    "center": {"x": 0, "y": 0, "z": -0.05},
    "up": {"x": 0, "y": 0, "z": 1},
}


@dataclass(frozen=True)
class Overlays:
    """What is drawn beside the nodes.

    Attributes:
        cloud: a run and the sweep value whose estimates to show.
        magnify: enlarge the errors around the UE, which are too small to see at the room's scale.
    """

    selected: int = 0
    magnify: bool = True
    cloud: tuple[Results, float] | None = None
    coverage: Coverage | None = None
    suggestion: Scenario | None = None
    fixes: Sequence[Fix] = ()


def _xyz(points: Any) -> dict[str, list[Any]]:
    return dict(zip("xyz", gaps(np.round(np.reshape(points, (-1, 3)), 7).T), strict=True))


def _lines(paths: Iterable[Any], name: str, colour: str, width: float, dash: str = "solid") -> list[Trace]:
    """One trace of separate polylines, in the legend if it has a name."""
    points = [point for path in paths for point in (*path, [math.nan] * 3)]
    style = {"line": {"color": colour, "width": width, "dash": dash}, "hoverinfo": "skip", "showlegend": bool(name)}
    return [{"type": "scatter3d", "mode": "lines", "name": text(name)} | style | _xyz(points)] if points else []


def _ranges(scenario: Scenario, nodes: Floats) -> Floats:
    """(2, 3): the room with a margin, widened only for a node beyond that, so that a drag never rescales the view."""
    room = np.array(scenario.room_box)
    margin = 0.06 * np.ptp(room, axis=0).max()
    low, high = room[0] - margin, room[1] + margin
    least, most = nodes.min(axis=0), nodes.max(axis=0)
    return np.array([np.where(least < low, least - margin, low), np.where(most > high, most + margin, high)])


def _room(scenario: Scenario) -> list[Trace]:
    corners = list(itertools.product(*zip(*scenario.room_box, strict=True)))
    edges = [pair for pair in itertools.combinations(corners, 2) if np.count_nonzero(np.subtract(*pair)) == 1]
    return _lines(edges, "", "#868E96", 1.5)


def _panels(scenario: Scenario, size: float, tints: Sequence[str], opacity: float) -> list[Trace]:
    """Each panel as a rectangle, at least 7% of the scene wide, with an arrow out of its front."""
    corners, arrows = [], []
    for panel in panels_of(scenario):
        half = np.array(panel.shape) * max(panel.spacing, 0.07 * size / max(panel.shape)) / 2
        right, normal, up = panel.rotation.T
        corners += [
            panel.centre + x * half[0] * right + z * half[1] * up for x, z in ((-1, -1), (1, -1), (1, 1), (-1, 1))
        ]
        tip, barb = panel.centre + 0.08 * size * normal, 0.012 * size
        arrows += [(panel.centre, tip), *((tip + barb * (side - 2 * normal), tip) for side in (right, -right, up, -up))]
    first = 4 * np.arange(len(tints)).repeat(2)
    second = first + np.tile([1, 2], len(tints))
    faces = {
        "i": first.tolist(),
        "j": second.tolist(),
        "k": (second + 1).tolist(),
        "facecolor": np.repeat(tints, 2).tolist(),
    }
    look = {
        "opacity": opacity,
        "hoverinfo": "skip",
        "flatshading": True,
        "lighting": {"ambient": 1, "diffuse": 0, "specular": 0},
    }
    return [
        {"type": "mesh3d"} | look | faces | _xyz(corners),
        *_lines(arrows, "", tints[0] if len(set(tints)) == 1 else _CHOSEN, 3),
    ]


def _rays(scenario: Scenario) -> list[Trace]:
    bs, ue, live = scenario.bs.position_m, scenario.ue.position_m, live_panels(scenario)
    hops = [(index in live, (bs, panel.position_m, ue)) for index, panel in enumerate(scenario.ris)]
    traces = _lines((path for alive, path in hops if alive), "Panel paths", _PANEL, 3)
    traces += _lines((path for alive, path in hops if not alive), "No path", _GREY, 2, "dash")
    if scenario.channel.los:
        return traces + _lines([(bs, ue)], "LoS present", "#2B8A3E", 5)
    cross: Trace = {"type": "scatter3d", "mode": "markers", "marker": {"symbol": "x", "size": 3, "color": "#C92A2A"}}
    cross |= {"hoverinfo": "skip", "showlegend": False} | _xyz(np.mean([bs, ue], axis=0))
    return [*traces, *_lines([(bs, ue)], "LoS blocked", "#C92A2A", 3, "dash"), cross]


def _magnification(covariance: Floats, size: float) -> float:
    """A round factor that makes the 95% region about a fifth of the scene long."""
    wanted = 0.12 * size / math.sqrt(REGION_95 * np.linalg.eigvalsh(covariance)[-1])
    decade = 10.0 ** math.floor(math.log10(wanted))
    return max(1.0, max(step * decade for step in (1, 2, 5) if step * decade <= wanted * (1 + 1e-9)))


def _times(factor: float) -> str:
    return f" x{factor:g}" if factor > 1 else ""


def _ellipsoid(centre: Sequence[float], covariance: Floats, factor: float, name: str, colour: str) -> Trace:
    values, axes = np.linalg.eigh(covariance)
    rings, around = np.mgrid[:11, :16]
    polar, turn = np.pi * rings / 10, np.pi * around / 8
    sphere = np.stack([np.sin(polar) * np.cos(turn), np.sin(polar) * np.sin(turn), np.cos(polar)], axis=-1)
    points = centre + factor * (sphere * np.sqrt(REGION_95 * np.abs(values))) @ axes.T
    here, beside = (16 * rings + around)[:-1].ravel(), (16 * rings + (around + 1) % 16)[:-1].ravel()
    faces = {"i": [*here, *beside], "j": [*beside, *(beside + 16)], "k": [*(here + 16), *(here + 16)]}
    look = {
        "name": text(name + _times(factor)),
        "color": colour,
        "opacity": 0.25,
        "hoverinfo": "skip",
        "showlegend": True,
    }
    return {"type": "mesh3d"} | look | {key: list(map(int, part)) for key, part in faces.items()} | _xyz(points)


def _points(points: Floats, name: str, colour: str, symbol: str, size: float) -> Trace:
    marker = {"size": size, "color": colour, "symbol": symbol if symbol in _SYMBOLS else "circle"}
    return {"type": "scatter3d", "mode": "markers", "name": text(name), "marker": marker, "hoverinfo": "skip"} | _xyz(
        points
    )


def _clouds(results: Results, value: float, factor: float, ranges: Floats) -> list[Trace]:
    truth, traces = np.array(results.scenario.ue.position_m), []
    for series in series_of([Layer(results)], finite=False):
        if estimates := (series.details_at(value) or {}).get("positions_m"):
            points = truth + factor * (np.array(estimates) - truth)
            inside = np.all((points >= ranges[0]) & (points <= ranges[1]), axis=1)
            name = series.label + _times(factor) + f" ({np.sum(~inside)} out of view)" * (not inside.all())
            traces.append(
                _points(
                    points[inside] if inside.any() else points[:1], name, series.method.colour, series.method.marker, 2
                )
            )
    return traces


def _fixes(scenario: Scenario, fixes: Sequence[Fix], size: float, magnify: bool) -> list[Trace]:
    """Located positions with the first one's region. A frame without a position shows its panels' directions."""
    traces = []
    for reliable, name, colour in ((True, "Located", _FIX), (False, "Located, not reliable", "#868E96")):
        if points := [fix.position_m for fix in fixes[:2000] if fix.position_m and fix.reliable == reliable]:
            traces.append(_points(np.array(points), name, colour, "diamond", 5 if len(points) < 10 else 2.5))
    first = fixes[0]
    if first.position_m:
        covariance = np.array(first.covariance_m2)
        factor = _magnification(covariance, size) if magnify else 1
        return [*traces, _ellipsoid(first.position_m, covariance, factor, "Frame 1, 95% region", _FIX)]
    rays = []
    for panel, seen in zip(panels_of(scenario), first.ris, strict=True):
        for cosines in (seen.cosines, *seen.mirrors):
            known = [cosine for cosine in cosines if cosine is not None]
            # One cosine alone leaves a half cone of directions.
            free = (
                np.sin(np.linspace(-1.5, 1.5, 9)) * math.sqrt(max(0, 1 - known[0] ** 2))
                if len(known) == 1
                else [0] * bool(known)
            )
            fan = [[other if cosine is None else cosine for cosine in cosines] for other in free]
            rays += [(panel.centre, panel.centre + 0.5 * size * panel.ray(np.array(pair))) for pair in fan]
    return traces + _lines(rays, "Located directions", _FIX, 3)


def _floor_map(coverage: Coverage) -> list[Trace]:
    heatmap = coverage_heatmap(coverage)
    low, high = heatmap.scaled(heatmap.span).tolist()
    levels, solved = heatmap.scaled(heatmap.values), np.isfinite(heatmap.values)
    shared = {
        "type": "surface",
        "x": heatmap.x.tolist(),
        "y": heatmap.y.tolist(),
        "showscale": False,
        "hoverinfo": "skip",
    }
    shared |= {"opacity": 0.8, "lighting": {"ambient": 1, "diffuse": 0, "specular": 0}}
    shared["contours"] = {axis: {"highlight": False} for axis in "xyz"}
    tinted = {"surfacecolor": np.nan_to_num(levels, nan=high).tolist(), "cmin": low, "cmax": high} | colours(heatmap)
    grey = {"colorscale": [[0, "#bbbbbb"], [1, "#bbbbbb"]]}
    parts = ((solved, tinted), (~solved, grey))
    return [
        shared | look | {"z": gaps(np.where(cells, coverage.height_m, np.nan))} for cells, look in parts if cells.any()
    ]


def scene_figure(scenario: Scenario, overlays: Overlays) -> dict[str, Any]:
    count, ue = len(scenario.ris), scenario.ue.position_m
    nodes = np.array([ue, scenario.bs.position_m, *(panel.position_m for panel in scenario.ris)])
    ranges = _ranges(scenario, nodes)
    size, floor = np.ptp(ranges, axis=0).max(), scenario.room_box[0][2]
    tints = [_CHOSEN if index == overlays.selected else _PANEL for index in range(count)]
    labels = ["UE", "BS", *(f"RIS {number}" for number in range(1, count + 1))]

    data = _room(scenario) + _lines(((node, (*node[:2], floor)) for node in nodes), "", _GREY, 1.5)
    data += _panels(scenario, size, tints, 0.75) + _rays(scenario)
    if speed := math.hypot(*scenario.ue.velocity_m_s):
        data += _lines([(ue, ue + 0.1 * size / speed * np.array(scenario.ue.velocity_m_s))], "UE heading", _UE, 5)
    covariance = point_bound(scenario).covariance_m2 if scenario.fits_code else None
    factor = _magnification(np.array(covariance), size) if covariance and overlays.magnify else 1
    if covariance and not overlays.fixes:
        data.append(_ellipsoid(ue, np.array(covariance), factor, "Bound, 95% region", _UE))
    data += _clouds(*overlays.cloud, factor, ranges) if overlays.cloud else []
    data += _floor_map(overlays.coverage) if overlays.coverage else []
    data += _fixes(scenario, overlays.fixes, size, overlays.magnify) if overlays.fixes else []
    if suggestion := overlays.suggestion:
        data += _panels(suggestion, size, [_FIX] * len(suggestion.ris), 0.5)
        data.append(
            _points(np.array([panel.position_m for panel in suggestion.ris]), "Suggested panels", _FIX, "square", 4)
        )

    marker = {
        "size": [13, 13] + [9] * count,
        "color": [_UE, _BS, *tints],
        "symbol": ["circle", "diamond"] + ["circle"] * count,
    }
    meta = {"nodes": [label.lower().replace(" ", "") for label in labels], "labels": labels, "floor": floor}
    handles = {
        "type": "scatter3d",
        "mode": "markers",
        "marker": marker | {"opacity": 1, "line": {"width": 0}},
        "meta": meta,
    }
    data.append(
        handles
        | {"hoverinfo": "skip", "showlegend": False}
        | {axis: nodes[:, n].tolist() for n, axis in enumerate("xyz")}
    )

    style = {
        "showspikes": False,
        "backgroundcolor": "#F8F9FA",
        "showbackground": True,
        "gridcolor": "#DEE2E6",
        "zeroline": False,
    }
    scene: dict[str, Any] = {
        f"{axis}axis": style
        | {"range": ranges[:, n].tolist(), "title": {"text": f"{axis} (m)"}, "nticks": 4 if n == 2 else 7}
        for n, axis in enumerate("xyz")
    }
    scene["aspectratio"] = dict(zip("xyz", (1.1 * np.ptp(ranges, axis=0) / size).tolist(), strict=True))
    tag = {"showarrow": False, "yshift": 19, "font": {"size": 12}, "bgcolor": "rgba(255,255,255,0.7)", "borderpad": 0}
    scene["annotations"] = [
        tag | dict(zip("xyz", node.tolist(), strict=True)) | {"text": name}
        for node, name in zip(nodes, labels, strict=True)
    ]
    scene |= {"aspectmode": "manual", "camera": CAMERA, "dragmode": "turntable", "hovermode": False}
    legend = {"x": 0, "y": 1, "font": {"size": 10}, "bgcolor": "rgba(255,255,255,0.6)", "itemsizing": "constant"}
    legend |= {"orientation": "h", "yanchor": "top"}
    layout = {
        "scene": scene,
        "legend": legend,
        "showlegend": True,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
    }
    return {
        "data": data,
        "layout": layout | {"uirevision": "scene", "font": {"family": "system-ui, sans-serif", "size": 11}},
    }
