"""The page's texts and tables: the live bound, the results table, what differs, and located frames."""

import math
from collections.abc import Sequence
from typing import Any

from dash import html

from ..bounds.point import point_bound
from ..errors import InputError
from ..report.tables import fix_lines, summary
from ..scenario.schema import Scenario
from ..studies.compare import differences
from ..text import with_prefix
from .views import View

_MAX_LINES = 500


def _table(header: Sequence[str], lines: Sequence[Sequence[str]]) -> Any:
    body = [html.Tr([html.Td(cell) for cell in line]) for line in lines[:_MAX_LINES]]
    return html.Table([html.Thead(html.Tr([html.Th(title) for title in header])), html.Tbody(body)])


def _hint(text: str) -> Any:
    return html.P(text, className="hint")


def bound_card(scenario: Scenario) -> list[Any]:
    try:
        bound = point_bound(scenario)
    except InputError as error:
        return [html.Ul(html.Li(f"There is no bound for the seed's profiles. {error}"), id="warnings")]

    def figure(label: str, value: str, name: str) -> Any:
        return html.Div([html.Span(label), html.Strong(value, id=name)], className="figure")

    path = "with LoS" if scenario.channel.los else "LoS blocked"
    peb = "not identifiable" if bound.peb_m is None else with_prefix(bound.peb_m, "m")
    figures = [figure(f"Position bound, {scenario.radio.power_dbm:g} dBm, {path}", peb, "peb")]
    if bound.cfo_crb_hz is not None:
        figures.append(figure("CFO bound", with_prefix(bound.cfo_crb_hz, "Hz"), "cfo-bound"))

    def angle(value: float, spread: float | None) -> str:
        if spread is None:
            return f"{value:.1f}"
        digits = min(8, max(0, 1 - math.floor(math.log10(spread))))
        return f"{value:.{digits}f} ± {spread:.{digits}f}"

    lines = [[str(n), angle(p.az_deg, p.az_crb_deg), angle(p.el_deg, p.el_crb_deg)] for n, p in enumerate(bound.ris, 1)]
    angles = _table(["Panel", "Azimuth (°)", "Elevation from local +z (°)"], lines)
    notes = html.Ul([html.Li(note) for note in bound.warnings], id="warnings")
    return [html.Div(figures, className="figures"), *([angles, notes] if bound.identifiable else [notes, angles])]


def comparison(view: View) -> list[Any]:
    if not view.pinned or not view.results:
        return []
    changes = differences(view.pinned, view.results)
    if not changes:
        return [_hint("The pinned run has the same scenario and settings.")]
    lines = [[key, *("none" if value is None else str(value) for value in values)] for key, *values in changes]
    title = html.Summary(f"{len(lines)} difference{'s' * (len(lines) > 1)} from the pinned run, which is drawn faded")
    return [html.Details([title, _table(["Setting", "Pinned", "This run"], lines)], open=len(lines) <= 6)]


def tab_text(view: View) -> list[Any]:
    """What a tab shows beside its charts."""
    if view.tab == "table":
        if not view.results:
            return [_hint("Press Run to fill the table.")]
        cut = f"The first {_MAX_LINES} rows. " * (len(view.results.rows) > _MAX_LINES)
        return [_table(*summary(view.results)), _hint(f"{cut}Export has every column, with intervals.")]
    if view.tab == "layout" and not view.job_result("layout"):
        return [
            _hint(
                "Suggest places and turns panels on the room's walls, for the least 90th-percentile PEB on the slice."
            )
        ]
    if view.tab != "recording":
        return []
    located = view.job_result("locate")
    if not located:
        return [
            _hint(
                "Drop a recording on the page: .npz, .mat, CSV or SigMF (both files, or the archive). Add a file of "
                "phases if the samples come without them and were not taken under the seed's profiles. The scene gives "
                "the BS, the panels and the room. Its UE is not read."
            )
        ]
    frames = [fix_lines(number, fix) for number, fix in enumerate(located.fixes[:50], 1)]
    changed = " Stale: the scenario has changed since. Press Locate." * (located.scenario != view.state.scenario)
    more = f" The first 50 of {len(located.fixes):,} frames: Save has all." * (len(located.fixes) > 50)
    entries = [html.Div([html.Strong(first), *map(html.Div, rest)], className="fix") for first, *rest in frames]
    return [_hint(f"{', '.join(located.names)}.{more}{changed}"), *entries]
