"""The texts of the views Route and Track: how to begin, the route's faults, and a track's figures."""

import functools
from typing import Any

import numpy as np
from dash import html

from ...model.route import frames_along, route_faults, route_warnings
from ...planning.route_bound import route_bound
from ...report.scene.route_items import MOST_WAYPOINTS, waypoints
from ...report.setting_labels import page_words
from ...report.walk_tables import HELD_NOTE, track_figures, walk_figures, walk_heading, walk_note
from ...scenario.schema import Scenario
from ...support.text import with_prefix
from ...walks.results import Walks
from ..state.route_edits import beyond_the_room, route_of
from ..widgets import button, cautions, hint
from .pane_contents import View
from .route_contents import ShownTrack, has_course

_HOW_TO_EDIT = (
    "In the Top view, a click adds a waypoint at the route's end, or between two if it is on the route. Drag a "
    "waypoint to move it, and press Delete to remove the selected one. Under Scene you can type its position."
)


@functools.lru_cache(maxsize=4)
def _checked(scenario: Scenario) -> tuple[str, list[str]]:
    """The route's fault and its warnings, in the page's words."""
    return page_words(route_faults(scenario)), list(map(page_words, route_warnings(scenario)))


def _figures(shown: ShownTrack, *, stale: bool) -> list[Any]:
    result = shown.result
    if isinstance(result, Walks):
        heading, figures, notes = walk_heading(result), walk_figures(result), result.warnings
        left_out = walk_note(result)
    else:
        heading = f"{len(result.fixes):,} frames from {', '.join(result.names)}{', smoothed' * result.smooth}"
        figures, notes = track_figures(result.fixes, result.true_position_m), result.notices
        left_out = HELD_NOTE * (not shown.arrays.held.all())
    cells = [html.Div([html.Span(label), html.Strong(value)]) for label, value in figures]
    parts = [html.Div(cells, id="track-figures"), html.Div(f"{heading}. {left_out}", className="note")]
    return [html.Div(parts, className="stale" * stale), *cautions([] if stale else map(page_words, notes))]


def _last_result(view: View, again: str) -> list[Any]:
    """The figures of the view's job. ``again`` is the button that brings them up to date."""
    if not view.last_track:
        return []
    if view.current_track:
        return _figures(view.last_track, stale=False)
    words = html.Span("Stale: the faded figures are from before the last change.")
    line = html.Div([words, button(again, kind="small", do=again.lower())], id="stale-track")
    return [line, *_figures(view.last_track, stale=True)]


def route_lead(view: View) -> list[Any]:
    scenario = view.state.scenario
    if scenario.route is None:
        return [
            hint("Click in the room in the Top view to set a route's waypoints. The bound colours the route at once."),
            hint("Or drop a route file, which is a table of time, x, y and z as in the TUM and EuRoC formats."),
            button("Open the paper's scene with a route", do="preset", name="paper-walk"),
        ]
    if not has_course(scenario):
        return [hint("Click the next waypoint.")]
    fault, warnings = _checked(scenario)
    lines = []
    if fault:
        centre = [button("Centre it in the room", kind="small", do="centre-route")]
        mend = centre if beyond_the_room(view.state).any() else []
        lines.append(html.Div([f"{fault} ", *mend], id="route-fault", className="caution", role="alert"))
    return [*lines, *cautions([] if view.current_track else warnings), *_last_result(view, "Walk")]


def route_tail(view: View) -> list[Any]:
    scenario = view.state.scenario
    if not has_course(scenario) or view.current_track:
        return []
    route, bound = route_of(view.state), route_bound(scenario)
    facts = f"The route has {len(route.points_m):,} points, and lasts {bound.times_s[-1]:,.1f} s."
    if unsolved := np.mean(np.isinf(bound.peb_m)):
        facts += f" For {unsolved:.0%} of that time, one frame cannot give the position."
    else:
        facts += f" Its largest bound is {with_prefix(bound.peb_m.max(), 'm')}."
    whole = f"With more than {MOST_WAYPOINTS} points it has one handle, at its start, which moves all of it."
    if not _checked(scenario)[0]:
        frames = len(frames_along(scenario))
        facts += f" Walk tracks a UE along it, through {frames:,} frame{'s' * (frames > 1)}."
    return [hint(facts), hint(_HOW_TO_EDIT if waypoints(route) else whole)]


def track_lead(view: View) -> list[Any]:
    if view.last_track:
        return _last_result(view, "Track")
    job = view.state.jobs.get("track", "")
    if arguments := view.job_store.arguments(job):
        names, active = ", ".join(arguments[1]), view.job_store.status(job).active
        return [hint(f"Tracking the UE through {names}." if active else f"There is no track from {names}.")]
    return [
        hint(
            "Drop a recording of a UE that moves, in any format that Locate reads. If its frames have no time stamps, "
            "give the frame interval. The scene gives the BS, the panels and the room. Its UE and route are not read."
        ),
        hint("To try it, draw a route, export a recording of its walk in the view Route, and drop that here."),
    ]
