"""Drawing a chart as a plotly figure, in plain dicts so that the page can redraw it several times a second."""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support.arrays import Floats
from .coinciding_curves import with_visible_markers
from .description import BAND_WIDTHS, BLANK, Chart, Curve, Heatmap, SceneValue, Tag
from .ticks import tick_text

_SYMBOLS = {"x": "x-thin", "plus": "cross-thin", "bar": "line-ns", "ring": "circle-open", "frame": "square-open"}
_LINE_PIXELS, _MARK_PIXELS, _DOT_PIXELS, _FRAMING_PIXELS, _LABEL_PIXELS = 1.6, 10, 3, 15, 16
_THIN_PIXELS = 0.6
#: A bound lies under the measured curves, whose small markers it would blot out. It is wider, so that it still shows.
_BOUND_PIXELS, _BOUND_OPACITY = 3, 0.7
#: These hold the usual tick labels and titles. With less, plotly would widen them and lay the chart out once more.
_MARGINS = {"l": 58, "r": 8, "t": 6, "b": 40}
_MAP_MARGINS = {"l": 44, "r": 10, "t": 8, "b": 40}
#: The height of a level colour bar with its texts. plotly itself would let them touch the map.
_BAR_PIXELS = 56
_SCENE = "#C2255C"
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
        "size": 3 * size if name in ("ring", "frame") else size - 2 * hollow,
        "color": "#ffffff" if hollow else colour,
        "line": {"color": colour, "width": 2 if thin else 1.3},
    }


def colours(heatmap: Heatmap, bar_above: bool = False) -> dict[str, Any]:
    ticks = {"tickvals": heatmap.scaled(heatmap.ticks).tolist(), "ticktext": [f"{tick:g}" for tick in heatmap.ticks]}
    # Beside a low chart, a long title in one line would lose its end, which is the unit.
    title = "<br>".join(map(text, textwrap.wrap(heatmap.label, 20)))
    bar = {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0} | ticks
    if bar_above:
        bar |= {"orientation": "h", "y": 1.06, "yanchor": "bottom", "ypad": 0}
        bar["title"] = {"text": text(heatmap.label), "side": "top"}
    return {"colorscale": "Viridis", "reversescale": heatmap.reverse, "colorbar": bar}


def _is_bound(curve: Curve) -> bool:
    return bool(curve.group) and curve.line in ("dash", "longdash") and curve.marker is None


def _style(curve: Curve) -> dict[str, Any]:
    line = {"color": curve.colour, "width": _LINE_PIXELS, "dash": "solid" if curve.line == "none" else curve.line}
    dots = marker(curve.marker or "plus", curve.colour, hollow=curve.hollow)
    if curve.line == "none" and curve.hollow:
        dots["size"] = _MARK_PIXELS
    if _is_bound(curve) and not curve.band:
        line["width"] = _BOUND_PIXELS
    if curve.thin:
        line["width"] = _THIN_PIXELS
    if curve.framing:
        dots["size"] = _FRAMING_PIXELS
    if curve.dense:
        dots = {"color": curve.colour, "size": _DOT_PIXELS}
    if curve.area:
        return {"mode": "none", "fill": "toself", "fillcolor": curve.colour, "hoverinfo": "skip"}
    if curve.unmarked:
        # Such a point stays, unseen, so that the pointer still finds its value.
        dots["opacity"] = [int(index not in curve.unmarked) for index in range(len(curve.x))]
    marked = curve.marker is not None or len(curve.x) == 1
    if curve.band:
        # Dots as wide as the band show a point that has no neighbour.
        line["width"] = BAND_WIDTHS * _LINE_PIXELS
        dots = {"color": curve.colour, "size": line["width"]}
    if curve.steps:
        line["shape"], dots["maxdisplayed"] = "hv", 6
    mode = "markers" if curve.line == "none" else "lines+markers" if marked else "lines"
    return {"mode": mode, "line": line, "marker": dots, "cliponaxis": curve.line != "none" or curve.dense}


def _traces(curve: Curve, digits: str) -> list[dict[str, Any]]:
    """A curve's trace, and another for any upper limits. ``digits`` formats the coordinates under the pointer."""
    shared: dict[str, Any] = {"type": "scatter", "legendgroup": text(curve.label), "opacity": curve.opacity}
    trace: dict[str, Any] = (
        shared | _style(curve) | {"name": text(curve.label), "x": gaps(curve.x), "y": gaps(curve.measured)}
    )
    if _is_bound(curve) and not curve.layer:
        trace["opacity"] = _BOUND_OPACITY
    trace["hovertemplate"] = f"%{{x:{digits}}}, %{{y:{digits}}}<extra>%{{fullData.name}}</extra>"
    # Bars are the dearest part of a redraw, and stale curves are on the page while it redraws most often.
    if curve.has_bars and curve.layer != "stale":
        below, above = curve.bars
        trace["error_y"] = {"array": gaps(above), "arrayminus": gaps(below), "symmetric": False}
        trace["error_y"] |= {"color": curve.colour, "thickness": 1, "width": 2}
    if not curve.limits:
        return [trace]
    x, y = curve.limit_points
    dots = trace["marker"] | {"opacity": 1}
    arrows: dict[str, Any] = {"x": x, "y": y, "mode": "markers+text", "marker": dots, "showlegend": False}
    arrows |= {"text": "↓", "textposition": "bottom center", "textfont": {"color": curve.colour, "size": 15}}
    return [trace, shared | arrows | {"hovertemplate": "none seen, under %{y:.3g}<extra></extra>"}]


def _cells(heatmap: Heatmap, bar_above: bool) -> dict[str, Any]:
    low, high = heatmap.scaled(heatmap.span).tolist()
    cells = {"x": heatmap.x.tolist(), "y": heatmap.y.tolist(), "z": gaps(heatmap.scaled(heatmap.values))}
    hover = {
        "customdata": gaps(heatmap.values),
        "hovertemplate": "%{x:.3~f}, %{y:.3~f}: %{customdata:.3g}<extra></extra>",
    }
    scale = {"zmin": low, "zmax": high} | colours(heatmap, bar_above)
    # plotly leaves the old texts standing when it turns a colour bar. Under another uid it makes a new one.
    cells["uid"] = "bar-above" if bar_above else "bar-beside"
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
    if chart.is_map:
        axis |= {"showgrid": not chart.heatmap, "constrain": "domain", "tickformat": ".3~f"}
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


def _name_at_end(chart: Chart, curve: Curve) -> dict[str, Any]:
    """A level line's label, which stands on its right end."""
    height = math.log10(curve.y[-1]) if chart.y_log else curve.y[-1]
    place = {"xref": "paper", "x": 1, "xanchor": "right", "xshift": -4, "y": height, "yanchor": "bottom", "yshift": 3}
    return place | {"text": text(curve.label), "showarrow": False, "font": {"color": curve.colour}}


def _scene_mark(chart: Chart, mark: SceneValue) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """A line at the scene's own value, and its label above the plot.

    A value beyond the axis has no line. Its label stands at that end, with an arrow that points outwards.
    """
    words, (low, high) = f"Scene: {text(mark.text)}", chart.span("x")
    label = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False, "borderpad": 0}
    label["font"] = {"color": _SCENE}
    if mark.value < low:
        return [], label | {"text": f"← {words}", "xref": "paper", "x": 0, "xanchor": "left"}
    if mark.value > high:
        return [], label | {"text": f"{words} →", "xref": "paper", "x": 1, "xanchor": "right"}
    line = {"type": "line", "layer": "below", "x0": mark.value, "x1": mark.value, "yref": "paper", "y0": 0, "y1": 1}
    line |= {"line": {"color": _SCENE, "width": 1.5}, "opacity": 0.8}
    # On a log axis plotly places a line by its value, but a text by the logarithm.
    left, x, right = (math.log10(value) if chart.x_log else value for value in (low, mark.value, high))
    share = (x - left) / (right - left) if left < right else 0.5
    anchor = "left" if share < 0.2 else "right" if share > 0.8 else "center"
    return [line], label | {"text": words, "x": x, "xanchor": anchor}


def to_plotly(chart: Chart, legend: bool = True, *, bar_above: bool = False) -> dict[str, Any]:
    """The chart as a plotly figure.

    Args:
        legend: whether the figure lists its curves. The page lists them itself, except for a sweep's curves that have
            no group, such as a target. Those then get their labels where they end.
        bar_above: whether a heatmap's colour bar lies above it, which leaves the cells the whole width.
    """
    chart = with_visible_markers(chart)
    data = [_cells(chart.heatmap, bar_above)] if chart.heatmap else []
    digits = ".3~f" if chart.is_map else ".4g"
    for number, curve in sorted(chart.bottom_to_top, key=lambda pair: not (pair[1].layer or _is_bound(pair[1]))):
        data += [trace | {"legendrank": number + 1} for trace in _traces(curve, digits)]
    layout: dict[str, Any] = {
        "font": _FONT,
        "margin": dict(_MAP_MARGINS if chart.is_map else _MARGINS),
        "xaxis": _axis(chart, "x", chart.x_label),
        "yaxis": _axis(chart, "y", chart.y_label),
        "legend": {"font": {"size": 10}, "tracegroupgap": 0, "itemwidth": 30},
        "showlegend": legend,
    }
    layout |= {"plot_bgcolor": "#ffffff", "paper_bgcolor": "#ffffff", "hovermode": "closest"}
    notes = [_tag(*placed) for placed in chart.placed_tags]
    if chart.is_map:
        layout["legend"] |= {"orientation": "h", "x": 0.5, "xanchor": "center", "y": 1.02, "yanchor": "bottom"}
        layout["yaxis"] |= {"scaleanchor": "x", "constraintoward": "top"}
    if chart.heatmap:
        layout["plot_bgcolor"] = BLANK
        if bar_above:
            layout["margin"]["t"] = _BAR_PIXELS
    if chart.sweep and not legend:
        notes += [_name_at_end(chart, curve) for curve in chart.curves if not curve.group]
    if chart.scene_value and not chart.empty:
        layout["shapes"], label = _scene_mark(chart, chart.scene_value)
        layout["margin"]["t"] = _LABEL_PIXELS
        notes.append(label)
    if chart.empty:
        layout["margin"], notes = {"l": 2, "r": 2, "t": 2, "b": 2}, [_why_empty(chart)]
    return {"data": data, "layout": layout | {"annotations": notes}}
