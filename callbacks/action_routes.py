"""The routes that assets/action-queue.js calls: to carry out actions, to preview one, and to get a link or a file.

They are plain routes and not Dash callbacks, because Dash drops an answer that a newer request overtakes, while every
action must be carried out, in order. Like all routes that start with an underscore, they are private to the page.
"""

import io
import secrets
from typing import Any

from dash import ClientsideFunction, Dash, Input
from flask import Response, request, send_file

from frugal.dashboard.actions import EDITS, act
from frugal.dashboard.jobs.following_edits import map_if_outdated, retry_if_mended
from frugal.dashboard.jobs.job_requests import resume
from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.jobs.live_mode import restart_if_outdated
from frugal.dashboard.state.tab_state import JOBS, State
from frugal.dashboard.views.bound_readout import readout
from frugal.dashboard.views.downloads import caveat, download
from frugal.dashboard.views.form_values import form
from frugal.dashboard.views.node_list import node_list
from frugal.dashboard.views.pane_contents import View
from frugal.dashboard.views.share_link import share_link
from frugal.dashboard.views.study_advice import unsuitable_methods_of
from frugal.errors import InputError
from frugal.scenario.floor_plan import is_large

from .error_notices import in_words
from .job_progress import progress_properties, statuses_of
from .json_bodies import json_response, request_body
from .scene_figure import scene_contents


def _display(state: State, tried: State | None = None) -> dict[str, Any]:
    """The values of the controls, and the contents of the node list and the readout under the scene.

    Args:
        tried: a state to show in place of ``state`` while a drag or a slide goes on. Which methods cannot work is still
            judged from ``state``.
    """
    shown, unsuitable_methods = tried or state, unsuitable_methods_of(state)
    parts = {"objects": node_list(shown)} | readout(shown, unsuitable_methods)
    return {"form": form(shown, unsuitable_methods), "parts": parts}


def _edited(job_store: JobStore, stored: Any, actions: list[Any]) -> tuple[State, list[str]]:
    """The state after all the actions, and the reasons why some were refused. A refused action changes nothing."""
    state, errors = State(), []
    try:
        state = state if stored is None else State.load(stored)
    except InputError as error:
        errors.append(f"{in_words(error)} It starts again from the paper's scene.")
    state = earlier = resume(job_store, state)
    for action in actions:
        try:
            state = act(job_store, state, action)
        except Exception as error:
            errors.append(in_words(error))
    try:
        state = restart_if_outdated(job_store, state, earlier)
        state = retry_if_mended(job_store, map_if_outdated(job_store, state, earlier))
    except InputError as error:
        errors.append(in_words(error))
    return state, errors


def _to_start(job_store: JobStore, state: State) -> dict[str, str]:
    """The jobs that no process has claimed yet, each with the kind of background callback that starts it.

    The pinned run may be the same job as the current run. It then starts once, as "study".
    """
    jobs = {state.jobs[kind]: kind for kind in reversed(JOBS) if kind in state.jobs}
    return {name: kind for name, kind in jobs.items() if job_store.unclaimed(name)}


def _link_at_once(state: State) -> dict[str, Any]:
    """The link, unless a large plan makes it slow to pack. Some browsers copy only what is there at the click."""
    return {} if is_large(state.scenario.wall, state.scenario.block) else share_link(state)


def register(app: Dash, job_store: JobStore) -> None:
    app.clientside_callback(ClientsideFunction("page", "start"), Input("page", "id"))

    name = secrets.token_hex(8)

    @app.server.get("/_frugal/alive")
    def alive() -> Response:
        """Answer with this server process's random name. A page that gets a new name knows of a restart."""
        return json_response({"name": name})

    @app.server.post("/_frugal/act")
    def carry_out() -> Response:
        state, errors = _edited(job_store, *request_body("actions", list))
        view, scene = View(job_store, state), None
        try:
            scene = scene_contents(view)
        except Exception as error:
            errors.append(in_words(error))
        return json_response(
            _display(state)
            | {
                "state": state.dump(),
                **_link_at_once(state),
                "error": " ".join(dict.fromkeys(errors)),
                "news": state.news,
                "scene": scene,
                "properties": progress_properties(view, statuses_of(view)),
                "start": _to_start(job_store, state),
            }
        )

    @app.server.post("/_frugal/try")
    def try_out() -> Response:
        """What the page would show if the drag or the slide ended now. Errors are reported only when it ends."""
        stored, action = request_body("action", dict)
        try:
            state = State.load(stored)
            return json_response(_display(state, EDITS[action["do"]](state, action)))
        except (InputError, KeyError, TypeError):
            return json_response({})

    @app.server.post("/_frugal/link")
    def make_link() -> Response:
        try:
            return json_response(share_link(State.load(request.get_json().get("state"))))
        except InputError as error:
            return json_response({"error": in_words(error)})

    @app.server.post("/_frugal/download")
    def hand_out() -> Response:
        stored, wish = request_body("wish", dict)
        try:
            view = View(job_store, State.load(stored))
            file, content = download(view, wish)
        except Exception as error:
            return json_response({"error": in_words(error)})
        response = send_file(io.BytesIO(content), "application/octet-stream", as_attachment=True, download_name=file)
        response.headers["Frugal-Caveat"] = caveat(view, wish)
        return response
