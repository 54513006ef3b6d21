"""The page's hardware fields, its budget, and its calibration."""

import json
import math

import numpy as np
import pytest

import frugal
from frugal.calibration.points import trial_points
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.floor_map import floor_map
from frugal.dashboard.views.text_cards import tail
from frugal.recordings.writing import recording_bytes, simulate_at
from frugal.scenario.toml_file import from_toml
from frugal.support.text import with_prefix

from ..scenes import TILTED

SURVEYED = TILTED.replace(power_dbm=35, position_std_m=0.03, angle_std_deg=0.3)


def typed(page, **values):
    for name, text in values.items():
        page.do("set", name.replace("ris_", "ris-"), value=text)
    return page.state.scenario


def test_hardware_is_typed_with_units_and_an_empty_level_is_none(page):
    scene = typed(page, linewidth_hz="1 kHz", dc_offset_dbc="-30 dBc", position_std_m="3 cm", failed_share="5%")
    assert scene == TILTED.replace(linewidth_hz=1000, dc_offset_dbc=-30, position_std_m=0.03, failed_share=0.05)
    assert typed(page, dc_offset_dbc="").hardware.dc_offset_dbc == -math.inf
    assert page.form["values"]["dc_offset_dbc"] == ""
    assert typed(page, failed_share="5").ris[0].failed_share == 0.05 and "failed_share" in page.form["faults"]


def test_one_panel_can_differ_from_the_others(page):
    scene = typed(page.do("select", "ris2"), loss_db="1", ris_loss_db="4")
    assert [panel.loss_db for panel in scene.ris][:2] == [1, 4] and page.form["values"]["loss_db"] == "unequal"


def test_the_readout_is_the_librarys_budget_also_during_a_slide(page):
    page.open(State(SURVEYED)).set(judged="robust")
    assert page.answer["parts"]["expected"] == with_prefix(frugal.budget(SURVEYED, "robust").total_m, "m")
    assert "Calibrate the panels" in json.dumps(page.answer["parts"]["readout"])
    assert "Expected error of Robust, 95% region" in [getattr(item, "name", "") for item in page.view.drawing().items]
    tried = page.post("try", action={"do": "set", "name": "power", "value": "-30"}).json["parts"]
    assert tried["expected"] == "UE lost" and "buried in noise" in json.dumps(tried["readout"])


def test_the_map_shows_the_budget_unless_the_scene_is_ideal_or_the_bound_is_chosen(page):
    assert floor_map(page.set(cells=8).state).method is None
    found = floor_map(page.open(State(SURVEYED)).set(cells=8).state)
    np.testing.assert_array_equal(found.expected_m, frugal.coverage(SURVEYED, cells=8, method="joint").expected_m)
    assert floor_map(page.set(cells=40).state).expected_m.shape == (30, 30)
    assert found.scenario == SURVEYED and floor_map(page.set(mapped="bound").state).method is None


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
