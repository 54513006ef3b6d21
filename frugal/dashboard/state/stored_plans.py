"""A large floor plan in a tab's state. Its walls and blocks stay in the cache's folder, and the state has their digest.

So a request does not carry them, the server does not check them again, and the browser can store 50 steps of Undo.
"""

import contextlib
import functools
import os
import re
import zlib
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...scenario.floor_plan import is_large
from ...scenario.obstacle_list import ObstacleList, from_json, obstacle_list
from ...scenario.schema import Scenario
from ...studies.running.cache import opened_files_folder
from ...support.files import keep_among_newest

#: Enough for all that Undo and Redo can bring back in several tabs. A file takes some tens of kB.
_KEPT = 500
_REMEMBERED = 16
#: The lists that were stored last, by their digests. They outlast a cache that is cleared while the server runs.
_latest: dict[str, ObstacleList[Any]] = {}


def _path(digest: str) -> Path:
    if not re.fullmatch(r"[0-9a-f]{32}", digest):
        raise ValueError(digest)
    return opened_files_folder() / f"{digest}.plan"


def _store(listed: ObstacleList[Any]) -> str:
    path = _path(listed.digest)
    try:
        os.utime(path)  # A plan in use stays among the newest.
    except FileNotFoundError:
        keep_among_newest(path, zlib.compress(listed.as_json, 1), _KEPT)
    _latest[listed.digest] = _latest.pop(listed.digest, listed)
    for old in list(_latest)[:-_REMEMBERED]:
        _latest.pop(old, None)
    return listed.digest


def stored_plan(scenario: Scenario) -> dict[str, str] | None:
    """Keep a large plan, and return the digests of "wall" and "block". None means that the state must hold the plan."""
    if is_large(scenario.wall, scenario.block):
        with contextlib.suppress(InputError, OSError):
            return {kind: _store(obstacle_list(getattr(scenario, kind))) for kind in ("wall", "block")}
    return None


@functools.lru_cache(maxsize=_REMEMBERED)
def _read(digest: str) -> ObstacleList[Any]:
    return from_json(zlib.decompress(_path(digest).read_bytes()))


def recalled_plan(digests: Any) -> dict[str, ObstacleList[Any]]:
    """The keys "wall" and "block" that ``stored_plan`` kept. If either is gone, there are none."""
    try:
        return {kind: _latest.get(digests[kind]) or _read(digests[kind]) for kind in ("wall", "block")}
    except (OSError, ValueError, TypeError, KeyError, zlib.error, InputError):
        return {}
