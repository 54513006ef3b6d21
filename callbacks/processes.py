"""The processes of the background callbacks. One is always ready, since under spawn the imports take seconds."""

import contextlib
import importlib
import threading
from collections.abc import Callable
from typing import Any

import diskcache
import multiprocess
from dash import DiskcacheManager

#: What a job's process imports before it is needed.
PRELOADED = "frugal.callbacks.background"
#: The next process starts this long after a job has, so that its imports do not delay the job's first points.
_PAUSE_S = 1.5


def _wait_for_a_job(pipe: Any) -> None:
    importlib.import_module(PRELOADED)
    # Ctrl-C in the server's terminal reaches this process too, and the server's end closes the pipe.
    with contextlib.suppress(EOFError, KeyboardInterrupt):
        with pipe:
            work, arguments, keywords = pipe.recv()
        work(*arguments, **keywords)


class JobProcesses(DiskcacheManager):
    """Dash's own manager ends a job by its process id, behind the back of multiprocess, which then keeps the job's
    pipes and its id for ever. This one knows its processes, and touches no other."""

    def __init__(self, cache: diskcache.Cache) -> None:
        super().__init__(cache)
        self._lock = threading.RLock()
        self._jobs: dict[int, Any] = {}
        self._ready: tuple[Any, Any] | None = None
        self._closed = False

    def warm_up(self) -> None:
        """Have a process ready."""
        with self._lock:
            if self._ready and not self._ready[0].is_alive():
                self._drop_the_ready_one()
            if self._ready is None and not self._closed:
                theirs, ours = multiprocess.Pipe(duplex=False)
                process = multiprocess.Process(target=_wait_for_a_job, args=(theirs,))
                process.start()
                theirs.close()
                self._ready = process, ours

    def call_job_fn(self, key: str, job_fn: Callable[..., None], args: Any, context: Any) -> int:
        with self._lock:
            self._forget_ended()
            self.warm_up()
            assert self._ready, "the server is closing"
            (process, pipe), self._ready = self._ready, None
            self._jobs[process.pid], pid = process, process.pid
        with pipe:
            pipe.send(
                (job_fn, (key, self._make_progress_key(key), args, context), {"expire": self.UNCACHED_RESULT_EXPIRE})
            )
        later = threading.Timer(_PAUSE_S if multiprocess.get_start_method() == "spawn" else 0, self.warm_up)
        later.daemon = True
        later.start()
        return pid

    def job_running(self, job: Any) -> bool:
        with self._lock:
            self._forget_ended()
            return bool(job) and int(job) in self._jobs

    def terminate_job(self, job: Any) -> None:
        with self._lock:
            if job and (process := self._jobs.pop(int(job), None)):
                _end(process)

    def terminate_unhealthy_job(self, job: Any) -> bool:
        return False

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._drop_the_ready_one()
            while self._jobs:
                _end(self._jobs.popitem()[1])

    def _drop_the_ready_one(self) -> None:
        if self._ready:
            self._ready[1].close()
            _end(self._ready[0])
            self._ready = None

    def _forget_ended(self) -> None:
        for pid in [pid for pid, process in self._jobs.items() if not process.is_alive()]:
            _end(self._jobs.pop(pid))


def _end(process: Any) -> None:
    if process.is_alive():
        process.kill()
    process.join()
    process.close()
