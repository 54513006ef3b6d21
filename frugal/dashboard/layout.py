"""The page: a header, the controls, the scene over its bound, and the results."""

from collections.abc import Iterable
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from ..estimators.registry import METHODS
from ..scenario.presets import PRESETS
from ..studies.catalog import RECIPES
from .controls import button, controls, helped, progress
from .uploads import MAX_UPLOAD_BYTES
from .views import TABS

SLOTS = 3
JOBS = ("study", "layout", "locate")
EXPORTS = {
    "toml": "Scenario (TOML)",
    "csv": "Results (CSV)",
    "json": "Results (JSON, opens again)",
    "mat": "Results (MATLAB)",
    "html": "Report (HTML)",
    "zip": "Everything (zip)",
    "profiles-npz": "Profiles (.npz)",
    "profiles-csv": "Profiles for hardware (CSV)",
    "recording": "Simulated recording (.npz)",
}
CHART_EXPORTS = {"png": "PNG", "svg": "SVG", "pdf": "PDF", "tex": "pgfplots", "csv": "Data (CSV)"}
_PLOTS: Any = {"displayModeBar": False, "showSendToCloud": False, "responsive": True}
_BLANK = {"data": [], "layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}


def _menu(label: str, name: str, text: str, items: Iterable[Any], variant: str = "default", size: str = "xs") -> Any:
    target = dmc.Button(f"{label} ▾", id=name, size=size, variant=variant)
    return helped(dmc.Menu([dmc.MenuTarget(target), dmc.MenuDropdown(list(items))], shadow="md"), text)


def _studies() -> Iterable[Any]:
    for title, published in (("From the paper", True), ("Beyond it", False)):
        yield dmc.MenuLabel(title)
        for name, recipe in RECIPES.items():
            if recipe.published == published:
                yield dmc.MenuItem(recipe.title, id=f"study-{name}")


def _header() -> Any:
    presets = (
        dmc.MenuItem(scenario.name + " (paper)" * (name == "paper"), id=f"preset-{name}")
        for name, scenario in PRESETS.items()
    )
    exports = (dmc.MenuItem(label, id=f"export-{kind}") for kind, label in EXPORTS.items())
    limit: dict[str, Any] = {"data-upload-limit": MAX_UPLOAD_BYTES}
    return html.Header(
        [
            html.H1("Frugal"),
            html.Span(id="scenario-name"),
            _menu("Scenes", "presets", "Start from a ready scene.", presets),
            _menu("Studies", "studies", "Set up a ready study for this scene, then press Run.", _studies()),
            button("Undo", "undo", "Take back the last change.", disabled=True),
            button("Reset", "reset", "Go back to the paper's scene. Undo brings yours back."),
            button(
                "Open", "open", "Open a scenario, saved results or a recording. You can also drop files on the page."
            ),
            button("Copy link", "share", "Copy a link that carries this scenario."),
            _menu("Export", "exports", "Download the scenario, the results or a report.", exports),
        ],
        **limit,
    )


def _stage() -> Any:
    modes = dmc.SegmentedControl(id="drag-mode", data=["level", "height"], value="level", size="xs")
    bar = [
        html.Span("Drag a node. Shift changes its height.", className="hint"),
        helped(modes, "What a drag changes. On a touch screen this stands in for Shift."),
        helped(
            dmc.Switch(id="magnify", label="Magnify errors", checked=True, size="xs"),
            "Enlarge the bound's region and the estimates around the UE. Panels are always drawn enlarged.",
        ),
        button("Reset view", "reset-view", "Put the camera back."),
    ]
    # Not a dcc.Graph, which would draw its own copy of the figure again: assets/scene-plot.js is the one owner.
    scene = html.Div(html.Div(id="scene-plot"), id="scene")
    return html.Div(
        [html.Div(bar, className="bar"), html.Div(scene, id="scene-frame"), html.Div(id="bound")], id="stage"
    )


def _tool(name: str, label: str, text: str, options: list[str] | None = None, **more: Any) -> Any:
    shared = {
        "id": f"tool-{name}",
        "label": label,
        "size": "xs",
        "persistence": True,
        "persistence_type": "session",
    } | more
    control = dmc.TextInput(debounce=True, **shared) if options is None else dmc.Select(data=options, **shared)
    return html.Div(helped(control, text), id=f"show-{name}", className="tool", hidden=True)


def _job_bar(kind: str, buttons: list[Any]) -> Any:
    cancel = button("Cancel", f"cancel-{kind}", "Stop this job.", disabled=True)
    return html.Div([html.Div([*buttons, cancel], className="bar"), progress(kind)], id=f"show-{kind}-job", hidden=True)


def _slot(number: int) -> Any:
    items = (dmc.MenuItem(label, id=f"save-{number}-{kind}") for kind, label in CHART_EXPORTS.items())
    save = _menu("Save", f"save-{number}", "Download this chart at IEEE column width.", items, "subtle", "compact-xs")
    head = html.Div([html.H3(id=f"title-{number}"), html.Div(save, id=f"saving-{number}")], className="bar")
    graph = dcc.Graph(id=f"chart-{number}", figure=_BLANK, config=_PLOTS, responsive=True, className="chart")
    return html.Div(
        [head, graph, html.Div(id=f"note-{number}", className="hint")], id=f"slot-{number}", className="slot"
    )


def _results() -> Any:
    recorded = [name for name, method in METHODS.items() if method.estimate]
    tools = [
        _tool(
            "point", "Sweep point", "The point for the cloud in the scene, the CDF, the ROC and the single trial.", []
        ),
        _tool("trial-method", "Method", "The method to look into.", []),
        _tool("trial", "Trial number", "Which trial of a run to repeat, from 1.", placeholder="1"),
        _tool("panel", "Panel", "The panel whose angles are shown.", [], placeholder="1"),
        _tool("height", "Height (m)", "The z of the slice. Empty is the UE's height.", placeholder="the UE's"),
        _tool("target", "Target (m)", "The accuracy that the share of the floor refers to.", placeholder="0.1"),
        _tool("cells", "Cells a side", "The map's resolution.", placeholder="60"),
        _tool("count", "Panels", "How many panels to place.", placeholder="as now"),
        _tool("locate-method", "Method", "joint takes any profiles, coded or not.", recorded, placeholder="joint"),
        _tool("known-cfo", "Known CFO (Hz)", "0 with a shared oscillator. Empty estimates it.", placeholder="unknown"),
    ]
    layout = [
        button("Suggest a layout", "suggest", "Search the walls for the best places and turns.", "filled"),
        button("Adopt", "adopt", "Put the suggested panels in the scene.", disabled=True),
    ]
    locate = [
        button("Open a recording", "open-recording", "Choose the files, or drop them on the page.", "filled"),
        button(
            "Locate", "locate", "Locate from the same files again, with these settings and this scene.", disabled=True
        ),
        button("Save", "export-fixes", "Download every frame's estimate as JSON.", disabled=True),
    ]
    tabs = dmc.TabsList([dmc.TabsTab(label, value=name, id=f"tab-{name}") for name, label in TABS.items()], grow=True)
    return html.Div(
        [
            dmc.Tabs(tabs, id="tab", value="overview", persistence=True, persistence_type="session"),
            html.Div(tools, id="tools"),
            _job_bar("layout", layout),
            _job_bar("locate", locate),
            html.Div(id="banner", role="status"),
            html.Div([html.Div(id="comparison"), *map(_slot, range(SLOTS)), html.Div(id="tab-text")], id="pane"),
        ],
        id="results",
    )


def page() -> Any:
    stores = ["state", "handled", "boot", "drag", "upload", "revision", "scene-figure", "scene-digest", "link"]
    stores += [f"{kind}-order" for kind in JOBS]
    hidden = [
        *(dcc.Store(name) for name in stores),
        dcc.Interval("tick", 200, max_intervals=0),
        dcc.Download("download"),
    ]
    notice = html.Div(id="notice", role="alert", title="Click to close")
    body = html.Div([_header(), controls(), _stage(), _results(), notice, *hidden], id="page")
    return dmc.MantineProvider(body, forceColorScheme="light", theme={"primaryColor": "indigo"})
