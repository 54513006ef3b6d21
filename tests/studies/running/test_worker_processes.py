"""The processes that join a long run."""

import functools
import os
import threading
import time

import psutil
import pytest

import frugal
from frugal.estimators.estimates import Settings
from frugal.estimators.own.declaration import declare
from frugal.estimators.registry import METHODS
from frugal.studies.running import executors, worker_processes
from frugal.studies.running.trial_chunks import Task, run_tasks

from ...scenes import TILTED

TASKS = [Task(TILTED, METHODS[method], Settings(), 0) for method in ("los", "robust")]


def as_bytes(outcomes):
    return [outcome.tobytes() for outcome in outcomes]


@pytest.fixture
def ready():
    pool = worker_processes.Processes()
    pool.start(1)
    while pool._free.empty():
        assert pool.started[0].poll() is None
        time.sleep(0.05)
    yield pool
    pool.close()


def test_a_process_gives_the_threads_numbers_and_its_death_loses_nothing(ready, monkeypatch):
    expected, here = as_bytes(run_tasks(TASKS)), []
    monkeypatch.setattr(worker_processes, "run_tasks", lambda tasks, _: here.append(tasks) or run_tasks(tasks))
    assert as_bytes(ready.run(TASKS, print)) == expected and not here
    ready.started[0].kill()
    assert as_bytes(ready.run(TASKS, print)) == expected and here == [TASKS]


def test_a_process_ends_when_its_parents_pipe_closes(ready):
    ready.started[0].stdin.close()
    assert ready.started[0].wait(30) is not None


@pytest.mark.parametrize(("patience_s", "free_bytes", "count"), [(0, 8 << 30, 2), (0, 1 << 20, 0), (600, 8 << 30, 0)])
def test_only_a_long_run_with_memory_to_spare_gets_processes_and_it_leaves_none(
    monkeypatch, patience_s, free_bytes, count
):
    settings = {"_PACE_S": patience_s, "_PATIENCE_S": patience_s, "_WORTH_S": 0, "available_bytes": lambda: free_bytes}
    for name, value in settings.items():
        monkeypatch.setattr(executors, name, value)
    before, seen = set(psutil.Process().children()), set()
    frugal.run(
        TILTED, "power_dbm=30", ["los"], 200, workers=3, progress=lambda *_: seen.update(psutil.Process().children())
    )
    assert len(seen - before) == count and not any(child.is_running() for child in seen - before)


def test_progress_within_a_slow_chunk_comes_from_a_process_and_from_a_thread(ready):
    tasks = [Task(TILTED.replace(room={"floor_material": "concrete"}), METHODS["robust"], Settings(), 0)]
    remote, here = [], []
    assert as_bytes(ready.run(tasks, remote.append)) == as_bytes(run_tasks(tasks, here.append))
    assert remote == here == [10]


def test_a_process_runs_a_lambda_with_a_cached_table_and_one_that_cannot_be_sent_stays_here(ready):
    @functools.cache
    def table(setup):
        return os.getpid()

    lock = threading.Lock()
    sent, kept = declare(
        [lambda setup, y: (os.write(1, b"noise"), table(setup), 0), lambda *_: (lock.locked(), os.getpid(), 0)]
    )[1]
    for method, pid in ((kept, os.getpid()), (sent, ready.started[0].pid)):
        (outcomes,) = ready.run([Task(TILTED, method, Settings(), 0)], print)
        assert set(outcomes["position"][:, 1]) == {pid}
