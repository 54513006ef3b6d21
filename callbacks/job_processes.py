"""The worker processes that run the background callbacks.

A process stays after its job, and gets the next job of the same kind. So a run after an edit finds the imports done and
the dictionaries built.
"""

import contextlib
import importlib
import itertools
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import multiprocess
import multiprocess.connection
import psutil
from dash import DiskcacheManager

from frugal.dashboard.jobs.exit_reasons import MemoryMonitor
from frugal.dashboard.jobs.job_store import JobStore, is_alive
from frugal.dashboard.state.tab_state import job_id

#: The module that a new process imports before its first job. frugal/cli/server.py has the fork server preload it too.
#: It is in this folder, which is imported as ``frugal.callbacks``.
PRELOADED = "frugal.callbacks.job_callbacks"
#: An idle process ends if there are more than so many, or if its tables hold more than this.
_KEPT, _KEPT_BYTES = 2, 500 << 20
#: A new job waits this long for the process whose job it has cancelled.
_HANDOVER_S = 0.5
#: Under spawn the imports take seconds, so a spare process is started in advance. It starts this long after a job has,
#: so that it does not delay the job's first points.
_PAUSE_S = 3.0
_SAMPLE_EVERY_S = 0.25
#: How long to wait for a killed process to end.
_DYING_S = 10.0


def _serve_jobs(pipe: Any) -> None:
    """In a worker process: do one job after the other, and answer each when it is over."""
    importlib.import_module(PRELOADED)
    if hasattr(os, "nice"):
        os.nice(5)
    # Ctrl-C in the server's terminal reaches this process too, and the server's end closes the pipe.
    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt), pipe:
        while True:
            work, arguments, keywords = pipe.recv()
            work(*arguments, **keywords)
            pipe.send(None)


@dataclass(eq=False)
class _Worker:
    """A worker process, as the server sees it.

    Attributes:
        ticket: the number by which Dash knows its present job, or None while it is idle.
        name, kind: of its present or last job in the job store.
    """

    process: Any
    pipe: Any
    ticket: int | None = None
    name: str | None = None
    kind: str | None = None
    retired: bool = False
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def idle(self) -> bool:
        return self.ticket is None and not self.retired

    def retire(self) -> None:
        self.retired = True
        self.process.kill()


class JobProcesses(DiskcacheManager):
    """A manager of Dash's background callbacks that keeps their processes for the next job.

    Dash's own manager starts a process for each job, and kills it by its id. Here the job store tells a job when to
    stop. A thread follows each process, and tells the job store if the process dies during a job.
    """

    def __init__(self, job_store: JobStore) -> None:
        super().__init__(job_store.cache)
        self._job_store = job_store
        self._changed = threading.Condition()
        self._workers: list[_Worker] = []
        self._tickets = itertools.count(1)
        self._closed = False

    def warm_up(self) -> None:
        """Start a process, unless one is idle already."""
        with self._changed:
            if not self._closed and not any(worker.idle for worker in self._workers):
                ours, theirs = multiprocess.Pipe()
                worker = _Worker(multiprocess.Process(target=_serve_jobs, args=(theirs,)), ours)
                worker.process.start()
                theirs.close()
                self._workers.append(worker)
                threading.Thread(target=self._follow, args=(worker,), daemon=True).start()

    def _worker_for(self, kind: str | None) -> _Worker:
        """An idle process: at best one whose last job was of this kind, and next best one that has had no job."""

        def is_about_to_stop(worker: _Worker) -> bool:
            return worker.kind == kind and bool(worker.ticket) and not self._job_store.status(worker.name or "").active

        self._changed.wait_for(lambda: not any(map(is_about_to_stop, self._workers)), _HANDOVER_S)
        self.warm_up()
        idle = [worker for worker in self._workers if worker.idle]
        assert idle, "the server is closing"
        return max(idle, key=lambda worker: (worker.kind == kind, worker.kind is None))

    def call_job_fn(self, key: str, job_fn: Callable[..., None], args: Any, context: Any) -> int:
        name = job_id(args[0])
        kind = self._job_store.kind(name)
        with self._changed:
            worker, ticket = self._worker_for(kind), next(self._tickets)
            worker.ticket, worker.name, worker.kind = ticket, name, kind
            arguments = key, self._make_progress_key(key), args, context
            # If the process has just died, its thread reports that.
            with contextlib.suppress(OSError):
                worker.pipe.send((job_fn, arguments, {"expire": self.UNCACHED_RESULT_EXPIRE}))
        if multiprocess.get_start_method() == "spawn":
            later = threading.Timer(_PAUSE_S, self.warm_up)
            later.daemon = True
            later.start()
        return ticket

    def _follow(self, worker: _Worker) -> None:
        """In a thread: take the process's answers until it ends, and then release it."""
        pid, monitor = worker.process.pid, MemoryMonitor(worker.process.pid)
        with contextlib.suppress(EOFError, OSError):
            while is_alive(pid):
                if worker.pipe.poll(_SAMPLE_EVERY_S):
                    worker.pipe.recv()
                    self._job_is_over(worker)
                monitor.sample()
        with self._changed:
            worker.retired = True
        # The pipe closes a moment before the process has ended.
        while is_alive(pid) and not self._closed:
            time.sleep(0.02)
        with self._changed:
            worker.process.join()
            if worker.ticket and worker.name:
                self._job_store.ended(worker.name, pid, monitor.exit_reason(worker.process.exitcode))
            # Each thread has connections of its own to the job store, and this closes only those.
            self._job_store.close()
            worker.process.close()
            worker.pipe.close()
            self._workers.remove(worker)
            self._changed.notify_all()
        worker.ended.set()

    def _job_is_over(self, worker: _Worker) -> None:
        """Make the process idle, and end the idle processes that are not worth their memory."""
        pid = worker.process.pid
        if worker.name:
            self._job_store.ended(worker.name, pid, "The job ended without a result.")
        with self._changed, contextlib.suppress(psutil.Error):
            worker.ticket = None
            self._changed.notify_all()
            if psutil.Process(pid).memory_info().rss > _KEPT_BYTES:
                worker.retire()
            # The runs' process is the one that an edit waits for, so it goes last.
            idle = sorted((one for one in self._workers if one.idle), key=lambda one: one.kind != "study")
            for surplus in idle[_KEPT:]:
                surplus.retire()

    def job_running(self, job: Any) -> bool:
        return bool(job) and any(worker.ticket == int(job) for worker in list(self._workers))

    def terminate_job(self, job: Any) -> None:
        """Do nothing. Dash asks this for a job that is over or that a newer one replaces, which has cancelled it."""

    def terminate_unhealthy_job(self, job: Any) -> bool:
        return False

    def close(self) -> None:
        with self._changed:
            self._closed, workers = True, list(self._workers)
            for worker in workers:
                worker.retire()
        for worker in workers:
            worker.ended.wait(_DYING_S)
