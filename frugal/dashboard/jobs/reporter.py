"""How a job tells the page of its progress and its results so far."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...support import interruption
from .job_store import JobStore, Status

_PROGRESS_EVERY_S = 0.25
#: Each snapshot has the browser redraw its charts, on the cores that the job needs. So the pause between two snapshots
#: is this many times the job's age, within two limits: the first points come at once, and later ones less often.
_PAUSE_PER_AGE, _SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 2.0, 0.7, 1.5
#: A job's first moments go to building tables, and tell little of its pace.
_PACE_AFTER_S = 1.0


class Reporter:
    """Posts a job's status and results to the job store."""

    def __init__(self, job_store: JobStore, name: str) -> None:
        self.job_store, self.name, self.status = job_store, name, Status("running")
        self._first_work: tuple[float, int] | None = None
        self._first_snapshot: float | None = None
        self._next_progress = self._next_snapshot = self._last_cost_s = 0.0

    def post(self, result: Any = None, **changes: Any) -> None:
        self.status = replace(self.status, revision=self.status.revision + (result is not None), **changes)
        self.job_store.post(self.name, self.status, result)

    def _left_s(self, now: float, worked: int, to_go: int) -> float | None:
        """The time to go in seconds, at the mean pace since the first work was done. None while that is unknown."""
        if self._first_work is None:
            self._first_work = (now, worked) if worked else None
            return None
        elapsed, since = now - self._first_work[0], worked - self._first_work[1]
        return to_go * elapsed / since if since and elapsed >= _PACE_AFTER_S else None

    def progress(self, done: int, total: int, cached: int = 0) -> None:
        """Post the progress if it is time to. ``cached`` of the done steps came from the cache, and took no time."""
        interruption.check()
        now = time.monotonic()
        left_s = self._left_s(now, done - cached, total - done)
        if now >= self._next_progress and (done, total) != (self.status.done, self.status.total):
            self.post(done=done, total=total, left_s=left_s)
            self._next_progress = now + _PROGRESS_EVERY_S * bool(done)

    def snapshot(self, result_so_far: Callable[[], Any], *, at_once: bool = False) -> bool:
        """Post the whole result so far if it is time to, and return whether it was."""
        start = time.monotonic()
        if start < self._next_snapshot and not at_once:
            return False
        self.post(result_so_far())
        self._first_snapshot = self._first_snapshot or start
        pause_s = min(max(_PAUSE_PER_AGE * (start - self._first_snapshot), _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)
        # However large the results grow, posting them takes about a tenth of the time at most. One slow post tells
        # nothing, since a point's first one computes its budget.
        cost_s = time.monotonic() - start
        self._next_snapshot = start + max(pause_s, 10 * min(cost_s, self._last_cost_s))
        self._last_cost_s = cost_s
        return True
