"""The store through which the server and its job processes talk.

It holds each job's request (its kind and arguments), its status and its latest result, in a private diskcache. A job is
known by a random name. The server submits it, one process claims it, and that process posts its progress.
"""

import contextlib
import itertools
import os
import secrets
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import diskcache
import psutil

from ...support.memory import core_count
from ..state.offered_methods import OFFERED

ACTIVE = ("new", "waiting", "running")
#: A job stops when no page has polled it for this long. A hidden tab's timers may fire only once a minute.
SILENCE_S = 150.0
#: The time that a closing page gets to come back, as it does on a reload.
RELOAD_S = 8.0
#: A job fails if no process has started it within this time.
_START_S = 60.0
_REQUEST_BYTES = 1 << 30


@dataclass(frozen=True)
class Status:
    """How far a job has got.

    Attributes:
        phase: new, waiting, running, done, cancelled, failed or lost.
        revision: rises each time the job posts a new result.
        left_s: the estimated time to go, or None until the job's pace is known.
    """

    phase: str = "new"
    message: str = ""
    done: int = 0
    total: int = 0
    revision: int = 0
    left_s: float | None = None

    @property
    def active(self) -> bool:
        return self.phase in ACTIVE


def is_alive(pid: int) -> bool:
    with contextlib.suppress(psutil.Error):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


class JobStore:
    """The jobs of all tabs. The store can be pickled, and so handed to a job's process.

    Attributes:
        own_sources: for each own method that the server offers, where its code is. A job loads no other.
    """

    def __init__(self, folder: str, scheduler: str | None = None) -> None:
        self.cache = diskcache.Cache(folder, size_limit=1 << 30, eviction_policy="least-recently-stored")
        # A request may hold an upload, so the requests have a size limit of their own and cannot evict a result.
        self.requests = diskcache.Cache(str(Path(folder) / "requests"), size_limit=_REQUEST_BYTES)
        self.scheduler = scheduler
        self.own_sources = {name: method.own.source for name, method in OFFERED.items() if method.own}
        self.server = os.getpid()

    def close(self) -> None:
        self.cache.close()
        self.requests.close()

    def submit(self, kind: str, *arguments: Any) -> str:
        """Add a job for a background callback to claim, and return its name."""
        name = secrets.token_hex(16)
        self.requests[name] = kind, arguments
        self.cache[name, "since"], self.cache[name, "kind"] = time.time(), kind
        self.post(name, Status())
        self.keep_alive(name, SILENCE_S)
        return name

    def resubmit(self, name: str) -> str:
        """Submit a copy of an active job, and return the copy's name. A job that has ended keeps its own name."""
        request = self.requests.get(name)
        return self.submit(request[0], *request[1]) if request and self.status(name).active else name

    def keep(self, result: Any, message: str, name: str | None = None) -> str:
        """Add a finished job that holds this result, such as one from a file, and return its name."""
        name = name or secrets.token_hex(16)
        self.post(name, Status("done", message, 1, 1, 1), result)
        return name

    def claim(self, name: str) -> tuple[str, tuple[Any, ...]] | None:
        """Take the job for this process and join the line for a core. Only the first caller gets its request."""
        request = self.requests.get(name)
        if request is None or not self.cache.add((name, "pid"), os.getpid()):
            return None
        with self.cache.transact():
            self.cache["line"] = [*(other for other in self.cache.get("line", []) if self.status(other).active), name]
        return request

    def unclaimed(self, name: str) -> bool:
        return self.status(name).phase == "new" and (name, "pid") not in self.cache

    def kind(self, name: str | None) -> str | None:
        return self.cache.get((name, "kind"))

    def arguments(self, name: str) -> tuple[Any, ...] | None:
        return self.requests.get(name, (None, None))[1]

    def place_in_line(self, name: str) -> int:
        """How many jobs must end before this one has a core. At 0 it may run."""
        before = itertools.takewhile(lambda other: other != name, self.cache.get("line", []))
        return max(0, sum(self.status(other).active for other in before) + 1 - core_count())

    def post(self, name: str, status: Status, result: Any = None) -> None:
        if result is not None:
            self.cache[name, "result"] = result
        self.cache[name, "status"] = status

    def status(self, name: str) -> Status:
        status = self.cache.get((name, "status"))
        if status is None:
            return Status("lost", "The server has restarted or dropped this result. Start or open it again.")
        if status.active and (reason := self.cache.get((name, "cancelled"))):
            return replace(status, phase="cancelled", message=reason, left_s=None)
        if status.phase == "new" and time.time() - self.cache.get((name, "since"), 0) > _START_S:
            return Status("failed", f"The job did not start within {_START_S:.0f} s. Start it again.")
        return status

    def ended(self, name: str, pid: int, reason: str) -> None:
        """Note that a process started for this job has ended. If the job is not done, it fails with ``reason``."""
        status = self.status(name)
        if status.active and self.cache.get((name, "pid"), pid) == pid:
            kept = " Finished trials are kept." * (self.kind(name) == "study")
            self.post(name, replace(status, phase="failed", message=f"{reason} Start it again.{kept}", left_s=None))

    def result(self, name: str | None) -> Any:
        return self.cache.get((name, "result")) if name else None

    def keep_alive(self, name: str, seconds: float) -> None:
        """Let an active job live for this many seconds from now without a sign of its page."""
        if self.status(name).active:
            self.cache[name, "deadline"] = time.time() + seconds

    def cancel(self, name: str, reason: str = "Cancelled.") -> None:
        if self.status(name).active:
            self.cache[name, "cancelled"] = reason

    def should_stop(self, name: str) -> bool:
        """Whether the job was cancelled, its page has gone, or the server has ended."""
        if time.time() > self.cache.get((name, "deadline"), 0):
            self.cancel(name, "Stopped, because its page was closed.")
        return bool(self.cache.get((name, "cancelled"))) or not is_alive(self.server)
