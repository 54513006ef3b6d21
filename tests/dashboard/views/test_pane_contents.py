"""What the pane, the scene and the exports show before a run, after it, and once it is stale."""

import pytest

import frugal
from frugal.dashboard.state.pane_settings import VIEWS
from frugal.dashboard.state.tab_state import State

from ...scenes import TILTED
from ..examples import SMALL


@pytest.mark.parametrize("scene", [TILTED, TILTED.replace(ris=TILTED.ris[:1])], ids=["two", "one"])
def test_every_view_has_something_to_show_before_a_run(scene, page):
    page.open(State(scene)).set(cells=5)
    for view in set(VIEWS) - {"table", "layout", "recording", "calibration", "route", "track"}:
        page.do("view", view)
        if view == "coverage":
            page.work("map")
        charts = page.view.charts()
        assert charts and all(chart.note or not chart.empty for chart in charts)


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


def test_the_scenes_estimates_follow_the_swept_quantitys_slider(page):
    page.open(SMALL).do("run").finish()
    assert "Estimates and regions at transmit power 50 dBm" in page.set(power=51).view.drawing().notes


def test_an_export_without_results_says_whether_a_run_is_under_way(page):
    with pytest.raises(frugal.InputError, match="Press Run first"):
        page.open(SMALL).view.exported()
    with pytest.raises(frugal.InputError, match="Wait for the run's first points"):
        page.do("run").view.exported()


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
