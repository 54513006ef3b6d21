"""The routes by which assets/job-watch.js follows a tab's jobs.

A request is held until a job has a new result, and its answer brings the progress, the charts and the scene together.
So new points reach the page in one round trip, and an unchanged chart is neither built nor drawn again.
"""

import time
from typing import Any

from dash import Dash
from flask import Response, request

from frugal.dashboard.jobs.job_store import RELOAD_S, SILENCE_S, JobStore, Status
from frugal.dashboard.state.pane_settings import RUN_VIEWS
from frugal.dashboard.state.tab_state import State, job_id
from frugal.dashboard.views.pane_contents import View

from .error_notices import in_words
from .job_progress import progress_properties, statuses_of
from .json_bodies import json_response, request_body
from .results_pane import pane_properties
from .scene_figure import scene_contents

#: A request is held for at most this long, so that the progress bars keep moving.
_HOLD_S = 0.4
_ASK_EVERY_S = 0.015


def _revision(statuses: dict[str, Status]) -> list[Any]:
    """What the pane and the scene depend on, beside the state."""
    return [[status.revision, status.active] for status in statuses.values()]


def _is_worth_waiting(view: View, statuses: dict[str, Status], seen: list[Any]) -> bool:
    """Whether the page has seen all there is, while a job may bring more.

    Right after an edit it has seen nothing. It then waits only for a new run's first points, which spares the browser
    one drawing of the charts without them.
    """
    if seen:
        return _revision(statuses) == seen and any(status.active for status in statuses.values())
    run = statuses["study"]
    return view.state.pane.view in RUN_VIEWS and run.phase in ("new", "running") and not run.revision


def _is_in_first_round(view: View) -> bool:
    """Whether the shown run has points still to reach. Drawing its estimates in the scene would hold those up."""
    return view.state.pane.group == "results" and view.updating and not view.has_all_points


def _news(view: View, seen: list[Any]) -> dict[str, Any]:
    for name in view.state.jobs.values():
        view.job_store.keep_alive(name, SILENCE_S)
    deadline = time.monotonic() + _HOLD_S
    before = statuses = statuses_of(view)
    while _is_worth_waiting(view, statuses, seen) and time.monotonic() < deadline:
        time.sleep(_ASK_EVERY_S)
        statuses = statuses_of(view)
    if before["study"].active and statuses["study"].phase == "cancelled":
        # The tab has been edited meanwhile, and will ask again with its new state.
        return {"properties": {}, "seen": seen, "active": True}
    news = {"seen": _revision(statuses), "active": any(status.active for status in statuses.values())}
    if news["seen"] == seen:
        return news | {"properties": progress_properties(view, statuses)}
    properties = pane_properties(view) | progress_properties(view, statuses)
    return news | {"properties": properties, "scene": None if _is_in_first_round(view) else scene_contents(view)}


def register(app: Dash, job_store: JobStore) -> None:
    @app.server.post("/_frugal/watch")
    def watch() -> Response:
        stored, seen = request_body("seen", list)
        try:
            return json_response(_news(View(job_store, State.load(stored)), seen))
        except Exception as error:
            return json_response({"error": in_words(error)})

    @app.server.post("/leaving")
    def leaving() -> tuple[str, int]:
        """A closing page sends its jobs' names. They stop soon, unless the page comes back from a reload."""
        for word in request.stream.read(400).decode(errors="replace").split():
            if name := job_id(word):
                job_store.keep_alive(name, RELOAD_S)
        return "", 204
