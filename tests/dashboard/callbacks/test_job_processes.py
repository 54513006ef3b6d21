"""The processes that run the jobs."""

import subprocess
import sys

import pytest


def test_ended_jobs_leave_no_pipe_and_no_id_and_a_strangers_process_is_never_killed():
    script = """
import multiprocess, psutil, subprocess, sys
from frugal.callbacks import job_processes
from frugal.dashboard.jobs.job_store import JobStore
multiprocess.set_start_method("spawn")
job_processes._PAUSE_S = 100
manager, counts = job_processes.JobProcesses(JobStore("jobs")), []
for work in (lambda *_, **__: None, lambda *_, **__: __import__("time").sleep(100), lambda *_, **__: None):
    job = manager.call_job_fn("key", work, [None], {})
    assert manager.job_running(job)
    manager.terminate_job(job)
    assert not manager.job_running(job) and not multiprocess.active_children()
    counts.append(psutil.Process().num_fds())
stranger = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
manager.terminate_job(stranger.pid)
manager.close()
stranger.communicate(b"\\n")
assert stranger.returncode == 0
assert counts[0] == counts[-1], counts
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
