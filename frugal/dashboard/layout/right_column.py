"""The right column, or results pane: the tabs that choose a view, each view's settings, and the charts' slots."""

from typing import Any

from dash import dcc, html

from ..state.pane_settings import GROUPS
from ..views.downloads import CHART_EXPORTS, TRACK_EXPORTS
from ..widgets import button, menu, progress, when
from .field_widgets import labelled, message, row, switch

#: How many charts a view can show. A slot is the place of one.
SLOTS = 3
#: The fields above the charts, each with the views that use it.
_FIELD_VIEWS = {
    "point": "detection errors trial floor-overview",
    "trial-curve": "trial",
    "trial": "trial",
    "panel": "angles trial",
    "mapped": "coverage",
    "height": "planning",
    "target": "planning",
    "cells": "planning",
    "count": "layout",
    "share": "layout",
    "locator": "recording",
    "route-speed": "routed",
    "route-frame": "routed",
    "route-height": "routed",
    "walks": "routed",
    "track-frame": "track",
    "known-cfo": "recordings",
}
_PLOTS: Any = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "responsive": True,
    "showTips": False,
    "doubleClick": "autosize",
}
_BLANK = {"data": [], "layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}


def _navigation() -> list[Any]:
    tabs = [
        button(group.capitalize(), f"group-{group}", do="view", name=next(iter(views)), on=group)
        for group, views in GROUPS.items()
    ]
    rows = [html.Div(tabs, id="groups")]
    for group, views in GROUPS.items():
        if len(views) > 1:
            chips = (button(title, f"view-{view}", do="view", name=view, on=view) for view, title in views.items())
            rows.append(when(group, *chips, kind="chips"))
    return rows


def _job_bar(kind: str, view: str, buttons: list[Any], *last: Any) -> Any:
    """The buttons and the progress bar of one kind of job, shown only in the given view. ``last`` follow Cancel."""
    cancel = button("Cancel", f"cancel-{kind}", "Stop this job.", do="cancel", name=kind)
    return when(view, html.Div([*buttons, cancel, *last], className="bar buttons"), progress(kind))


def _track_exports(kind: str, *more: Any) -> Any:
    names = [name for name in TRACK_EXPORTS if kind == "walk" or not name.startswith("walks")]
    items = [button(TRACK_EXPORTS[name], f"export-{kind}-{name.replace('.', '-')}", download=name) for name in names]
    return menu("Export", f"export-{kind}-menu", "Download the track and its figures.", [*items, *more])


def _tracking_bars() -> list[Any]:
    walk = [
        button(
            "Walk", "walk", "Simulate walks along the route, and track them.", "primary", do="walk", needs="has-route"
        )
    ]
    route = [
        button("Open", "open-route", "Choose a route file or a recording, or drop it on the page.", pick="files"),
        button("Clear", "clear-route", "Remove the route. Undo brings it back.", do="clear-route", needs="has-route"),
        _track_exports(
            "walk", button("Simulated recording (.npz)", "export-walk-recording", download="walk-recording")
        ),
    ]
    track = [
        button("Open", "open-tracked", "Choose files, or drop them on the page.", "primary", pick="files"),
        button("Track", "track", "Track through the last recording, with these settings and this scene.", do="track"),
    ]
    return [
        when("routed track", switch("smooth"), when("routed", switch("aim")), kind="switches"),
        _job_bar("walk", "route", walk, *route),
        _job_bar("track", "track", track, _track_exports("track")),
    ]


def _job_bars() -> list[Any]:
    layout = [
        button(
            "Suggest a layout", "suggest", "Search the walls for the best places and turns.", "primary", do="suggest"
        ),
        button("Adopt", "adopt", "Put the suggested panels in the scene.", do="adopt"),
    ]
    locate = [
        button("Open", "open-recording", "Choose files, or drop them on the page.", "primary", pick="files"),
        button(
            "Locate", "locate", "Locate from the same files again, with these settings and this scene.", do="locate"
        ),
        button("CSV", "export-track", "Download a row for each frame.", download="fixes-csv"),
        button("JSON", "export-fixes", "Download all of every frame's estimate.", download="fixes"),
    ]
    calibrate = [
        button("Open", "open-points", "Choose or drop a recording and its points.", "primary", pick="files"),
        button("Simulate", "simulate-calibration", "See what 8 points would win back here.", do="simulate-calibration"),
        button("Calibrate", "calibrate", "Calibrate from the same frames again, in this scene.", do="calibrate"),
        button("Adopt", "adopt-poses", "Put the corrected poses in the scene.", do="adopt-poses"),
        button("Save", "export-calibrated", "Download the corrected scenario.", download="calibrated"),
    ]
    bars = (("layout", "layout", layout), ("locate", "recording", locate), ("calibrate", "calibration", calibrate))
    return [*(_job_bar(*bar) for bar in bars), *_tracking_bars()]


def _slot(number: int) -> Any:
    """The place of one chart, with its title, its buttons and its note."""
    items = (button(label, f"save-{number}-{kind}", download=f"chart-{kind}") for kind, label in CHART_EXPORTS.items())
    save = menu("Save", f"save-{number}", "Download this chart as it is shown, at IEEE column width.", items)
    enlarge = button("Enlarge", f"enlarge-{number}", "Let this chart fill the window. Escape goes back.", "enlarge")
    whole = button("Unzoom", f"unzoom-{number}", kind="unzoom", do="zoom", name=str(number), when=f"zoomed-{number}")
    back = button("Close", kind="enlarge back")
    head = html.Div([html.H3(id=f"title-{number}"), whole, enlarge, back, save], className="bar")
    graph = dcc.Graph(id=f"chart-{number}", figure=_BLANK, config=_PLOTS, responsive=True, className="chart")
    note = html.Div(id=f"note-{number}", className="note")
    cursor = html.Div(className="cursor", hidden=True)
    return html.Div([head, graph, note, cursor], id=f"slot-{number}", className="slot absent")


def right_column() -> Any:
    tools = html.Div([labelled(name, views) for name, views in _FIELD_VIEWS.items()], id="tools", className="row")
    reading = when("recordings", row("sample-rate settle start"), row("datatype variable phase-variables"))
    content = [html.Div(id="lead"), *map(_slot, range(SLOTS)), html.Div(id="tail")]
    return html.Div(
        [
            html.Div([*_navigation(), tools, *map(message, _FIELD_VIEWS), reading, *_job_bars()], id="pane-head"),
            html.Div(id="legend"),
            html.Div(id="banner", role="status"),
            html.Div(content, id="pane"),
        ],
        id="results",
    )
