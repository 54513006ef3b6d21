"""Runs in which each trial has a place of its own."""

import json
from pathlib import Path

import numpy as np
import pytest

import frugal
from frugal.model.channel import draw_over_the_floor
from frugal.model.site import site_of
from frugal.report.charts.floor_charts import unsolvable_note

from ..scenes import THREE, TILTED

SWEEP = "power_dbm=55"
#: Both panels see all of this floor, and the line through them passes outside it.
OPEN = TILTED.replace(room={"min_m": [4, 0, 0], "max_m": [9, 5, 4]})


def places_of(scene, count=20):
    return draw_over_the_floor(site_of(scene), 0, count).site.points


def test_efficient_methods_meet_the_bound_of_each_place():
    results = frugal.run(OPEN, SWEEP, ["joint", "los", "nlos-ml", "joint-doppler", "two-stage"], 200, places="floor")
    for row in results.rows:
        assert row["unsolvable_trials"] == 0 and row["expected_m"] is None
        assert row["position_rmse_m"] / row["peb_m"] == pytest.approx(1, abs=0.15), row["method"]
        assert row["ris1_az_rmse_deg"] / row["ris1_az_crb_deg"] == pytest.approx(1, abs=0.2)
        assert 0.9 < row["region_hit_rate"] < 0.99 and row["solvable_rmse_m"] == pytest.approx(row["position_rmse_m"])
    assert results.rows[0]["peb_median_m"] == pytest.approx(frugal.coverage(OPEN).reached_m(0.5), rel=0.1)
    assert frugal.load_results(frugal.export(results, "r.json")[0]) == results


def test_unsolvable_places_count_in_the_errors_and_not_in_the_rms_of_the_bound():
    scene = TILTED.replace(block=[{"position_m": [6, -2, 2], "size_m": [3, 1, 4], "material": "none"}])
    results = frugal.run(scene, SWEEP, [lambda *_: (0, 0, 1)], 20, places="floor")
    (row,), (details,), places = results.rows, results.details, places_of(scene)
    pebs = np.array([frugal.bound(scene.replace(ue={"position_m": place})).peb_m for place in places], float)
    errors, solvable = np.linalg.norm(places[:, :2], axis=1), np.isfinite(pebs)
    assert 2 < row["unsolvable_trials"] == np.sum(~solvable) == details["bounds_m"].count(None) < 18
    assert row["peb_m"] == pytest.approx(np.sqrt(np.mean(pebs[solvable] ** 2)), rel=1e-4)
    assert row["position_rmse_m"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert row["solvable_rmse_m"] == pytest.approx(np.sqrt(np.mean(errors[solvable] ** 2)))
    cdf = frugal.charts(results)["cdf"]
    assert [(curve.label, curve.y[-1]) for curve in cdf.curves] == [("lambda, LoS", 1), ("Bound, LoS", solvable.mean())]
    assert f"{1 - solvable.mean():.1%} of the places are unsolvable" in cdf.note


def test_the_unsolvable_share_is_not_pooled_over_a_sweep():
    results = frugal.run(OPEN, "ris2.yaw_deg=20,200", [lambda *_: None], 5, places="floor")
    assert "0.0% to 100.0% of the places" in unsolvable_note(results.rows)


def test_the_map_shows_each_cells_median_error_where_it_lies():
    results = frugal.run(OPEN, SWEEP, [lambda *_: (4, 5, 1), lambda *_: None], 400, places="floor")
    charts = frugal.charts(results)
    cells = charts["errors-lambda-los"].heatmap
    distances = np.hypot(cells.x - 4, cells.y[:, None] - 5)
    assert cells.values.shape == (10, 10) and np.nanmax(np.abs(cells.values - distances)) < 0.36
    assert "Mostly no position" in [curve.label for curve in charts["errors-lambda-2-los"].curves]
    assert frugal.export(charts["errors-lambda-los"], "map.pdf")[0].stat().st_size > 1000


def test_the_papers_methods_drop_a_panel_that_does_not_see_the_place():
    behind_the_third = THREE.replace(room={"min_m": [10.5, 0, 0], "max_m": [12, 4, 4]}, ue={"z_m": 3}, power_dbm=65)
    assert not any(site_of(behind_the_third).panels[2].faces(places_of(behind_the_third)))
    for row in frugal.run(behind_the_third, "power_dbm=65", ["los", "glrt-ml", "joint"], 20, places="floor").rows:
        assert row["outlier_rate"] == 0 and row["ris3_az_rmse_deg"] is None


def test_the_ues_own_x_and_y_and_the_workers_change_nothing():
    study = {
        "sweep": ["power_dbm=50,55", "ue.z_m=1,2"],
        "methods": ["joint"],
        "trials": 25,
        "places": "floor",
        "cache": False,
    }
    behind_both = OPEN.replace(ue={"position_m": [-90, 0, 1]})
    assert frugal.run(OPEN, **study).rows == frugal.run(behind_both, workers=3, **study).rows


@pytest.mark.long
def test_the_command_in_a_room_with_motion_and_real_hardware(cli, saved):
    scene = frugal.load_scenario("office").replace(elements=16, power_dbm=55, speed_m_s=0.1, phase_noise_deg=0.1)
    options = ("--sweep", SWEEP, "--method", "robust", "--method", "nlos-lc", "--trials", 20, "--no-figures")
    code, table, notes = cli("run", saved(scene), *options, "--places", "floor", "--out", "o")
    assert code == 0 and "bound's median" in table and "places" in notes
    assert frugal.load_results("o/results.json").rows[0]["position_median_m"] < 0.05
    assert "--places floor" in Path("o/command.txt").read_text()


@pytest.mark.parametrize(
    ("scene", "sweep", "places", "words"),
    [
        (OPEN, "ue.x_m=5,6", "floor", "ue.x_m has no effect"),
        (OPEN, SWEEP, "flor", "Did you mean 'floor'"),
        (OPEN, SWEEP, "recorded", "can be scored, but not run"),
        (OPEN.replace(block=[{"position_m": [6.5, 2.5, 1], "size_m": [5.1, 5.1, 1]}]), SWEEP, "floor", "blocks fill"),
    ],
)
def test_what_cannot_be_placed_is_refused(scene, sweep, places, words):
    with pytest.raises(frugal.InputError, match=words):
        frugal.run(scene, sweep, ["joint"], 1, places=places)


def test_stored_results_of_format_2_open_whole_and_can_be_made_again():
    path = Path(__file__).parent.parent / "format-2/results.json"
    stored = frugal.load_results(path)
    assert json.loads(stored.to_json()) == json.loads(path.read_text())
    assert "My idea, NLoS, kappa 1000" in [curve.label for curve in frugal.charts(stored)["cdf"].curves]
    again = frugal.run(stored.scenario, ["power_dbm=80", "kappa=1000,inf"], ["joint"], 8, places="floor")
    for name in ("position_median_m", "peb_m"):
        assert [row[name] for row in again.rows] == pytest.approx([row[name] for row in stored.rows[2:]], rel=1e-3)
