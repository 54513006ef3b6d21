"""Walks along the page's route, a tracked recording, and what the views Route and Track show of them."""

import io
import json
import zipfile

import numpy as np
import pytest
from frugal.callbacks.job_progress import progress_properties, statuses_of
from plotly.io.json import to_json_plotly

import frugal
from frugal.dashboard.jobs.reporter import Reporter
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.text_cards import lead
from frugal.recordings.simulating import simulate_walk
from frugal.recordings.writing import recording_bytes
from frugal.report.scene.moving_rays import STYLES
from frugal.scenario.presets import PRESETS
from frugal.studies.metrics import REGION_95

from ...report.made_up_walks import ERROR_M, STD_M, made_up_walks
from ...scenes import PAPER

SHORT = PAPER.replace(power_dbm=30, route={"points_m": [[5, 2, 0.5], [5.3, 2, 0.5]]})


def open_route(page, scenario=SHORT):
    return page.open(State(scenario, live=False).with_pane(view="route"))


def with_made_up_walks(page, scenario=SHORT):
    name = open_route(page, scenario).do("walk").state.jobs["walk"]
    Reporter(page.job_store, name).post(made_up_walks(scenario, lost=slice(3, 5)), phase="done")
    return page.do("refresh")


def words(page):
    return json.dumps(json.loads(to_json_plotly(lead(page.view))), ensure_ascii=False)


def keys(page):
    return [chart.key for chart in page.view.charts()]


def download(page, kind, **more):
    return page.post("download", wish={"kind": kind} | more)


def test_the_pages_walks_are_the_librarys(page):
    open_route(page).set(walks=2, smooth=True).do("walk")
    assert page.work("walk").message.startswith("Done: 2 walks")
    expected = frugal.track(SHORT, trials=2, smooth=True).to_dict()
    assert json.loads(download(page, "walks.json").data) == expected
    assert keys(page) == ["error", "speed", "track"]
    assert download(page, "chart-csv", slot=0).data.startswith(b"curve,Time (s),Position error (m)")


def test_a_route_with_a_fault_stays_with_its_error_and_is_not_walked(page):
    open_route(page, PRESETS["office-walk"]).do("drop", "waypoint4", point=[16, 2.5, None])
    assert "goes through block 1" in words(page) and keys(page) == ["route-bound"]
    assert "goes through block 1" in page.do("walk").answer["error"] and "walk" not in page.state.jobs
    assert "Raise the frame interval" in words(page.do("undo").set(route_frame="1 ms"))


@pytest.mark.parametrize("edit", [{"power": 10}, {"route_speed": 1}, {"smooth": True}, {"aim": True}, {"speed": 1}])
def test_an_edit_takes_the_walks_off_the_charts_and_the_scene(page, edit):
    with_made_up_walks(page).set(**edit)
    assert keys(page) == ["route-bound"] and "Stale" in words(page)
    assert "offsets" not in page.answer["scene"]["moments"]
    assert "as they were then" in download(page, "track.tum").headers["Frugal-Caveat"]


def test_walks_hold_through_a_drag_of_the_ue_and_come_back_with_undo(page):
    with_made_up_walks(page).do("drop", "ue", point=[4, 4, None])
    assert keys(page)[0] == "error" and download(page, "track.tum").headers["Frugal-Caveat"] == ""
    assert page.do("clear-route").view.last_track is None and page.answer["scene"]["moments"] is None
    assert keys(page.do("undo"))[0] == "error"


def test_the_progress_line_of_a_walk_from_before_an_edit_says_so_and_ends_with_it(page):
    def line():
        return progress_properties(page.view, statuses_of(page.view))["walk-status"]["children"]

    name = open_route(page).do("walk").state.jobs["walk"]
    assert line() == "Starting"
    page.set(power=10)
    assert line() == "Starting. This walk is from before the last change."
    Reporter(page.job_store, name).post(phase="cancelled", message="Cancelled.")
    assert line() == ""


@pytest.mark.parametrize(("end_m", "offered"), [(20, True), (50, False)])
def test_centring_is_offered_only_for_a_route_that_fits_the_room(page, end_m, offered):
    open_route(page).do("drop", "waypoint2", point=[end_m, 2, None])
    assert "outside the room" in words(page) and ("Centre it" in words(page)) == offered


def test_editing_the_route_leaves_runs_and_maps_alone(page):
    page.open(State(SHORT).with_study(sweep="power_dbm=50", methods=["los"], trials=2).with_pane(view="coverage"))
    jobs = page.state.jobs
    assert {"study", "map"} <= jobs.keys() and page.set(route_height=1).state.jobs == jobs


def test_the_played_errors_and_regions_are_magnified_by_the_legends_factor(page):
    scene = with_made_up_walks(page).answer["scene"]
    moments, factor = scene["moments"], 200
    assert f"Errors magnified {factor} times" in json.dumps(scene["legend"])
    assert moments["offsets"][0] == pytest.approx([factor * ERROR_M, 0, 0])
    assert moments["regions"][0] == pytest.approx(REGION_95 * (factor * STD_M) ** 2 / 3 * np.array([1, 0, 0, 1, 0, 1]))
    assert moments["captions"][2:4] == ["error 2 mm, bound 1.5 mm", "UE lost"] and moments["offsets"][3][0] is None
    assert page.set(magnify=False).answer["scene"]["moments"]["offsets"][0] == pytest.approx([ERROR_M, 0, 0])


def test_the_played_rays_are_those_of_a_ue_that_stands_there(page):
    office = PRESETS["office-walk"]
    moments = open_route(page, office).set(reflections=True).answer["scene"]["moments"]
    seen = set()
    for point, direct, bounces in list(zip(moments["points"], moments["direct"], moments["bounces"], strict=True))[
        ::20
    ]:
        rays = [ray for ray in frugal.rays(office.replace(ue={"position_m": point})) if ray.link.endswith("-ue")]
        links = ["bs-ue", "ris1-ue", "ris2-ue", "ris3-ue"]
        clear = [any(ray.link == link and not ray.via for ray in rays) for link in links]
        assert [STYLES[style].shape == "line" for style in direct] == clear
        for source, *bounce in bounces:
            assert any(
                ray.via and ray.link == links[source] and np.allclose(ray.bounce_m, bounce, atol=2e-3) for ray in rays
            )
        seen |= {*clear, *["bounces"] * bool(bounces)}
    assert seen == {True, False, "bounces"}


def test_a_recording_that_is_dropped_on_the_route_view_is_tracked_against_its_truth(page):
    open_route(page).drop(walk_npz=download(page, "walk-recording").data)
    assert page.state.pane.view == "track" and page.work("track").phase == "done"
    assert "Track's RMSE" in words(page)
    track, truth = (np.loadtxt(io.BytesIO(download(page, name).data)) for name in ("track.tum", "truth.tum"))
    assert track[-1] == pytest.approx(truth[-1], abs=0.05)
    assert page.do("clear-route").view.current_track and not page.set(bs_z=0.1).view.current_track
    assert page.do("undo").do("locate").work("locate").phase == "done"


def test_a_recording_without_time_stamps_is_tracked_once_it_has_a_frame_interval(page):
    bare = recording_bytes(frugal.Recording(simulate_walk(SHORT).y), ".npz")
    assert open_route(page).drop(bare_npz=bare).work("track").message.startswith("Frame interval: the recording has no")
    assert page.set(track_frame="20 ms").work("track").phase == "done"
    moments = page.do("refresh").answer["scene"]["moments"]
    assert not moments["knowsTruth"] and np.diff(moments["times"]) == pytest.approx(0.02)
    assert "Track's RMSE" not in words(page) and "no true positions" in download(page, "truth.tum").json["error"]


@pytest.mark.long
def test_the_zip_has_the_scenario_that_was_walked(page):
    with_made_up_walks(page).set(power=3)
    with zipfile.ZipFile(io.BytesIO(download(page, "track.zip").data)) as archive:
        assert b"power_dbm = 30" in archive.read("scenario.toml") and "figures/track.pdf" in archive.namelist()
