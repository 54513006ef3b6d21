"""The results pane: the view's charts and texts."""

from typing import Any

from dash import Dash, Input, Output, no_update

from frugal.dashboard.board import Board
from frugal.dashboard.cards import lead, tail
from frugal.dashboard.pane import RUN_VIEWS
from frugal.dashboard.pane_layout import SLOTS
from frugal.dashboard.state import State
from frugal.dashboard.views import View
from frugal.errors import InputError
from frugal.report.chart import UPPER_LIMIT_NOTE, Chart
from frugal.report.to_plotly import to_plotly

from .notices import in_words

_SLOT_PARTS = (("slot", "className"), ("title", "children"), ("chart", "figure"), ("note", "children"))


def _slot(chart: Chart | None) -> list[Any]:
    """The values of ``_SLOT_PARTS``."""
    if chart is None:
        return ["slot absent", no_update, no_update, no_update]
    if chart.empty:
        return ["slot empty", chart.title, no_update, chart.note]
    figure = to_plotly(chart)
    figure["layout"]["uirevision"] = f"{chart.key} {chart.x_label} {chart.y_log}"
    note = f"{chart.note} {UPPER_LIMIT_NOTE}." if chart.has_limits else chart.note
    return [f"slot {'map' if chart.heatmap else chart.key}", chart.title, figure, note]


def register(app: Dash, board: Board) -> None:
    @app.callback(
        output={
            "slots": [[Output(f"{part}-{number}", name) for part, name in _SLOT_PARTS] for number in range(SLOTS)],
            "texts": {name: Output(name, "children") for name in ("banner", "lead", "tail")},
        },
        inputs={"stored": Input("state", "data"), "revision": Input("revision", "data")},
        prevent_initial_call=True,
    )
    def show(stored: Any, revision: Any) -> Any:
        view = View(board, State.load(stored))
        try:
            charts, banner = view.charts(), view.banner if view.state.pane.view in RUN_VIEWS else ""
        except InputError as error:
            charts, banner = [], in_words(error)
        return {
            "slots": [_slot(charts[number] if number < len(charts) else None) for number in range(SLOTS)],
            "texts": {"banner": banner, "lead": lead(view), "tail": tail(view)},
        }
