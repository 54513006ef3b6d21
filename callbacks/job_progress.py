"""The progress bars, status lines and buttons that follow a tab's jobs."""

from typing import Any

from dash import html

from frugal.dashboard.jobs.job_store import Status
from frugal.dashboard.state.tab_state import JOBS
from frugal.dashboard.views.pane_contents import View
from frugal.dashboard.views.route_contents import TRACK_JOBS, walk_is_outdated

#: For the ids of some elements of the page, the properties to give them.
Properties = dict[str, dict[str, Any]]
#: The jobs that have a progress bar.
_BARS = ("study", "layout", "locate", "calibrate", "walk", "track")


def _time_left(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s left"
    return f"{seconds / 60:.0f} min left" if seconds < 6000 else f"{seconds / 3600:.1f} h left"


def _line(kind: str, status: Status) -> str:
    """The text under a job's progress bar."""
    unit = {"study": "trials", "locate": "frames", "track": "frames", "map": "cells"}.get(kind, "steps")
    counted = f"{status.done:,} of {status.total:,} {unit}" if status.total else ""
    if kind == "walk" and status.total:
        counted = f"{status.done / status.total:.0%}"
    if status.phase not in ("new", "running"):
        return f"{status.message} {counted} done." if status.phase == "cancelled" and counted else status.message
    if status.left_s is not None:
        return f"{counted}, {_time_left(status.left_s)}"
    if kind == "layout" and status.phase == "running" and not status.done:
        return "Tracing the rays to the places where a panel could hang"
    return counted or "Starting"


def _bar(kind: str, status: Status) -> Properties:
    share = 100 if status.phase == "done" else 100 * status.done / max(status.total, 1)
    return {
        f"{kind}-progress": {"value": f"{share:.1f}"},
        f"{kind}-status": {"children": _line(kind, status), "className": f"status {status.phase}"},
        f"cancel-{kind}": {"disabled": not status.active},
    }


def _map_banner(view: View, status: Status) -> list[Any]:
    """The line above the map. The map has no bar of its own, since nobody starts or cancels it by hand."""
    if status.phase == "failed":
        return [html.Div(status.message, className="fault")]
    if not status.active:
        return []
    if view.map_is_outdated:
        shown = "The faded map is from before the last change." if view.floor_map else "The map is on its way."
    else:
        shown = f"A first map, and {view.state.pane.cells} cells a side are on their way."
    return [html.Span(f"{shown} {_line('map', status) if status.done or status.phase == 'waiting' else ''}")]


def statuses_of(view: View) -> dict[str, Status]:
    """The status of the tab's job of each kind."""
    jobs = view.state.jobs
    return {kind: view.job_store.status(jobs[kind]) if kind in jobs else Status("none") for kind in JOBS}


def progress_properties(view: View, statuses: dict[str, Status]) -> Properties:
    state, statuses = view.state, dict(statuses)
    run = state.run_requests.get("study")
    if statuses["study"].phase == "done" and run and not run.answers(state.scenario, state.study):
        statuses["study"] = Status("none", "Changed since the last run.")
    if statuses["layout"].phase == "done" and not view.suggestion:
        statuses["layout"] = Status("none", "The last suggestion was for another room or BS.")
    shown = TRACK_JOBS.get(state.pane.view)
    if shown and statuses[shown].phase == "done" and not view.current_track:
        statuses[shown] = Status("none")
    outdated_walk = shown == "walk" and walk_is_outdated(view.job_store, state)
    if outdated_walk and not statuses["walk"].active:
        statuses["walk"] = Status("none")
    properties = {id: values for kind in _BARS for id, values in _bar(kind, statuses[kind]).items()}
    if outdated_walk and statuses["walk"].active:
        properties["walk-status"]["children"] += ". This walk is from before the last change."
    # The pinned run has no bar of its own.
    if state.jobs.get("pinned") != state.jobs.get("study"):
        if statuses["pinned"].phase == "failed":
            properties["study-status"]["children"] += f" The pinned run is incomplete. {statuses['pinned'].message}"
        elif statuses["pinned"].active and not statuses["study"].active:
            properties["study-status"]["children"] += " The pinned run is still under way."
    if state.pane.view == "coverage":
        properties["banner"] = {"children": _map_banner(view, statuses["map"])}
    calibrated = view.job_result("calibrate")
    has_recording = any(view.job_store.kind(state.jobs.get(kind)) for kind in ("locate", "track"))
    enabled = {
        "adopt": statuses["layout"].phase == "done",
        "locate": has_recording,
        "track": has_recording,
        "export-track": statuses["locate"].phase == "done",
        "export-fixes": statuses["locate"].phase == "done",
        "calibrate": statuses["calibrate"].phase not in ("none", "lost"),
        "adopt-poses": calibrated and calibrated.suits(state.scenario),
        "export-calibrated": calibrated,
    }
    return properties | {id: {"disabled": not on} for id, on in enabled.items()}
