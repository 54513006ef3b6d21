"""A long route in a tab's state. The browser cannot store 50 of them for Undo, so they stay in the cache's folder."""

import functools
import hashlib
import json
import re
from typing import Any

from ...errors import InputError
from ...scenario.route import Route
from ...studies.running.cache import opened_files_folder
from ...support.files import keep_among_newest

_MOST_POINTS_IN_THE_STATE = 200
#: Enough for all that Undo and Redo can bring back.
_KEPT = 100


@functools.lru_cache(maxsize=4)
def _file_of(route: Route) -> tuple[str, bytes]:
    data = json.dumps(vars(route)).encode()
    return hashlib.sha256(data).hexdigest()[:32], data


def stored_route(route: Route | None) -> str | None:
    """Keep a long route in the cache's folder, and return its digest. None means that the state must hold the route."""
    if route is None or len(route.points_m) <= _MOST_POINTS_IN_THE_STATE:
        return None
    digest, data = _file_of(route)
    path = opened_files_folder() / f"{digest}.route"
    try:
        if not path.exists():
            keep_among_newest(path, data, _KEPT)
    except (InputError, OSError):
        return None
    return digest


@functools.lru_cache(maxsize=4)
def _read(digest: str) -> Route:
    if not re.fullmatch(r"[0-9a-f]{32}", digest):
        raise ValueError(digest)
    return Route(**json.loads((opened_files_folder() / f"{digest}.route").read_bytes()))


def recalled_route(digest: Any) -> Route | None:
    """The route that ``stored_route`` kept, or None if it is gone."""
    try:
        return _read(str(digest))
    except (OSError, ValueError, TypeError, InputError):
        return None
