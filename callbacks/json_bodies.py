"""The JSON that the page's own routes take and give."""

from typing import Any

from flask import Response, abort, request
from plotly.io.json import to_json_plotly


def request_body(key: str, kind: type) -> tuple[Any, Any]:
    """The tab's stored state and the entry ``key`` from the request's JSON. An entry of another type gets a 400."""
    body = request.get_json()
    if not isinstance(body.get(key), kind):
        abort(400)
    return body.get("state"), body[key]


def json_response(answer: dict[str, Any]) -> Response:
    return Response(to_json_plotly(answer), mimetype="application/json")
