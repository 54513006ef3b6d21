"""The legend under the scene, and the legend that the charts share."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from dash import html

from ...estimators.registry import METHODS
from ...report.charts.description import BAND_WIDTHS, FADED, PALE, Chart, Curve
from ...report.charts.overlaid_runs import Layer
from ...report.scene.description import Drawing, LegendEntry
from ..legend_symbols import legend_symbol
from ..widgets import aria, data

_NO_COLOUR = "#495057"
_PATHS = {"los": "With LoS", "nlos": "LoS blocked"}
_HELP = "Click to hide or show it, on all charts and in the scene. Coinciding curves take turns to show markers."
_BUDGET_HELP = "The error budget, in each method's colour. It ends where the method would lose the UE."


def _scene_mark(entry: LegendEntry) -> Any:
    if entry.shape == "area":
        return legend_symbol("square", entry.colour, opacity=0.4)
    if entry.shape in ("line", "dash"):
        return legend_symbol(None, entry.colour, entry.shape, width=2.5)
    return legend_symbol(entry.shape, entry.colour)


def scene_legend(drawing: Drawing, played: Sequence[LegendEntry] = ()) -> list[Any]:
    """The drawing's legend, and then the entries for what the player draws over it."""
    return [
        html.Em(entry.label) if entry.shape == "note" else html.Span([_scene_mark(entry), entry.label])
        for entry in (*drawing.legend, *played)
    ]


def _entry(picture: Any, label: str, name: str, hidden: Collection[str]) -> Any:
    """A legend entry that hides or shows the curves of the group ``name`` when it is clicked."""
    wiring = data(do="hide", name=name, help=_HELP) | aria(checked=str(name not in hidden).lower())
    return html.Button([picture, label], role="checkbox", **wiring)


def _method_label(curve: Curve) -> str:
    """The label of a curve's method. An own method's is its name."""
    name = curve.group.partition("@")[0]
    return METHODS[name].label if name in METHODS else name


def _colour(curve: Curve) -> str:
    """In a family the colour tells the second sweep's value, so a method's entry has none."""
    return _NO_COLOUR if curve.member else curve.colour


def _curve_entry(curve: Curve, hidden: Collection[str], bound: str) -> Any:
    label = bound if curve.group.startswith("bound@") else _method_label(curve) + "'s bound" * (curve.marker is None)
    return _entry(
        legend_symbol(curve.marker, _colour(curve), curve.line, hollow=curve.hollow), label, curve.group, hidden
    )


def _mark(curve: Curve) -> Any:
    if curve.area:
        return legend_symbol("square", curve.colour, opacity=FADED)
    return legend_symbol(curve.marker, curve.colour, curve.line, hollow=curve.hollow)


def marks_legend(charts: Sequence[Chart]) -> list[Any]:
    """One line for the marks and lines of charts that show no run, such as maps and spectra. None can be hidden."""
    symbols = {
        (curve.label, curve.marker, curve.line, curve.colour): curve for chart in charts for curve in chart.curves
    }
    entries = [html.Span([_mark(curve), curve.label]) for curve in symbols.values()]
    return [html.Div(entries, className="marks")] if entries else []


def chart_legend(charts: Sequence[Chart], layers: Sequence[Layer], hidden: Collection[str]) -> list[Any]:
    """A line for the curves with LoS, one for those without, one for a second sweep and one for the pinned run."""
    grouped = [curve for chart in charts for curve in chart.curves if curve.group]
    grouped = [curve for curve in grouped if curve.marker or np.isfinite(curve.y).any()]
    # One entry stands for the bounds of all layers, and the longer name is true of each.
    bound = max((layer.bound_name for layer in layers), key=len)
    budgets = [curve for curve in grouped if curve.line == "dashdot" and curve.marker is None]
    curves = {(curve.group, curve.marker is None): curve for curve in grouped if curve not in budgets}
    bounds_last = sorted(curves.values(), key=lambda curve: curve.marker is None)
    lines = []
    for path, title in _PATHS.items():
        entries = [_curve_entry(curve, hidden, bound) for curve in bounds_last if curve.group.endswith(f"@{path}")]
        expected = {_colour(curve): curve for curve in budgets if curve.group.endswith(f"@{path}")}
        for curve in expected.values():
            label = "Expected" if len(expected) == 1 else f"Expected, {_method_label(curve)}"
            entries.append(
                html.Span([legend_symbol(None, _colour(curve), "dashdot"), label], **data(help=_BUDGET_HELP))
            )
        if entries:
            lines += [html.H2(title), html.Div(entries)]
    members = {curve.member: curve.colour for curve in reversed(grouped) if curve.member}
    if members:
        names = dict.fromkeys(curve.member for curve in grouped if curve.member)
        entries = [_entry(legend_symbol("square", members[name]), name, name, hidden) for name in names]
        lines += [html.H2("Colours"), html.Div(entries)]
    for layer in layers:
        if layer.kind == "pinned" and curves:
            band = legend_symbol(None, "#212529", "solid", width=1.6 * BAND_WIDTHS, opacity=PALE)
            lines += [html.H2("Pinned"), html.Div(_entry(band, layer.note or "nothing differs", "pinned", hidden))]
    return lines
