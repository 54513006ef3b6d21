"""Refuse a request with bad JSON before any route reads it. This covers Dash's own routes as well as ours."""

from dash import Dash
from flask import Response, request

from frugal.errors import InputError
from frugal.support.nesting_limit import parse_json


def _fault(app: Dash) -> str | None:
    """Why the current HTTP request must be refused, or None if it is fine."""
    if request.content_encoding not in (None, "identity"):
        return "the request is compressed, which the page never does."
    if request.method != "POST" or not request.is_json:
        return None
    try:
        body = parse_json("the request", request.get_data())
    except InputError as error:
        return str(error)
    except ValueError:
        return "the request is not valid JSON."
    if not isinstance(body, dict):
        return "the request is not a JSON object."
    if request.path == "/_dash-update-component" and str(body.get("output")) not in app.callback_map:
        return "the request names no callback of this page. Reload the page."
    return None


def register(app: Dash) -> None:
    @app.server.before_request
    def refuse_bad_json() -> Response | None:
        fault = _fault(app)
        return Response(f"error: {fault}", 400, mimetype="text/plain") if fault else None
