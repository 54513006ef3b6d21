"""The jobs that start by themselves after an edit, so that the open view shows the scene as it is.

Live mode does the same for runs.
"""

from ..state.budget_choice import budget_method, maps_budget
from ..state.tab_state import State
from . import job_requests
from .floor_map import MapRequest
from .job_store import JobStore


def _map_request(state: State) -> MapRequest:
    method = budget_method(state).name if maps_budget(state) else None
    return MapRequest.of(state.scenario, state.pane.height_m, state.pane.cells, method)


def map_if_outdated(job_store: JobStore, state: State, earlier: State) -> State:
    """Start a map if the open view needs another than the last one. In any other view, stop the map under way."""
    name = state.jobs.get("map", "")
    if state.pane.view != "coverage":
        job_store.cancel(name)
        return state
    request, status = _map_request(state), job_store.status(name)
    # A map that has failed is tried again only when its view is opened anew, and not after every action.
    stands = status.active or status.phase == "done" or (status.phase == "failed" and earlier.pane.view == "coverage")
    if stands and job_store.arguments(name) == (request,):
        return state
    job_store.cancel(name)
    if status.revision:
        state = state.with_job("earlier-map", name)
    return state.with_job("map", job_store.submit("map", request))


def retry_if_mended(job_store: JobStore, state: State) -> State:
    """Locate, track or calibrate again if the open view shows a failure, and the scene has changed since then."""
    views = {"recording": ("locate", job_requests.locate), "calibration": ("calibrate", job_requests.calibrate)}
    views["track"] = ("track", job_requests.track)
    if state.pane.view not in views:
        return state
    kind, start = views[state.pane.view]
    name = state.jobs.get(kind, "")
    arguments = job_store.arguments(name) if job_store.status(name).phase == "failed" else None
    return start(job_store, state) if arguments and arguments[0] != state.scenario else state
