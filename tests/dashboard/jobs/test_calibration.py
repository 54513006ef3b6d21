"""Calibrating the panels from the page."""

import pytest

import frugal
from frugal.calibration.known_points import trial_points
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.text_cards import tail
from frugal.recordings.simulating import simulate_at
from frugal.recordings.writing import recording_bytes
from frugal.scenario.toml_file import from_toml

from ..examples import SURVEYED


@pytest.fixture(scope="module")
def files():
    points = trial_points(SURVEYED)
    table = "x,y,z\n" + "\n".join(",".join(map(str, point)) for point in points)
    return {"lab_npz": recording_bytes(simulate_at(SURVEYED, points), ".npz"), "points_csv": table.encode()}


@pytest.mark.parametrize("order", [("lab_npz", "points_csv"), ("points_csv", "lab_npz")])
def test_a_recording_and_its_points_may_come_one_after_the_other(page, files, order):
    page.open(State(SURVEYED, live=False)).do("view", "calibration")
    assert "Now open" in page.drop(**{order[0]: files[order[0]]}).work("calibrate").message
    assert page.drop(**{order[1]: files[order[1]]}).work("calibrate").phase == "done"
    saved = from_toml(page.post("download", wish={"kind": "calibrated"}).data)
    assert page.do("adopt-poses").state.scenario == saved
    assert frugal.budget(saved).total_m < 2 * frugal.bound(saved).peb_m < frugal.budget(SURVEYED).total_m / 5
    assert page.do("undo").state.scenario == SURVEYED


def test_the_same_frames_do_not_count_twice(page, files):
    page.open(State(SURVEYED, live=False)).drop(**files).work("calibrate")
    adopted = page.do("adopt-poses").state.scenario
    page.do("calibrate").work("calibrate")
    assert page.view.job_result("calibrate").calibration.scenario == adopted
    assert "calibrated" in page.form["flags"] and "calibrated" not in page.do("uncalibrate").form["flags"]


def test_corrections_for_panels_that_have_moved_since_are_not_adopted(page):
    page.open(State(SURVEYED, live=False)).do("simulate-calibration").work("calibrate")
    assert "simulated frames" in str(tail(page.view))
    moved = page.do("select", "ris1").set(yaw=1).state.scenario
    assert "Press Calibrate" in page.do("adopt-poses").answer["error"] and page.state.scenario == moved
    assert "Stale" in str(tail(page.view))
