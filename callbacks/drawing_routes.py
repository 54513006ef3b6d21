"""The routes that assets/plan-preview.js calls: to read a drawing, to preview its floor plan, and to close it.

They change no state, and stand outside the queue of actions. Adopting the plan is an action.
"""

from dash import Dash
from flask import Response, abort

from frugal.dashboard.jobs.drawing_reading import forget, kept_drawing, read_and_keep
from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.state.tab_state import State, job_id
from frugal.dashboard.state.uploads import decode_upload
from frugal.dashboard.views.plan_preview import layer_list, preview

from .error_notices import in_words
from .json_bodies import json_response, request_body


def _name() -> str:
    """The random name that the page has given to the drawing, so that it can cancel before it has an answer."""
    return job_id(request_body("name", str)[1]) or abort(400)


def register(app: Dash, job_store: JobStore) -> None:
    @app.server.post("/_frugal/read-drawing")
    def read_drawing() -> Response:
        name, (_, file) = _name(), request_body("file", dict)
        try:
            ((file_name, data),) = decode_upload({"files": [file]}).items()
            return json_response({"layers": layer_list(read_and_keep(job_store, name, file_name, data))})
        except Exception as error:
            return json_response({"fault": in_words(error)})

    @app.server.post("/_frugal/preview-plan")
    def preview_plan() -> Response:
        name, (stored, choices) = _name(), request_body("choices", dict)
        try:
            return json_response(preview(State.load(stored), kept_drawing(job_store, name)[1], choices))
        except Exception as error:
            return json_response({"fault": in_words(error)})

    @app.server.post("/_frugal/close-drawing")
    def close_drawing() -> Response:
        forget(job_store, _name())
        return json_response({})
