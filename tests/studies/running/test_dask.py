"""Runs on a real Dask scheduler with two worker processes on loopback."""

import json
import socket
import threading
import time

import distributed
import numpy as np
import pytest

import frugal
from frugal.studies.running import executors, trial_chunks

from ...scenes import TILTED

STUDY = {"sweep": "power_dbm=20:50:10", "methods": ["los", "nlos-ml"], "trials": 300, "cache": False}


@pytest.fixture
def cluster(spawn, tmp_path):
    file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    scheduler = spawn("dask", "scheduler", "--port", 0, *local)
    workers = [spawn("dask", "worker", "--nthreads", 1, "--no-nanny", *local) for _ in range(2)]
    while not file.exists() or not file.read_text().rstrip().endswith("}"):
        assert scheduler.poll() is None
        time.sleep(0.1)
    return json.loads(file.read_text())["address"], scheduler, workers


@pytest.mark.long
def test_an_own_method_takes_its_helpers_along_follows_edits_and_tells_its_failure(cluster, tmp_path):
    (folder := tmp_path / "elsewhere").mkdir()
    code = "from dask_helper import shift\n\ndef mine(setup, y):\n    return shift(setup.locate(y).position_m)\n"
    (folder / "mine.py").write_text(code)
    study = {"sweep": "power_dbm=55", "methods": ["elsewhere/mine.py:mine", lambda *_: (3, 1, 3)], "trials": 30}
    for metres in (1, 2):
        (folder / "dask_helper.py").write_text(f"def shift(p):\n    return p[0] + {metres}, p[1], p[2]\n")
        rows = frugal.run(TILTED, scheduler=cluster[0], **study).rows
        assert [row["position_rmse_m"] for row in rows] == pytest.approx([metres, 2], abs=0.01)
    (folder / "dask_helper.py").write_text("def shift(p):\n    return 1 / 0\n")
    with pytest.raises(frugal.InputError, match=r"(?s)mine failed in trial 1 .*ZeroDivision.*dask_helper.py., line 2"):
        frugal.run(TILTED, scheduler=cluster[0], **study)
    lock = threading.Lock()
    with pytest.raises(frugal.InputError, match="cannot be sent to another process"):
        frugal.run(TILTED, "power_dbm=55", [lambda *_: lock.locked() or None], scheduler=cluster[0])


@pytest.mark.long
def test_numbers_equal_the_local_runs_and_workers_may_die_or_pause(cluster, monkeypatch):
    address, scheduler, workers = cluster
    local = frugal.run(TILTED, **STUDY)
    assert frugal.run(TILTED, scheduler=address, **STUDY) == local

    def killing(process):
        return lambda done, total: process.kill() if done > total // 4 else None

    assert frugal.run(TILTED, scheduler=address, progress=killing(workers[0]), **STUDY) == local
    assert workers[0].poll() is not None
    with distributed.Client(address, set_as_default=False) as client, monkeypatch.context() as patch:
        patch.setattr(executors, "_WORKERLESS_S", 0.5)
        client.run(lambda dask_worker: setattr(dask_worker.memory_manager, "memory_pause_fraction", 1e-9))
        with pytest.raises(frugal.InputError, match=r"have paused .* memory limit"):
            frugal.run(TILTED, scheduler=address, **STUDY | {"trials": 10**5})
        client.run(lambda dask_worker: setattr(dask_worker.memory_manager, "memory_pause_fraction", 0.8))
    with pytest.raises(frugal.InputError, match="the same command resumes"):
        frugal.run(TILTED, scheduler=address, progress=killing(scheduler), **STUDY)


@pytest.mark.parametrize("command", [["run", "paper", "--out", "o"], ["reproduce", "--out", "o"], ["serve"]])
def test_an_absent_scheduler_is_a_clear_error(command, cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        code, _, errors = cli(*command, "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert code == 2 and "no Dask scheduler answers" in errors


def test_a_worker_with_another_numpy_computes_nothing():
    expected = trial_chunks.versions() | {"NumPy": "1.0"}
    assert executors._run_remotely([], expected) == f"NumPy {np.__version__}, and not 1.0"
