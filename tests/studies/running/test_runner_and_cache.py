"""A run's numbers depend on neither its workers nor the cache, and it resumes and stops early as it should."""

import os
import signal
import subprocess
import time
from unittest import mock

import diskcache
import pytest

import frugal
from frugal.estimators.search import dictionary
from frugal.studies.running import cache, runner, trial_chunks
from frugal.studies.running.runner import Run
from frugal.studies.study import Study

from ...scenes import TILTED, rows, with_panel

SMALL = Study("power_dbm=30,50", ["los", "nlos-lc"], 130)


def finished(scenario, study, **more):
    run = Run(scenario, study, 2)
    return run.finish(**more), run


def test_one_seed_gives_the_same_numbers_with_any_workers():
    one, three = (Run(TILTED, SMALL, workers).finish(cache=False) for workers in (1, 3))
    assert one == three
    assert one.rows != Run(TILTED.replace(seed=4), SMALL).finish(cache=False).rows


def test_a_study_builds_each_dictionary_once():
    with mock.patch.object(dictionary, "_build", wraps=dictionary._build) as build:
        finished(TILTED.replace(seed=1001), SMALL)
    assert build.call_count == len(TILTED.ris)


def test_the_default_workers_fit_the_free_memory(monkeypatch):
    monkeypatch.setattr(runner, "core_count", lambda: 64)
    monkeypatch.setattr(runner, "available_bytes", lambda: 1e9)
    assert Run(TILTED, SMALL).workers == 4


def test_all_that_is_cached_comes_before_the_first_new_chunk():
    finished(TILTED, SMALL)
    run, steps = Run(TILTED, Study("power_dbm=30,50", ["joint", "los", "nlos-lc"], 130), 1), []
    run.finish(progress=lambda done, _: steps.append((done, run.reused)))
    assert (520, 520) in steps and run.done == 780


def test_only_what_is_new_is_computed():
    first, run = finished(TILTED, SMALL)
    assert (run.reused, run.total) == (0, 520)
    assert finished(TILTED.replace(name="Renamed"), SMALL)[0].rows == first.rows
    larger = Study("power_dbm=30,40,50", ["los", "nlos-lc", "joint"], 300)
    results, run = finished(TILTED, larger)
    assert run.reused == 4 * 200
    assert results == finished(TILTED, larger, cache=False)[0]


def test_all_that_changes_a_chunk_changes_its_key(monkeypatch):
    study = Study("power_dbm=50", ["glrt-lc"], 20)
    finished(TILTED, study)
    changes = [{"seed": 9}, {"kappa": 50}, {"los": False}, {"noise_figure_db": 7}, {"room": {"max_m": [9, 7, 4]}}]
    for scene in [*(TILTED.replace(**change) for change in changes), with_panel(TILTED, 1, phase_bits=3)]:
        assert finished(scene, study)[1].reused == 0
    assert finished(TILTED, Study("power_dbm=50", ["glrt-lc"], 20, threshold=3))[1].reused == 0
    assert finished(TILTED, study)[1].reused == 20
    monkeypatch.setattr(trial_chunks, "code_version", lambda: "newer")
    assert finished(TILTED, study)[1].reused == 0


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_killed_run_resumes_to_the_numbers_of_an_unbroken_one(how, spawn, saved, cli, tmp_path):
    command = [
        "run",
        saved(TILTED),
        "--sweep",
        "power_dbm=20:50:10",
        "--method",
        "nlos-ml",
        "--trials",
        400,
        "--no-figures",
    ]
    process = spawn("frugal", *command, "--workers", 1, "--out", "broken", stderr=subprocess.PIPE)
    while cache.cache_info()["chunks"] < 3:
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(getattr(signal, how))
    errors = process.communicate()[1]
    assert process.returncode == (130 if how == "SIGINT" else -9) and "Traceback" not in errors
    assert not list((tmp_path / "broken").iterdir())
    resumed = cli(*command, "--out", "broken")[2]
    assert 60 <= int(resumed.rpartition(". ")[2].split()[0].replace(",", "")) < 1600
    cli(*command, "--no-cache", "--out", "whole")
    assert (tmp_path / "broken/results.json").read_bytes() == (tmp_path / "whole/results.json").read_bytes()


def test_a_damaged_cache_is_named_and_can_be_cleared(cli, tmp_path):
    clean = finished(TILTED, SMALL)[0]
    with diskcache.Cache(tmp_path / "cache/chunks") as cache:
        key = next(iter(cache))
        cache[key] = cache[key][:-8] + b"garbage!"
    with pytest.warns(frugal.FrugalWarning, match="damaged chunks"):
        assert finished(TILTED, SMALL)[0] == clean
    (tmp_path / "cache/chunks/cache.db").write_bytes(b"not a database" * 500)
    with pytest.warns(frugal.FrugalWarning, match="frugal cache clear"):
        assert finished(TILTED, SMALL)[0] == clean
    assert cli("cache", "info")[0] == 2
    assert cli("cache", "clear")[0] == 0
    assert "0 chunks" in cli("cache", "info")[1]


def test_a_full_cache_keeps_to_its_cap(monkeypatch):
    monkeypatch.setenv("FRUGAL_CACHE_MB", "0.2")
    with pytest.warns(frugal.FrugalWarning, match="full at its cap"):
        results = finished(TILTED, Study("power_dbm=50:59:1", ["los"], 400))[0]
    assert results.complete and cache.cache_info()["size_mb"] < 0.3


def test_points_stop_when_precise_but_not_under_the_floor():
    study = Study("power_dbm=30,55", ["los"], 1500, precision=0.06, min_trials=250)
    results, run = finished(TILTED, study)
    rough, smooth = results.rows
    assert smooth["trials"] in (300, 400, 500) and rough["trials"] > smooth["trials"]
    assert smooth["position_rmse_high_m"] <= 1.06 * smooth["position_rmse_m"]
    assert results.complete and run.done == rough["trials"] + smooth["trials"]
    assert results == Run(TILTED, study, 1).finish(cache=False)
    assert rows(TILTED, "los", 1500, precision=0.9)[0]["trials"] == 300
