"""The pane's texts and tables, which stand above and under its charts.

They are the differences from the pinned run, the results table, the suggested layout, a recording's fixes, and a
calibration's corrections.
"""

from typing import Any

from dash import html

from ...budgets.point_budget import point_budget
from ...estimators.registry import METHODS
from ...model.impairments.survey import Survey
from ...planning.coverage_map import p90_text
from ...report.charts.description import Chart
from ...report.charts.floor_charts import unsolvable_note
from ...report.charts.overlaid_runs import differences_in_words
from ...report.result_tables import correction_table, pose_table
from ...report.setting_labels import page_words
from ...scenario.schema import Scenario
from ...support.text import with_prefix
from ..jobs.worker import Calibrated
from ..state.budget_choice import budget_method, budget_of
from ..state.pane_settings import RUN_VIEWS
from ..state.tab_state import State
from ..widgets import MAX_TABLE_ROWS, button, cautions, hint, table
from .empty_chart_hints import fill_button_label
from .frame_table import frame_table
from .pane_contents import View
from .results_table import results_table
from .route_cards import route_lead, route_tail, track_lead

_MAX_FRAMES = 50


def _comparison(view: View) -> list[Any]:
    if not view.pinned or not view.results:
        return []
    lines = differences_in_words(view.pinned, view.results)
    if not lines:
        return [hint("The pinned run has the same scene and settings.")]
    title = html.Summary(f"{len(lines)} difference{'s' if len(lines) > 1 else ''} from the pinned run")
    return [html.Details([title, table(["Setting", "Pinned", "This run"], lines)], id="comparison")]


def _results_table(view: View) -> list[Any]:
    if not view.results:
        return [hint("The table lists each method's errors at each point of the sweep."), button("Run", do="run")]
    note = "Export has every column, with intervals."
    study, rows = view.results.study, view.results.rows
    if study.many_places:
        note += f" {unsolvable_note(rows)}"
    elif view.results.complete and any(
        row["expected_m"] is None and not study.parse(row["method"])[0].own for row in rows
    ):
        note += " Nothing is expected of a method where it would lose the UE."
    if len(view.results.rows) > MAX_TABLE_ROWS:
        note = f"The first {MAX_TABLE_ROWS} rows. {note}"
    return [results_table(view.results), hint(note)]


def _same_map(first: Scenario, second: Scenario) -> bool:
    """Whether both have the same coverage map, which depends neither on the UE nor on the route."""
    same = {"ue": second.ue, "name": second.name, "cfo_hz": second.radio.cfo_hz, "route": None}
    return first.replace(**same) == second.replace(route=None)


def _layout(view: View) -> list[Any]:
    layout, scenario = view.suggestion, view.state.scenario
    if not layout:
        return [hint("The search places and turns panels on walls and blocks, for the best bound over the floor.")]
    notes = list(layout.warnings)
    adopted = layout.scenario.ris == scenario.ris
    if not _same_map(layout.scenario if adopted else layout.before.scenario, scenario):
        notes.append("The scene has changed since this search. Suggest a layout again.")
    outcome = f"The bound's 90th percentile: {p90_text(layout.after)}, and {p90_text(layout.before)} before."
    return [*cautions(notes), html.Div(outcome)]


def _poses(view: View) -> list[Any]:
    if not (layout := view.suggestion):
        return []
    title = html.H3("Adopted panels" if layout.scenario.ris == view.state.scenario.ris else "Suggested panels")
    return [html.Div([title, table(*pose_table(layout.scenario))], id="poses")]


def _before_any_fix(view: View) -> list[Any]:
    """What Locate shows without a result: the files of a job under way, or else how to give it a recording."""
    job = view.state.jobs.get("locate", "")
    arguments = view.job_store.arguments(job)
    names = ", ".join(arguments[1]) if arguments else ""
    if names and view.job_store.status(job).active:
        return [hint(f"Locating the UE from {names}.")]
    return [
        *([hint(f"There is no result from {names}. Press Locate to try again.")] if names else []),
        hint(
            "Drop a recording on the page: .npz, .npy, .mat, HDF5, CSV, WAV, Touchstone, raw I/Q or SigMF (both "
            "files, or the archive). Add a file of phases if the samples come without them and were not taken "
            "under the seed's profiles. The scene gives the BS, the panels and the room. Its UE is not read."
        ),
        hint("To try it, export a simulated recording and open that."),
        button("Export a simulated recording", download="recording"),
    ]


def _recording(view: View) -> list[Any]:
    located = view.job_result("locate")
    if not located:
        return _before_any_fix(view)
    source = f"From {', '.join(located.names)}."
    if len(located.fixes) > _MAX_FRAMES:
        source += f" The first {_MAX_FRAMES} of {len(located.fixes):,} frames: CSV and JSON have all."
    stale = not located.is_for(view.state.scenario)
    notes = ["Stale: the scene has changed since. Press Locate."] if stale else []
    notes += map(page_words, located.notices)
    return [*cautions(notes), hint(source), frame_table(located.fixes[:_MAX_FRAMES], stale=stale)]


def _outlook(state: State, found: Calibrated) -> str:
    """The error to expect at the UE after the calibration, and before it if the scene stated a survey error."""
    method = budget_method(state) if budget_of(state).total_m else METHODS["robust"]
    sides = (found.calibration.scenario, found.scenario)
    totals = (point_budget(state.site.replace(ris=side.ris), method).total_m for side in sides)
    after, before = (with_prefix(total, "m") if total else "a lost UE" for total in totals)
    against = f", against {before} before" if Survey().is_in(state.site.with_scenario(found.scenario)) else ""
    return f"Expect {after} from {method.label} after calibration{against}."


def _calibration(view: View) -> list[Any]:
    found, scenario = view.job_result("calibrate"), view.state.scenario
    if not found:
        return [
            hint(
                "Take a frame at each of about 8 known points, spread over the room and not in a line. Drop that "
                "recording on the page with a CSV that has the header x,y,z and a row for each frame, in metres."
            ),
            hint("The fit starts from the survey errors under Hardware. Simulate shows what it would win back."),
        ]
    source = f"From {', '.join(found.names)}." if found.names else "From simulated frames: these are not your panels."
    notes, outlook = list(found.calibration.warnings), []
    if not found.suits(scenario) and not found.is_adopted_in(scenario):
        notes.append("Stale: the panels or the BS have changed since. Press Calibrate.")
    elif scenario.fits_code:
        outlook = [html.P(_outlook(view.state, found))]
    title = html.H3("Adopted corrections" if found.is_adopted_in(scenario) else "Corrections")
    miss = f"The corrected rays pass all points within {with_prefix(found.calibration.miss_m, 'm')}."
    doubt = "A shift and a turn can offset each other, so the UE is known better than each ± suggests."
    corrections = html.Div([title, table(*correction_table(found.calibration)), *outlook], id="corrections")
    unseen = "" if any(found.calibration.offset_m) else f" {found.calibration.offset_note}"
    return [*cautions(notes), corrections, hint(f"{source} {miss} {doubt}{unseen}")]


def banner(view: View) -> list[Any]:
    """The line above a run's charts, with the button that brings them up to date."""
    if not view.banner:
        return []
    outdated = view.results and (view.stale or not view.shown) and not view.updating
    return [html.Span(view.banner), *([button("Run", kind="small", do="run")] if outdated else [])]


def why_empty(view: View, chart: Chart) -> list[Any]:
    """What stands in an empty chart's place, with the button that fills it."""
    label = fill_button_label(view.state, chart.key)
    if label == "Run" and view.updating:
        return ["The first trials are on their way."]
    if not label or (label == "Run" and view.shown and not view.stale and view.shown.study == view.state.study):
        return [chart.note if not label else "The run gave nothing to draw here. See the warnings under the scene."]
    return [html.Div(chart.note), button(label, kind="small", do="measure", name=chart.key)]


def lead(view: View) -> list[Any]:
    """The texts and tables that stand above the open view's charts."""
    name = view.state.pane.view
    if name == "layout":
        return _layout(view)
    if name in ("route", "track"):
        return route_lead(view) if name == "route" else track_lead(view)
    return _comparison(view) if name in RUN_VIEWS else []


def tail(view: View) -> list[Any]:
    """The texts and tables that stand under the open view's charts."""
    name = view.state.pane.view
    if name == "table":
        return _results_table(view)
    if name == "layout":
        return _poses(view)
    if name == "route":
        return route_tail(view)
    if name == "calibration":
        return _calibration(view)
    return _recording(view) if name == "recording" else []
