"""Against a real scheduler and two worker processes on loopback."""

import json
import socket
import time

import pytest

import frugal

from ..scenes import TILTED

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


def test_numbers_equal_the_local_runs_also_when_a_worker_dies(cluster):
    address, scheduler, workers = cluster
    local = frugal.run(TILTED, **STUDY)
    assert frugal.run(TILTED, scheduler=address, **STUDY) == local

    def killing(process):
        return lambda done, total: process.kill() if done > total // 4 else None

    assert frugal.run(TILTED, scheduler=address, progress=killing(workers[0]), **STUDY) == local
    assert workers[0].poll() is not None
    with pytest.raises(frugal.InputError, match="the same command resumes"):
        frugal.run(TILTED, scheduler=address, progress=killing(scheduler), **STUDY)


@pytest.mark.parametrize("command", [["run", "paper", "--out", "o"], ["reproduce", "--out", "o"], ["serve"]])
def test_an_absent_scheduler_is_a_clear_error(command, cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        code, _, errors = cli(*command, "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert code == 2 and "no Dask scheduler answers" in errors
