"""What the page says of a job whose process has ended early."""

import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from frugal.dashboard.jobs import exit_reasons, job_store, worker
from frugal.dashboard.jobs.exit_reasons import MemoryMonitor
from frugal.support.container_limits import memory_kills


@pytest.mark.parametrize(
    ("exit_code", "kills", "free", "words", "blames_memory"),
    [
        (-9, 0, 20e9, "killed by the signal SIGKILL", False),
        (-9, 1, 20e9, "had run out of memory", True),
        (-9, 0, 1e5, "0.00 GB was free", True),
        (-11, 1, 1e5, "killed by the signal SIGSEGV", False),
        (-15, 1, 1e5, "killed by the signal SIGTERM", False),
        (3, 1, 1e5, "exit code 3", False),
    ],
)
def test_memory_is_blamed_only_with_evidence(monkeypatch, exit_code, kills, free, words, blames_memory):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=free))
    monkeypatch.setattr(exit_reasons, "memory_kills", lambda: 5)
    monitor = MemoryMonitor(os.getpid())
    monitor.sample()
    monkeypatch.setattr(exit_reasons, "memory_kills", lambda: 5 + kills)
    reason = monitor.exit_reason(exit_code)
    assert words in reason and ("memory" in reason) == blames_memory


def test_a_kill_for_memory_long_before_is_no_evidence(monkeypatch):
    monkeypatch.setattr(exit_reasons, "memory_kills", lambda: 0)
    monitor = MemoryMonitor(os.getpid())
    monkeypatch.setattr(exit_reasons, "memory_kills", lambda: 1)
    for _ in range(20):
        monitor.sample()
    assert "memory" not in monitor.exit_reason(-9)


@pytest.mark.parametrize(
    "file", ["proc/vmstat", "sys/fs/cgroup/memory.events", "sys/fs/cgroup/memory/memory.oom_control"]
)
def test_kills_for_memory_are_counted_wherever_linux_tells_them(tmp_path, file):
    assert memory_kills(tmp_path) == 0
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("oom_kill_disable 1\noom 7\noom_kill 2\noom_group_kill 4\n")
    assert memory_kills(tmp_path) == 2


def test_a_job_that_cannot_allocate_says_so(page, monkeypatch):
    monkeypatch.setitem(worker._KINDS, "layout", lambda *_: bytearray(1 << 60))
    assert "ran out of memory" in page.do("suggest").work("layout").message


def test_a_job_that_never_started_was_not_killed(page, monkeypatch):
    name = page.do("suggest").state.jobs["layout"]
    monkeypatch.setattr(job_store, "_START_S", -1)
    assert page.job_store.status(name).phase == "failed" and "did not start" in page.job_store.status(name).message


def test_only_the_end_of_a_jobs_own_process_fails_it_and_only_a_run_keeps_trials(page):
    for kind in ("study", "layout"):
        page.job_store.claim(name := page.job_store.submit(kind))
        page.job_store.ended(name, os.getpid() + 1, "A second process found the job taken.")
        assert page.job_store.status(name).active
        page.job_store.ended(name, os.getpid(), "It crashed.")
        status = page.job_store.status(name)
        assert status.phase == "failed" and ("trials" in status.message) == (kind == "study")


def test_a_cancelled_job_that_has_left_the_line_can_still_ask_for_its_place(page):
    page.job_store.claim(cancelled := page.job_store.submit("layout"))
    page.job_store.cancel(cancelled)
    page.job_store.claim(page.job_store.submit("locate"))
    assert page.job_store.place_in_line(cancelled) <= 1


@pytest.mark.long("spawn")
@pytest.mark.parametrize("method", ["forkserver", "spawn"])
def test_the_board_learns_how_a_process_ended(method):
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
