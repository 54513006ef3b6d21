"""A chart as a plotly figure, in plain dicts so that the page can redraw it several times a second."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from .chart import BLANK, FADED, Chart, Curve, Heatmap

_SYMBOLS = {"x": "x-thin", "plus": "cross-thin", "bar": "line-ns", "ring": "circle-open", "frame": "square-open"}
_FONT = {"family": "system-ui, sans-serif", "size": 11, "color": "#212529"}


def text(label: str) -> str:
    """Plain text for plotly, which would read tags and, between dollar signs, TeX."""
    return html.escape(label, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def gaps(values: Floats | Sequence[float]) -> list[Any]:
    """Nested lists, with None where a value is not finite."""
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


def _traces(curve: Curve) -> list[dict[str, Any]]:
    shared: dict[str, Any] = {
        "type": "scatter",
        "legendgroup": text(curve.label),
        "opacity": FADED if curve.faded else 1,
    }
    modes = ["lines"] * (curve.line != "none") + ["markers"] * (curve.marker is not None or len(curve.x) == 1)
    trace: dict[str, Any] = shared | {
        "name": text(curve.label),
        "x": gaps(curve.x),
        "y": gaps(curve.measured),
        "mode": "+".join(modes),
    }
    trace["line"] = {"color": curve.colour, "width": 1.6, "dash": "solid" if curve.line == "none" else curve.line}
    trace["hovertemplate"] = "%{x:.4g}, %{y:.4g}<extra>%{fullData.name}</extra>"
    trace["marker"] = marker(curve.marker or "plus", curve.colour, hollow=curve.hollow)
    trace["cliponaxis"] = curve.line != "none"
    if curve.steps:
        trace["line"]["shape"], trace["marker"]["maxdisplayed"] = "hv", 6
    if curve.low:
        below, above = curve.bars
        trace["error_y"] = {"array": gaps(above), "arrayminus": gaps(below), "symmetric": False}
        trace["error_y"] |= {"color": curve.colour, "thickness": 1, "width": 2}
    if not curve.limits:
        return [trace]
    x, y = curve.limit_points
    arrows: dict[str, Any] = {"x": x, "y": y, "mode": "markers+text", "marker": trace["marker"], "showlegend": False}
    arrows |= {"text": "↓", "textposition": "bottom center", "textfont": {"color": curve.colour, "size": 15}}
    return [trace, shared | arrows | {"hovertemplate": "none seen, under %{y:.3g}<extra></extra>"}]


def _fold_legend(chart: Chart, data: list[dict[str, Any]]) -> None:
    """Let a faded curve share the legend entry of its bright twin, as the page has no room for both."""
    bright = {text(curve.label) for curve in chart.curves if not curve.faded}
    for trace in data:
        if trace["opacity"] < 1 and (twin := trace["legendgroup"].rpartition(" (")[0]) in bright:
            trace |= {"legendgroup": twin, "showlegend": False}


def _axis(label: str, log: bool, decades: float) -> dict[str, Any]:
    axis: dict[str, Any] = {
        "title": {"text": text(label), "standoff": 6, "font": {"size": 12}},
        "type": "log" if log else "linear",
        "automargin": True,
    }
    axis |= {"gridcolor": "#e9ecef", "zeroline": False, "showline": True, "mirror": True, "linecolor": "#adb5bd"}
    if log and decades >= 1.5:
        axis |= {"dtick": 1 + int(decades / 7), "exponentformat": "power"}
    elif log:
        axis |= {"tickformat": ".2~g"}
    return axis


def to_plotly(chart: Chart) -> dict[str, Any]:
    data = [trace for curve in chart.curves for trace in _traces(curve)]
    _fold_legend(chart, data)
    x_axis = _axis(chart.x_label, chart.x_log and not chart.empty, chart.decades("x"))
    y_axis = _axis(chart.y_label, chart.y_log and not chart.empty, 2 if chart.y_range else chart.decades("y"))
    legend = {"font": {"size": 10}, "tracegroupgap": 0, "itemwidth": 30}
    layout: dict[str, Any] = {
        "font": _FONT,
        "margin": {"l": 52, "r": 8, "t": 6, "b": 36},
        "xaxis": x_axis,
        "yaxis": y_axis,
        "legend": legend,
    }
    layout |= {"showlegend": True, "plot_bgcolor": "#ffffff", "paper_bgcolor": "#ffffff", "hovermode": "closest"}
    if chart.y_range:
        y_axis["range"] = [math.log10(end) if y_axis["type"] == "log" else end for end in chart.y_range]
    if chart.whole_ticks:
        x_axis |= {"tickmode": "array", "tickvals": chart.whole_ticks, "tickformat": "d"}
    if heatmap := chart.heatmap:
        low, high = heatmap.scaled(heatmap.span).tolist()
        cells = {"x": heatmap.x.tolist(), "y": heatmap.y.tolist(), "z": gaps(heatmap.scaled(heatmap.values))}
        hover = {
            "customdata": gaps(heatmap.values),
            "hovertemplate": "%{x:.3g}, %{y:.3g}: %{customdata:.3g}<extra></extra>",
        }
        data.insert(
            0, {"type": "heatmap", "zmin": low, "zmax": high, "hoverongaps": False} | cells | hover | colours(heatmap)
        )
        square = {"showgrid": False, "constrain": "domain"}
        x_axis |= square | {"range": heatmap.extent[:2]}
        y_axis |= square | {"range": heatmap.extent[2:], "scaleanchor": "x"}
        legend |= {"orientation": "h", "x": 0.5, "xanchor": "center", "y": 1, "yref": "container", "yanchor": "top"}
        layout |= {"plot_bgcolor": BLANK, "margin": {"l": 52, "r": 8, "t": 28, "b": 36}}
    if chart.empty:
        for axis in (x_axis, y_axis):
            axis |= {"title": None, "showticklabels": False, "showgrid": False, "fixedrange": True}
        layout["margin"] = {"l": 2, "r": 2, "t": 2, "b": 2}
        middle = {
            "x": 0.5,
            "y": 0.5,
            "xref": "paper",
            "yref": "paper",
            "showarrow": False,
            "font": {"color": "#6c757d"},
        }
        layout["annotations"] = [middle | {"text": text(chart.note).replace(", such as", ",<br>such as")}]
    return {"data": data, "layout": layout}
