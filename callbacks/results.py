"""The results pane: the tab's tools, charts and texts."""

from typing import Any

from dash import Dash, Input, Output, no_update

from frugal.dashboard.board import Board
from frugal.dashboard.cards import comparison, tab_text
from frugal.dashboard.layout import SLOTS
from frugal.dashboard.state import State
from frugal.dashboard.views import RUN_TABS, TABS, TOOLS, View
from frugal.errors import InputError
from frugal.report.chart import UPPER_LIMIT_NOTE, Chart
from frugal.report.to_plotly import to_plotly


def tool_dependencies(kind: Any) -> dict[str, Any]:
    """The tab and its tools, as ``Input`` or ``State``."""
    return {name: kind(f"tool-{name}", "value") for name in TOOLS} | {"tab": kind("tab", "value")}


def view_of(board: Board, stored: Any, tools: dict[str, Any]) -> View:
    tab = tools["tab"] if isinstance(tools["tab"], str) and tools["tab"] in TABS else "overview"
    return View(board, State.load(stored), tab, tools)


def _slot(chart: Chart | None, tab: str) -> list[Any]:
    if chart is None:
        return ["slot absent", {}, no_update, no_update, no_update, no_update]
    note = "" if chart.empty else " ".join([chart.note, *[f"{UPPER_LIMIT_NOTE}."] * chart.has_limits]).strip()
    size = " empty" if chart.empty else " map" if chart.heatmap else ""
    figure = to_plotly(chart)
    figure["layout"]["uirevision"] = f"{tab} {chart.key} {chart.x_label} {chart.empty}"
    entries = sum(trace.get("showlegend", True) for trace in figure["data"])
    style = {"--legend": f"{19 * entries + 80 + 18 * bool(note)}px"}
    return [f"slot {chart.key}{size}", style, chart.title, figure, note, chart.empty]


def register(app: Dash, board: Board) -> None:
    parts = (
        ("slot", "className"),
        ("slot", "style"),
        ("title", "children"),
        ("chart", "figure"),
        ("note", "children"),
        ("saving", "hidden"),
    )

    @app.callback(
        output={
            "slots": [[Output(f"{part}-{number}", name) for part, name in parts] for number in range(SLOTS)],
            "texts": [Output(name, "children") for name in ("banner", "comparison", "tab-text")],
            "hidden": [Output(f"show-{name}", "hidden") for name in (*TOOLS, "layout-job", "locate-job")],
            "options": [Output(f"tool-{name}", "data") for name in ("point", "trial-method", "panel")],
            "label": Output("tool-point", "label"),
            "defaults": [Output(f"tool-{name}", "placeholder") for name in ("point", "trial-method")],
        },
        inputs={
            "stored": Input("state", "data"),
            "revision": Input("revision", "data"),
            "tools": tool_dependencies(Input),
        },
        prevent_initial_call=True,
    )
    def show(stored: Any, revision: Any, tools: dict[str, Any]) -> Any:
        if stored is None:
            return no_update
        view = view_of(board, stored, tools)
        of_run, name = view.tab in RUN_TABS, view.state.study.axis.name
        banner, charts, point = view.banner if of_run else "", [], ""
        try:
            charts = view.charts()
            point = f"{view.point:g}" if view.tab in TOOLS["point"] else ""
        except InputError as error:
            banner = str(error)
        return {
            "slots": [_slot(charts[number] if number < len(charts) else None, view.tab) for number in range(SLOTS)],
            "texts": [banner, comparison(view) if of_run else [], tab_text(view)],
            "hidden": [view.tab not in tabs for tabs in (*TOOLS.values(), ("layout",), ("recording",))],
            "options": [
                [{"value": repr(value), "label": f"{value:g}"} for value in view.points],
                list(view.state.study.methods),
                [str(number) for number in range(1, view.panel_count + 1)],
            ],
            "defaults": [point, view.trial_method],
            "label": f"At {name}",
        }
