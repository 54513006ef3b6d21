import math
import os
import signal
import subprocess
import time
from unittest import mock

import diskcache
import numpy as np
import pytest

import frugal
from frugal.estimators.methods import published
from frugal.estimators.search import dictionary
from frugal.scenario.sweep import SWEEPS
from frugal.studies.confidence_intervals import Moments
from frugal.studies.ready_studies import RECIPES
from frugal.studies.running import cache, runner, trial_chunks, worker_processes
from frugal.studies.running.runner import Run, shared_searches_of
from frugal.studies.study import Study

from ..scenes import PAPER, TILTED, rows, with_panel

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


def test_all_that_is_stored_comes_before_the_first_new_chunk():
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


def test_a_damaged_store_is_named_and_can_be_cleared(cli, tmp_path):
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


def test_a_full_store_keeps_to_its_cap(monkeypatch):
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


def test_rmse_interval_covers_the_truth_95_times_in_100():
    stream, hits = np.random.default_rng(0), 0
    for _ in range(1000):
        sums = Moments()
        sums.add(np.sum((stream.standard_normal((100, 3)) * [3, 1, 0.5]) ** 2, axis=1))
        _, low, high = sums.root_interval()
        hits += low <= math.sqrt(10.25) <= high
    assert 930 <= hits <= 970


def test_rows_match_statistics_taken_from_the_recording():
    scene = TILTED.replace(power_dbm=10)
    (row,), fixes = rows(scene, "los", 150), frugal.locate(scene, frugal.simulate(scene, 150), "los")
    errors = np.sort([math.dist(fix.position_m, scene.ue.position_m) for fix in fixes])
    assert 0 < row["outlier_rate"] == pytest.approx(np.mean(errors > 5 * frugal.bound(scene).peb_m))
    expected = (np.sqrt(np.mean(errors**2)), errors[74], errors[134])
    assert (row["position_rmse_m"], row["position_median_m"], row["position_p90_m"]) == pytest.approx(
        expected, rel=1e-6
    )
    assert frugal.inspect_trial(scene, "los", 123).position_m == pytest.approx(fixes[122].position_m, abs=1e-6)


def test_trials_without_a_position_are_counted():
    results = frugal.run(TILTED.replace(ris=TILTED.ris[:1]), "power_dbm=55", ["los"], 25)
    (row,) = results.rows
    assert (row["failed_trials"], row["position_rmse_m"], row["peb_m"], row["outlier_rate"]) == (25, None, None, None)
    assert row["ris1_az_rmse_deg"] > 0 and "not identifiable" in results.warnings[0]


def test_more_panels_on_the_square_lower_the_bound():
    found = frugal.run(PAPER, study="panels", trials=1).rows
    assert [row["value"] for row in found] == list(range(2, 9))
    assert found[0]["peb_m"] > 3 * found[1]["peb_m"] > 3 * found[-1]["peb_m"]
    assert found[0]["ris3_az_crb_deg"] is None and found[-1]["ris8_az_crb_deg"]


@pytest.mark.parametrize("name", RECIPES)
def test_every_ready_study_fits_the_presets(name):
    for preset in ("paper", "indoor-hall", "street-corner"):
        scene = RECIPES[name].apply(frugal.load_scenario(preset))
        assert len(RECIPES[name].study.cells(scene)) >= 7


def test_differences_list_both_values():
    first, second = (
        frugal.run(scene, "power_dbm=50", ["los"], 5) for scene in (TILTED, with_panel(TILTED, 1, yaw_deg=190))
    )
    assert frugal.differences(first, second) == [("ris2.yaw_deg", 200, 190)]


@pytest.mark.parametrize("los", [True, False])
def test_any_method_can_take_the_scenes_direct_path(los):
    series = Study(methods=["los@scene", "nlos-ml@scene", "nlos-lc"]).series(TILTED.replace(los=los))
    assert [(method.name, path) for method, path in series] == [("los", los), ("nlos-ml", los), ("nlos-lc", False)]


@pytest.mark.parametrize("name", list(SWEEPS)[7:])
def test_each_flaw_can_be_swept_and_changes_the_error(name):
    found = rows(TILTED.replace(los=False), "joint", 20, f"{name}={SWEEPS[name][1]}")
    assert len({row["position_rmse_m"] for row in found}) == len(found)
    assert abs(math.log(found[-1]["position_rmse_m"] / found[0]["position_rmse_m"])) > 0.3


def test_methods_share_searches_and_keep_the_numbers_that_they_have_alone(monkeypatch):
    methods, searches = ["nlos-ml", "glrt-ml@nlos", "glrt-lc@nlos", "nlos-lc", "glrt-ml@los"], []
    study = {"sweep": "power_dbm=10,40", "trials": 30, "cache": False}
    alone = [row for method in methods for row in frugal.run(TILTED, methods=[method], **study).rows]
    search = published.search_cfo
    monkeypatch.setattr(published, "search_cfo", lambda *arguments: searches.append(1) or search(*arguments))
    assert frugal.run(TILTED, methods=methods, **study).rows == alone
    assert len(searches) == 2 * 2, "one for each power and chunk, and none under a strong LoS"


def test_runs_in_company_compute_each_task_once(monkeypatch):
    computed, run_tasks = [], worker_processes.run_tasks
    monkeypatch.setattr(worker_processes, "run_tasks", lambda tasks: computed.extend(tasks) or run_tasks(tasks))
    studies = [
        Study("power_dbm=40", names, count) for names, count in (("los", 20), ("glrt-lc", 100), ("los,joint", 100))
    ]
    runs = [Run(TILTED, study) for study in studies]
    shared = shared_searches_of(runs)
    together = [run.finish(cache=False, shared=shared) for run in runs]
    assert len(computed) == len({task.key for task in computed}) == 6
    assert together == [Run(TILTED, study).finish(cache=False) for study in studies]
