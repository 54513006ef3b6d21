"""What starts, stops and returns by itself."""

import threading
import time

import pytest

import frugal
from frugal.dashboard.jobs.job_lifetime import perform
from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.state.tab_state import State
from frugal.studies.running.runner import Run
from frugal.studies.study import Study

from ...scenes import TILTED
from ..conftest import Page

STUDY = Study("power_dbm=30:60:10", ["los"], 20)


def test_the_first_page_runs_by_itself_once(page):
    first = page.open(State(TILTED, live=True)).state.jobs["study"]
    assert page.answer["start"] == {first: "study"}
    assert page.do("cancel", "study").do("refresh").state.jobs["study"] == first
    assert not page.open(State(TILTED, live=False)).state.jobs


def test_a_run_starts_at_the_scenes_value_and_its_points_replace_the_faded_ones_in_turn(page):
    page.open(State(TILTED.replace(power_dbm=41), STUDY)).finish().do("drop", "ue", point=[2, 2, 1])
    name, order = page.state.jobs["study"], []
    run = Run(*page.job_store.claim(name)[1], workers=1)

    def progress(*_):
        results = run.results()
        order.extend(row["value"] for row in results.rows if row["trials"] and row["value"] not in order)
        page.job_store.post(name, page.job_store.status(name), results)
        drawn = [row["value"] for layer in page.view.layers for row in layer.results.rows if row["position_rmse_m"]]
        assert sorted(drawn) == [30, 40, 50, 60] and page.view.charts()

    run.finish(progress=progress)
    assert set(order[:2]) == {40, 50}


def test_a_cancelled_job_stops_in_mid_chunk_and_leaves_the_process_fit_for_the_next(page):
    store, threads = page.job_store, threading.active_count()
    endless = store.submit("study", TILTED, Study("power_dbm=0", ["nlos-ml"], 10**6))

    def cancel():
        while not store.status(endless).done:
            time.sleep(0.01)
        store.cancel(endless)
        store.close()

    threading.Thread(target=cancel, daemon=True).start()
    perform(store, endless)
    assert store.status(endless).phase == "cancelled"
    perform(store, name := store.submit("study", TILTED, STUDY))
    assert store.result(name).rows == frugal.run(TILTED, STUDY.sweep, STUDY.methods, 20, cache=False).rows
    assert threading.active_count() <= threads + 1


def test_the_watch_sends_the_charts_only_when_there_is_something_new(page):
    news = page.open(State(TILTED, STUDY)).finish().post("watch", seen=[]).json
    assert news["properties"]["chart-0"]["figure"]["data"] and news["scene"] and not news["active"]
    again = page.post("watch", seen=news["seen"]).json
    assert "scene" not in again and "chart-0" not in again["properties"] and "study-status" in again["properties"]


def test_a_recordings_error_goes_when_the_scene_is_mended(page, tmp_path):
    data = frugal.save_recording(frugal.simulate(TILTED), tmp_path / "one.npz").read_bytes()
    page.do("add-panel").drop(one_npz=data)
    assert page.work("locate").phase == "failed"
    assert page.do("undo").work("locate").message == "Located 1 frame with Joint."


@pytest.mark.parametrize("cleared", [False, True])
def test_opened_results_return_after_a_restart_unless_the_cache_was_cleared(page, tmp_path, cli, cleared):
    results = frugal.run(TILTED, STUDY.sweep, STUDY.methods, 20)
    stored = page.drop(results_json=results.to_json().encode()).do("pin").stored
    if cleared:
        cli("cache", "clear")
    restarted = Page(JobStore(str(tmp_path / "other")))
    restarted.stored = stored
    found = restarted.do("refresh").view.results
    restarted.job_store.close()
    assert found is None if cleared else found.rows == results.rows
