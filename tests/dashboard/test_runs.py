import base64
from unittest import mock

import pytest

import frugal
from frugal.dashboard.jobs import worker
from frugal.dashboard.state.tab_state import State
from frugal.scenario.presets import PRESETS
from frugal.studies.study import Study

from ..scenes import TILTED

SMALL = State(TILTED, Study("power_dbm=50,55", ["los", "glrt-lc@nlos"], 3), live=False)


@pytest.mark.parametrize(
    ("study", "changes", "stale"),
    [
        ({}, {"power": 12, "name": "Other", "los": False, "trials": 5, "carrier": "30 GHz"}, False),
        ({}, {"cfo": 5}, True),
        ({}, {"false_alarm": 0.1}, True),
        ({"path_los": "scene"}, {"los": False}, True),
        ({"sweep_name": "kappa"}, {"kappa": 3}, False),
        ({"sweep_name": "kappa"}, {"power": 3}, True),
        ({"sweep_name": "speed_m_s", "heading": 37, "speed": 1}, {"speed": 2.3}, False),
        ({"sweep_name": "speed_m_s", "speed": 1}, {"heading": 37}, True),
    ],
)
def test_results_go_stale_only_by_what_their_trials_meet(page, study, changes, stale):
    page.open(SMALL).set(**study).do("run").finish()
    assert page.set(**changes).view.stale == stale


def test_the_cloud_follows_the_swept_quantitys_slider(page):
    page.open(SMALL).do("run").finish()
    assert "Estimates at transmit power 50 dBm" in page.set(power=51).view.drawing().notes


def kinds(page):
    return [layer.kind for layer in page.view.layers]


def test_live_restarts_on_an_edit_and_the_newest_one_wins(page):
    first = page.open(SMALL).set(live=True).finish().state.jobs["study"]
    assert page.set(power=3).do("view", "errors").state.jobs["study"] == first and page.answer["start"] == {}
    overtaken = page.set(cfo=1).state.jobs["study"]
    newest = page.do("drop", "ue", point=[2, 2, None]).state.jobs["study"]
    assert page.job_store.status(overtaken).phase == "cancelled" and page.answer["start"] == {newest: "study"}
    assert kinds(page) == ["", "stale"] and page.view.banner.startswith("Updating")
    assert kinds(page.finish()) == [""] and page.view.results.scenario == page.state.scenario


def test_live_is_off_for_a_large_study_and_leaves_its_run_alone(page):
    page.open(SMALL).set(trials=10**6, live=True)
    assert page.form["values"]["live"] is False and "too-large" in page.form["flags"] and page.state.jobs == {}
    long_run = page.do("run").state.jobs["study"]
    assert page.set(trials=3, cfo=1).form["values"]["live"] is True and page.state.jobs["study"] == long_run


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_can_be_live(page, name):
    assert page.do("preset", name).form["values"]["live"] is True


def test_robust_among_reflections_is_too_large_for_live_however_small_the_panels(page):
    assert page.open(State(TILTED.replace(room={"material": "concrete"}))).set(live=True).form["values"]["live"] is True
    assert page.set(use_robust=True).form["values"]["live"] is False


def test_an_export_without_results_says_whether_a_run_is_under_way(page):
    with pytest.raises(frugal.InputError, match="Press Run first"):
        page.open(SMALL).view.exported()
    with pytest.raises(frugal.InputError, match="Wait for the run's first points"):
        page.do("run").view.exported()


def test_a_run_that_is_pinned_before_its_end_is_finished_beside_the_next(page):
    page.open(SMALL).set(kappa=10, live=True).do("pin").set(kappa=100)
    assert sorted(page.answer["start"].values()) == ["pinned", "study"]
    labels = [curve.label for curve in page.finish().finish("pinned").view.charts()[0].curves]
    assert {"LoS", "LoS (pinned: kappa 10)"} <= set(labels)


def test_the_time_left_counts_only_trials_that_took_time(page, monkeypatch):
    reporter, clock = worker.Reporter(page.job_store, "0" * 32), mock.Mock()
    monkeypatch.setattr(worker, "time", clock)
    for clock.monotonic.return_value, done in ((0, 5000), (3, 5100), (5, 5300)):
        reporter.progress(done, 6000, cached=5000)
    assert reporter.status.left_s == 7


def test_one_slow_snapshot_does_not_hold_up_the_next_but_two_do(page, monkeypatch):
    reporter, clock, posted = worker.Reporter(page.job_store, "0" * 32), mock.Mock(), []
    monkeypatch.setattr(worker, "time", clock)

    def snapshot():
        clock.monotonic.return_value += 1

    for clock.monotonic.return_value, done in ((0, 1), (2, 2), (4, 3), (13, 4)):
        reporter.progress(done, 9, snapshot)
        posted.append(reporter.status.done)
    assert posted == [1, 2, 2, 4]


def test_lost_runs_are_ordered_again_as_they_were_but_not_cancelled_ones(page):
    page.open(SMALL).set(kappa=10).do("run").finish().do("pin").set(kappa=100).do("run").finish().set(kappa=5)
    before = page.view.charts()[0].curves
    page.job_store.cache.clear()
    assert repr(page.do("refresh").finish().finish("pinned").view.charts()[0].curves) == repr(before)
    page.do("pin").do("run").do("cancel", "study").job_store.cache.clear()
    assert page.do("refresh").answer["start"] == {}


def test_a_scene_beyond_the_sweep_shows_the_nearest_end(page):
    page.open(SMALL).set(sweep_form="list", sweep_list="40, 45, 50")
    assert [page.set(power=power).view.point for power in (-10, 44, 51)] == [40, 45, 50]
    assert page.set(sweep_name="kappa").view.point == 100


def test_an_export_of_stale_results_says_so(page):
    page.open(SMALL).do("run").finish()
    assert page.post("download", wish={"kind": "csv"}).headers["Frugal-Caveat"] == ""
    assert "as it was then" in page.set(cfo=3).post("download", wish={"kind": "csv"}).headers["Frugal-Caveat"]


def test_a_suggestion_for_another_room_is_neither_shown_nor_adopted(page):
    job = page.job_store.keep(frugal.suggest_layout(TILTED, cells=4), "")
    assert page.open(SMALL.with_job("layout", job)).do("view", "layout").set(power=3).view.charts()
    assert page.do("preset", "street-corner").view.charts() == [] and "another room" in page.do("adopt").answer["error"]


def test_the_pages_own_exports_open_again_or_say_which_does(page):
    results = page.open(SMALL).do("run").finish().view.results
    files = {
        kind: base64.b64encode(page.post("download", wish={"kind": kind}).data).decode() for kind in ("zip", "csv")
    }
    page.do("preset", "paper").do("open", files=[{"name": "a.csv", "data": files["csv"]}])
    assert page.answer["error"].endswith("from their JSON file or zip.") and page.state.pane.view == "overview"
    assert page.do("open", files=[{"name": "a.zip", "data": files["zip"]}]).view.results == results
    assert page.state.scenario == TILTED


def test_a_duplicated_tab_copies_the_jobs_under_way_and_shares_those_that_have_ended(page):
    ended = page.set(trials=1).do("run").finish().state.jobs["study"]
    theirs = page.do("suggest").state.jobs["layout"]
    own = page.do("own-jobs").state.jobs
    assert own["study"] == ended and page.answer["start"] == {own["layout"]: "layout"}
    page.do("cancel", "layout")
    assert page.job_store.status(theirs).active and not page.job_store.status(own["layout"]).active
