"""The results pane, in the right column: the open view's charts and texts as properties of its elements."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, html

from frugal.dashboard.layout.right_column import SLOTS
from frugal.dashboard.state.pane_settings import RUN_VIEWS
from frugal.dashboard.views.legends import chart_legend, marks_legend
from frugal.dashboard.views.pane_contents import View
from frugal.dashboard.views.text_cards import banner, lead, tail, why_empty
from frugal.errors import InputError
from frugal.report.charts.description import UPPER_LIMIT_NOTE, Chart
from frugal.report.charts.to_plotly import to_plotly
from frugal.report.charts.track_charts import TIME_LABEL

from .error_notices import in_words
from .job_progress import Properties


def _slot(view: View, number: int, chart: Chart | None) -> Properties:
    """The properties of one slot, which is the place of one chart. None hides the slot."""
    if chart is None:
        return {f"slot-{number}": {"className": "slot absent", "style": {}}}

    def framed(kind: str, title: str, note: Any, style: dict[str, Any] | None = None) -> Properties:
        frame = {"className": f"slot {kind}", "style": style or {}}
        return {f"slot-{number}": frame, f"title-{number}": {"children": title}, f"note-{number}": {"children": note}}

    if chart.empty:
        return framed("empty", chart.title, why_empty(view, chart))
    chart = view.as_shown(chart, number)
    if chart.empty:
        return framed("empty", chart.title, "All its curves are hidden. Click them in the legend.")
    figure = to_plotly(chart, legend=False, bar_above=view.state.pane.view == "coverage")
    # The shared legend is the one place to hide a curve, so that a saved chart is as it is shown.
    figure["layout"]["legend"] |= {"itemclick": False, "itemdoubleclick": False}
    figure["layout"]["uirevision"] = f"{chart.key} {chart.y_log} {view.state.pane.zooms.get(str(number))}"
    note = f"{chart.note} {UPPER_LIMIT_NOTE}." if chart.has_limits else chart.note
    kind, style = ("map", {"--aspect": chart.aspect}) if chart.is_map else (chart.key, None)
    # assets/route-player.js moves a cursor over such a chart.
    kind += " timed" * (chart.x_label == TIME_LABEL)
    return framed(kind, chart.title, note, style) | {f"chart-{number}": {"figure": figure}}


def pane_properties(view: View) -> Properties:
    pane = view.state.pane
    charts: list[Chart | None] = []
    texts = {"legend": [], "banner": [], "lead": lead(view), "tail": tail(view)}
    try:
        drawn = view.charts()
        charts += drawn
        if pane.view in RUN_VIEWS:
            texts |= {"legend": chart_legend(drawn, view.layers, pane.hidden), "banner": banner(view)}
        else:
            texts["legend"] = marks_legend(drawn)
    except InputError as error:
        texts["banner"] = [html.Div(in_words(error), className="fault")]
    charts += [None] * (SLOTS - len(charts))
    slots = {id: values for number, chart in enumerate(charts) for id, values in _slot(view, number, chart).items()}
    return {id: {"children": children} for id, children in texts.items()} | slots


def register(app: Dash) -> None:
    """Have assets/chart-zoom.js hear of each chart's zoom."""
    for number in range(SLOTS):
        chart = f"chart-{number}"
        zoomed = ClientsideFunction("charts", "zoomed")
        app.clientside_callback(zoomed, Input(chart, "relayoutData"), Input(chart, "id"), prevent_initial_call=True)
