"""The callback that fills the results pane, in the right column, with the open view's charts and texts."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, html, no_update

from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.layout.right_column import SLOTS
from frugal.dashboard.state.pane_settings import RUN_VIEWS
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.legends import chart_legend
from frugal.dashboard.views.pane_contents import View
from frugal.dashboard.views.text_cards import banner, lead, tail, why_empty
from frugal.errors import InputError
from frugal.report.charts.description import UPPER_LIMIT_NOTE, Chart
from frugal.report.charts.to_plotly import to_plotly

from .error_notices import in_words

_SLOT_PARTS = (
    ("slot", "className"),
    ("slot", "style"),
    ("title", "children"),
    ("chart", "figure"),
    ("note", "children"),
)


def _slot(view: View, number: int, chart: Chart | None) -> list[Any]:
    """The values of ``_SLOT_PARTS`` for one slot, which is the place of one chart. None hides the slot."""
    if chart is None:
        return ["slot absent", {}, no_update, no_update, no_update]
    if chart.empty:
        return ["slot empty", {}, chart.title, no_update, why_empty(view, chart)]
    chart = view.as_shown(chart, number)
    if chart.empty:
        return ["slot empty", {}, chart.title, no_update, "All its curves are hidden. Click them in the legend."]
    figure = to_plotly(chart, legend=False)
    # The shared legend is the one place to hide a curve, so that a saved chart is as it is shown.
    figure["layout"]["legend"] |= {"itemclick": False, "itemdoubleclick": False}
    figure["layout"]["uirevision"] = f"{chart.key} {chart.y_log} {view.state.pane.zooms.get(str(number))}"
    note = f"{chart.note} {UPPER_LIMIT_NOTE}." if chart.has_limits else chart.note
    if chart.heatmap:
        return ["slot map", {"--aspect": chart.aspect}, chart.title, figure, note]
    return [f"slot {chart.key}", {}, chart.title, figure, note]


def register(app: Dash, job_store: JobStore) -> None:
    for number in range(SLOTS):
        chart = f"chart-{number}"
        zoomed = ClientsideFunction("charts", "zoomed")
        app.clientside_callback(zoomed, Input(chart, "relayoutData"), Input(chart, "id"), prevent_initial_call=True)

    @app.callback(
        output={
            "slots": [[Output(f"{part}-{number}", name) for part, name in _SLOT_PARTS] for number in range(SLOTS)],
            "texts": {name: Output(name, "children") for name in ("legend", "banner", "lead", "tail")},
        },
        inputs={"stored": Input("state", "data"), "revision": Input("revision", "data")},
        prevent_initial_call=True,
    )
    def show(stored: Any, revision: Any) -> Any:
        view = View(job_store, State.load(stored))
        pane = view.state.pane
        charts: list[Chart | None] = []
        texts = {"legend": [], "banner": [], "lead": lead(view), "tail": tail(view)}
        try:
            drawn = view.charts()
            charts += drawn
            if pane.view in RUN_VIEWS:
                texts |= {"legend": chart_legend(drawn, view.layers, pane.hidden), "banner": banner(view)}
        except InputError as error:
            texts["banner"] = [html.Div(in_words(error), className="fault")]
        charts += [None] * (SLOTS - len(charts))
        return {"slots": [_slot(view, number, chart) for number, chart in enumerate(charts)], "texts": texts}
