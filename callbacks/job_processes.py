"""Start, monitor and end the processes that run the jobs.

One spare process always waits with its imports done, since under spawn the imports take seconds.
"""

import contextlib
import importlib
import threading
import time
from collections.abc import Callable
from typing import Any

import multiprocess
import multiprocess.connection
from dash import DiskcacheManager

from frugal.dashboard.jobs.exit_reasons import MemoryMonitor
from frugal.dashboard.jobs.job_store import JobStore, is_alive
from frugal.dashboard.state.tab_state import job_id

#: The module that the spare process imports while it waits. frugal/cli/server.py has the fork server preload it too.
PRELOADED = "frugal.callbacks.job_callbacks"
#: The next spare process starts this long after a job has, so that its imports do not delay the job's first points.
_PAUSE_S = 1.5
_SAMPLE_EVERY_S = 0.25
#: How long to wait for a killed process to end.
_DYING_S = 10.0


def _wait_for_a_job(pipe: Any) -> None:
    importlib.import_module(PRELOADED)
    # Ctrl-C in the server's terminal reaches this process too, and the server's end closes the pipe.
    with contextlib.suppress(EOFError, KeyboardInterrupt):
        with pipe:
            work, arguments, keywords = pipe.recv()
        work(*arguments, **keywords)


class JobProcesses(DiskcacheManager):
    """A manager of Dash's background callbacks that owns their processes.

    Dash's own manager kills a job by its process id without telling multiprocess, which then keeps the job's pipes and
    its id for ever. This one keeps the process objects, and never touches a process that is not its own. A thread
    monitors each job's process, and tells the job store how it ended.
    """

    def __init__(self, job_store: JobStore) -> None:
        super().__init__(job_store.cache)
        self._job_store = job_store
        self._lock = threading.RLock()
        self._jobs: dict[int, tuple[Any, threading.Thread]] = {}
        self._spare: tuple[Any, Any] | None = None
        self._closed = False

    def warm_up(self) -> None:
        """Start the spare process, unless a living one is waiting already."""
        with self._lock:
            if self._spare and not self._spare[0].is_alive():
                self._drop_spare()
            if self._spare is None and not self._closed:
                theirs, ours = multiprocess.Pipe(duplex=False)
                process = multiprocess.Process(target=_wait_for_a_job, args=(theirs,))
                process.start()
                theirs.close()
                self._spare = process, ours

    def call_job_fn(self, key: str, job_fn: Callable[..., None], args: Any, context: Any) -> int:
        with self._lock:
            self.warm_up()
            assert self._spare, "the server is closing"
            (process, pipe), self._spare = self._spare, None
            follower = threading.Thread(target=self._follow, args=(process, job_id(args[0])), daemon=True)
            self._jobs[process.pid], pid = (process, follower), process.pid
            follower.start()
        with pipe:
            pipe.send(
                (job_fn, (key, self._make_progress_key(key), args, context), {"expire": self.UNCACHED_RESULT_EXPIRE})
            )
        later = threading.Timer(_PAUSE_S if multiprocess.get_start_method() == "spawn" else 0, self.warm_up)
        later.daemon = True
        later.start()
        return pid

    def _follow(self, process: Any, name: str | None) -> None:
        """In a thread: wait for the process to end, release it, and report its end for the job ``name``."""
        pid, monitor = process.pid, MemoryMonitor(process.pid)
        while not multiprocess.connection.wait([process.sentinel], _SAMPLE_EVERY_S):
            monitor.sample()
        # The sentinel also fires when the fork server dies, which its children survive.
        while is_alive(pid) and not self._closed:
            time.sleep(0.02)
        with self._lock:
            process.join()
            exit_code = process.exitcode
            process.close()
            del self._jobs[pid]
        if name:
            self._job_store.ended(name, pid, monitor.exit_reason(exit_code))

    def job_running(self, job: Any) -> bool:
        return bool(job) and int(job) in self._jobs

    def terminate_job(self, job: Any) -> None:
        with self._lock:
            if not self.job_running(job):
                return
            process, follower = self._jobs[int(job)]
            process.kill()
        follower.join(_DYING_S)

    def terminate_unhealthy_job(self, job: Any) -> bool:
        return False

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._drop_spare()
        for pid in list(self._jobs):
            self.terminate_job(pid)

    def _drop_spare(self) -> None:
        if self._spare:
            (process, pipe), self._spare = self._spare, None
            pipe.close()
            if process.is_alive():
                process.kill()
            process.join()
            process.close()
