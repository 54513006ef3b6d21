"""The life of one job in a worker process: claim it, wait for a core, carry it out, and stop when told to.

The process outlives its job, so that the next job finds the imports done and the dictionaries built.
"""

import contextlib
import os
import threading
import time

from ...support import interruption
from .job_store import JobStore
from .reporter import Reporter
from .worker import carry_out

_ASK_EVERY_S = 0.05
#: A job that has not stopped this long after it was told to ends its process.
_STOPPING_S = 1.5


def _interrupt_when_told(job_store: JobStore, name: str, over: threading.Event) -> None:
    with contextlib.suppress(Exception):
        while not over.wait(_ASK_EVERY_S) and not job_store.should_stop(name):
            pass
    interruption.requested.set()
    if not over.wait(_STOPPING_S):
        os._exit(0)


def _wait_for_a_core(reporter: Reporter) -> None:
    while ahead := reporter.job_store.place_in_line(reporter.name):
        reporter.post(phase="waiting", message=f"Waiting for a free core: number {ahead} in line.")
        time.sleep(0.1)
        interruption.check()
    reporter.post(phase="running", message="")


def perform(job_store: JobStore, name: str) -> None:
    """Do the job, unless another process has claimed it. Nothing of it is still running when this returns."""
    request = job_store.claim(name)
    if request is None:
        return
    over, earlier_threads = threading.Event(), set(threading.enumerate())
    listener = threading.Thread(target=_interrupt_when_told, args=(job_store, name, over), daemon=True)
    listener.start()
    with contextlib.suppress(interruption.Interrupted):
        reporter = Reporter(job_store, name)
        _wait_for_a_core(reporter)
        carry_out(reporter, request)
    # A run that has stopped or failed leaves its threads in the middle of their chunks.
    interruption.requested.set()
    for thread in set(threading.enumerate()) - earlier_threads:
        if not thread.daemon:
            thread.join()
    over.set()
    listener.join()
    interruption.requested.clear()
