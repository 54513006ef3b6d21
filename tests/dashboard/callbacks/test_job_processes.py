"""The processes that run the jobs."""

import subprocess
import sys

import pytest


def test_a_process_takes_the_next_job_of_its_kind_and_ended_ones_leave_no_pipe():
    script = """
import multiprocess, os, psutil, time
from frugal.callbacks import job_processes
from frugal.dashboard.jobs.job_store import JobStore
multiprocess.set_start_method("forkserver")
multiprocess.set_forkserver_preload([job_processes.PRELOADED])
job_store = JobStore("jobs")
manager = job_processes.JobProcesses(job_store)

def process_of(kind, dies=False):
    def work(*_, cache=job_store.cache, **__):
        import os
        cache["pid"] = os.getpid()
        return dies and os._exit(1)

    job = manager.call_job_fn("key", work, [job_store.submit(kind)], {})
    while manager.job_running(job):
        time.sleep(0.01)
    return job_store.cache["pid"]

first = process_of("study")
manager.warm_up()
assert process_of("study") == first == process_of("study", dies=True) != process_of("study")
counts = []
for _ in range(3):
    process_of("study", dies=True)
    counts.append(psutil.Process().num_fds())
manager.close()
assert counts[0] == counts[-1] and not multiprocess.active_children(), counts
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.long("spawn")
@pytest.mark.parametrize("method", ["forkserver", "spawn"])
def test_the_job_store_learns_how_a_process_ended(method):
    script = f"""
import multiprocess, time
from frugal.callbacks import job_processes
from frugal.dashboard.jobs.job_store import JobStore
multiprocess.set_start_method({method!r})
multiprocess.set_forkserver_preload([job_processes.PRELOADED])
job_store = JobStore("jobs")
manager = job_processes.JobProcesses(job_store)
for end in (lambda *_, **__: __import__("os")._exit(3), lambda *_, **__: __import__("signal").raise_signal(15)):
    manager.call_job_fn("key", end, [name := job_store.submit("layout")], {{}})
    while job_store.status(name).active:
        time.sleep(0.02)
    print(job_store.status(name).message)
manager.close()
"""
    exited, killed = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert "exit code 3" in exited and killed == "The job was killed by the signal SIGTERM. Start it again."
