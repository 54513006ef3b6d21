"""Drawing a chart as a plotly figure, in plain dicts so that the page can redraw it several times a second."""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support.arrays import Floats
from .description import BAND_WIDTHS, BLANK, Chart, Curve, Heatmap, Tag
from .ticks import tick_text

_SYMBOLS = {"x": "x-thin", "plus": "cross-thin", "bar": "line-ns", "ring": "circle-open", "frame": "square-open"}
_LINE_PIXELS, _MARK_PIXELS = 1.6, 10
_FONT = {"family": "system-ui, sans-serif", "size": 11, "color": "#212529"}


def text(label: str) -> str:
    """Escape plain text for plotly, which would otherwise read HTML tags and, between dollar signs, TeX."""
    return html.escape(label, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def gaps(values: Floats | Sequence[float]) -> list[Any]:
    """An array of any shape as nested lists, with None where a value is not finite."""
    listed = np.array(values, object)
    listed[~np.isfinite(values)] = None
    return listed.tolist()


def marker(name: str, colour: str, *, hollow: bool = False, size: float = 7) -> dict[str, Any]:
    thin = name in _SYMBOLS
    return {
        "symbol": _SYMBOLS.get(name, name),
        "size": 2 * size if name in ("ring", "frame") else size - 2 * hollow,
        "color": "#ffffff" if hollow else colour,
        "line": {"color": colour, "width": 2 if thin else 1.3},
    }


def colours(heatmap: Heatmap) -> dict[str, Any]:
    ticks = {"tickvals": heatmap.scaled(heatmap.ticks).tolist(), "ticktext": [f"{tick:g}" for tick in heatmap.ticks]}
    bar = {"title": {"text": text(heatmap.label), "side": "right"}, "thickness": 12, "outlinewidth": 0} | ticks
    return {"colorscale": "Viridis", "reversescale": heatmap.reverse, "colorbar": bar}


def _style(curve: Curve) -> dict[str, Any]:
    line = {"color": curve.colour, "width": _LINE_PIXELS, "dash": "solid" if curve.line == "none" else curve.line}
    dots = marker(curve.marker or "plus", curve.colour, hollow=curve.hollow)
    if curve.line == "none" and curve.hollow:
        dots["size"] = _MARK_PIXELS
    marked = curve.marker is not None or len(curve.x) == 1
    if curve.band:
        # Dots as wide as the band show a point that has no neighbour.
        line["width"] = BAND_WIDTHS * _LINE_PIXELS
        dots = {"color": curve.colour, "size": line["width"]}
    if curve.steps:
        line["shape"], dots["maxdisplayed"] = "hv", 6
    mode = "markers" if curve.line == "none" else "lines+markers" if marked else "lines"
    return {"mode": mode, "line": line, "marker": dots, "cliponaxis": curve.line != "none"}


def _traces(curve: Curve, listed: bool, digits: str) -> list[dict[str, Any]]:
    """A curve's trace, and another for any upper limits. ``digits`` formats the coordinates under the pointer."""
    shared: dict[str, Any] = {"type": "scatter", "legendgroup": text(curve.label), "opacity": curve.opacity}
    trace: dict[str, Any] = (
        shared | _style(curve) | {"name": text(curve.label), "x": gaps(curve.x), "y": gaps(curve.measured)}
    )
    trace |= {
        "showlegend": listed,
        "hovertemplate": f"%{{x:{digits}}}, %{{y:{digits}}}<extra>%{{fullData.name}}</extra>",
    }
    if curve.has_bars:
        below, above = curve.bars
        trace["error_y"] = {"array": gaps(above), "arrayminus": gaps(below), "symmetric": False}
        trace["error_y"] |= {"color": curve.colour, "thickness": 1, "width": 2}
    if not curve.limits:
        return [trace]
    x, y = curve.limit_points
    arrows: dict[str, Any] = {"x": x, "y": y, "mode": "markers+text", "marker": trace["marker"], "showlegend": False}
    arrows |= {"text": "↓", "textposition": "bottom center", "textfont": {"color": curve.colour, "size": 15}}
    return [trace, shared | arrows | {"hovertemplate": "none seen, under %{y:.3g}<extra></extra>"}]


def _cells(heatmap: Heatmap) -> dict[str, Any]:
    low, high = heatmap.scaled(heatmap.span).tolist()
    cells = {"x": heatmap.x.tolist(), "y": heatmap.y.tolist(), "z": gaps(heatmap.scaled(heatmap.values))}
    hover = {
        "customdata": gaps(heatmap.values),
        "hovertemplate": "%{x:.3~f}, %{y:.3~f}: %{customdata:.3g}<extra></extra>",
    }
    scale = {"zmin": low, "zmax": high} | colours(heatmap)
    return {"type": "heatmap", "opacity": heatmap.opacity, "hoverongaps": False} | cells | hover | scale


def _axis(chart: Chart, name: str, label: str) -> dict[str, Any]:
    axis: dict[str, Any] = {"type": "linear", "gridcolor": "#e9ecef", "zeroline": False, "automargin": True}
    axis |= {"showline": True, "mirror": True, "linecolor": "#adb5bd"}
    if chart.empty:
        return axis | {"showticklabels": False, "showgrid": False, "fixedrange": True}
    axis["title"] = {"text": text(label), "standoff": 6, "font": {"size": 12}}
    if chart.is_log(name):
        axis |= {"type": "log", "dtick": 1 + int(chart.decades(name) / 6), "exponentformat": "power"}
    if ends := chart.view(name):
        axis["range"] = [math.log10(end) if chart.is_log(name) else end for end in ends]
    if ticks := chart.ticks(name):
        axis |= {"tickmode": "array", "tickvals": ticks, "ticktext": [tick_text(tick) for tick in ticks]}
    if chart.heatmap:
        axis |= {"showgrid": False, "constrain": "domain", "tickformat": ".3~f"}
    return axis


def _tag(tag: Tag, right: int, up: int) -> dict[str, Any]:
    note = {"x": tag.x, "y": tag.y, "text": text(tag.text), "showarrow": False, "bgcolor": "rgba(255,255,255,0.85)"}
    anchors = {
        "xanchor": {1: "left", 0: "center", -1: "right"}[right],
        "yanchor": {1: "bottom", 0: "middle", -1: "top"}[up],
    }
    return note | anchors | {"xshift": 7 * right, "yshift": 7 * up}


def _why_empty(chart: Chart) -> dict[str, Any]:
    middle = {"x": 0.5, "y": 0.5, "xref": "paper", "yref": "paper", "showarrow": False, "font": {"color": "#6c757d"}}
    return middle | {"text": "<br>".join(map(text, textwrap.wrap(chart.note, 40)))}


def to_plotly(chart: Chart, legend: bool = True) -> dict[str, Any]:
    """The chart as a plotly figure. Without ``legend``, only curves that have no group are listed, at the right."""
    data = [_cells(chart.heatmap)] if chart.heatmap else []
    digits = ".3~f" if chart.heatmap else ".4g"
    for number, curve in chart.bottom_to_top:
        data += [trace | {"legendrank": number + 1} for trace in _traces(curve, legend or not curve.group, digits)]
    layout: dict[str, Any] = {
        "font": _FONT,
        "margin": {"l": 52, "r": 8, "t": 6, "b": 36},
        "xaxis": _axis(chart, "x", chart.x_label),
        "yaxis": _axis(chart, "y", chart.y_label),
        "legend": {"font": {"size": 10}, "tracegroupgap": 0, "itemwidth": 30},
        "showlegend": any(trace.get("showlegend") for trace in data),
    }
    layout |= {"plot_bgcolor": "#ffffff", "paper_bgcolor": "#ffffff", "hovermode": "closest"}
    if not legend and not chart.heatmap:
        layout["legend"] |= {
            "x": 1,
            "xanchor": "right",
            "y": 0.6,
            "yanchor": "middle",
            "bgcolor": "rgba(255,255,255,0.6)",
        }
    if chart.heatmap:
        layout["legend"] |= {"orientation": "h", "x": 0.5, "xanchor": "center", "y": 1.02, "yanchor": "bottom"}
        layout["legend"]["bgcolor"] = "rgba(0,0,0,0)"
        layout["yaxis"]["scaleanchor"], layout["plot_bgcolor"] = "x", BLANK
    if chart.tags:
        layout["annotations"] = [_tag(*placed) for placed in chart.placed_tags]
    if chart.empty:
        layout |= {"margin": {"l": 2, "r": 2, "t": 2, "b": 2}, "annotations": [_why_empty(chart)]}
    return {"data": data, "layout": layout}
