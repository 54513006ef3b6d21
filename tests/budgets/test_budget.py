"""The budget against the simulation and the bound, and as the command, the results and the map show it."""

import json
import math
import tracemalloc

import numpy as np
import pytest

import frugal
from frugal.budgets.expected_signal import impairments_for
from frugal.estimators.registry import METHODS
from frugal.model.impairments.registry import IMPAIRMENTS
from frugal.model.site import site_of

from ..scenes import PAPER, THREE, TILTED, rows, with_panel

STRONG = PAPER.replace(power_dbm=35)
SCENE = THREE.replace(power_dbm=45)
TOGETHER = {"kappa": 50, "ue": {"velocity_m_s": [0.3, 0.4, 0]}, "phase_noise_deg": 2, "linewidth_hz": 30}
TOGETHER |= {"dc_offset_dbc": -30, "iq_image_dbc": -30, "position_std_m": 0.002, "angle_std_deg": 0.02}
TOGETHER |= {"failed_share": 0.03, "pattern_q": 0.285, "loss_db": 2}


def simulated(scene, method, trials=200):
    return rows(scene, method, trials)[0]["position_rmse_m"]


@pytest.mark.parametrize("method", ["joint", "robust", "two-stage", "glrt-ml"])
@pytest.mark.parametrize("los", [True, False], ids=["los", "nlos"])
@pytest.mark.parametrize("impairment", IMPAIRMENTS, ids=lambda impairment: impairment.name)
@pytest.mark.long(
    "multipath-*-robust", "elements-*-robust", "*-nlos-two-stage", "noise-*", "wavefront-*", "reflections-*"
)
def test_the_budget_is_the_simulation_for_each_impairment(impairment, los, method):
    scene = SCENE.replace(los=los, **impairment.example(los))
    found = frugal.budget(scene, method)
    assert found.total_m == pytest.approx(simulated(scene, method, 100), rel=0.2)
    assert math.hypot(*found.parts_m.values()) == pytest.approx(found.total_m)
    assert impairment.is_in(site_of(scene))
    present = {one.name for one in impairments_for(site_of(scene), METHODS[method])}
    # A method that fits the Doppler shifts has no bias from them. What they cost as unknowns is part of the noise.
    fitted = {"motion"} if method == "robust" else set()
    assert {name for name, part in found.parts_m.items() if part} == present - fitted
    assert present <= {"noise", impairment.name}
    assert found.dominant == impairment.name or method in ("robust", "two-stage") or impairment.name not in present


@pytest.mark.parametrize("method", ["robust@los", "robust@nlos", "joint@nlos", "two-stage@nlos", "joint-doppler@nlos"])
@pytest.mark.parametrize("scene", [TILTED, SCENE], ids=["two", "three"])
@pytest.mark.long("three-robust*", "two-robust@nlos")
def test_the_budget_is_the_simulation_for_all_impairments_together(scene, method):
    scene = scene.replace(**TOGETHER)
    assert frugal.budget(scene, method).total_m == pytest.approx(simulated(scene, method), rel=0.2)


@pytest.mark.parametrize(
    ("changes", "method", "metres"),
    [
        ({"kappa": 10}, "joint", 0.067),
        ({"kappa": 100}, "joint", 0.022),
        ({"position_std_m": 0.03, "angle_std_deg": 0.3}, "joint", 0.98),
        ({"phase_noise_deg": 2, "linewidth_hz": 1000}, "robust", 1.46 * 0.0078),
        ({"phase_noise_deg": 2, "linewidth_hz": 100}, "joint@nlos", 5.4 * 0.0078),
    ],
)
def test_reference_values_in_the_papers_scene(changes, method, metres):
    assert frugal.budget(STRONG.replace(**changes), method).total_m == pytest.approx(metres, rel=0.1)


@pytest.mark.parametrize("method", ["los", "nlos-ml", "nlos-lc", "joint", "robust"])
def test_with_ideal_hardware_the_budget_is_the_bound(method):
    found = frugal.budget(TILTED, method)
    assert found.total_m == found.parts_m["noise"] == pytest.approx(found.peb_m, rel=0.005)
    assert list(found.parts_m) == ["noise", "multipath", "motion", "oscillator", "front_end", "survey", "elements"]


def test_a_planar_method_pays_for_curved_wavefronts():
    scene = STRONG.replace(wavefront="spherical")
    found = frugal.budget(scene, "los")
    assert found.dominant == "wavefront" and found.total_m == pytest.approx(simulated(scene, "los", 20), rel=0.1)
    assert "wavefront" not in frugal.budget(scene, "joint").parts_m


@pytest.mark.parametrize(
    ("changes", "method", "dominant"),
    [
        ({"power_dbm": 0}, "joint", "noise"),
        ({"power_dbm": 4}, "los", "noise"),
        ({"power_dbm": 16}, "nlos-lc", "noise"),
        ({"phase_noise_deg": 2}, "joint", "oscillator"),
        ({"linewidth_hz": 10}, "los", "oscillator"),
        ({"dc_offset_dbc": -30}, "joint", "front_end"),
        ({"kappa": 0.3}, "joint", "multipath"),
        ({"ue": {"velocity_m_s": [4, 0, 0]}}, "joint", "motion"),
        ({"phase_noise_deg": 2, "power_dbm": 3}, "robust", "noise"),
    ],
)
def test_in_the_threshold_region_there_is_a_reason_and_no_number(changes, method, dominant):
    scene = STRONG.replace(**changes)
    found = frugal.budget(scene, method)
    assert (found.total_m, found.parts_m, found.dominant) == (None, None, dominant)
    assert "would lose the UE" in found.reason
    assert rows(scene, method, 20)[0]["position_p90_m"] > 1


@pytest.mark.parametrize(("power", "method"), [(6, "joint"), (9, "los"), (28, "nlos-lc"), (10, "two-stage")])
def test_just_above_the_waterfall_there_is_a_number(power, method):
    assert frugal.budget(PAPER.replace(power_dbm=power), method).total_m


def test_scenes_that_no_power_would_solve():
    assert "not identifiable" in frugal.budget(with_panel(PAPER, 1, yaw_deg=0)).reason
    assert "rays of two panels" in frugal.budget(frugal.load_scenario("single-panel"), "los").reason
    assert "panel 3" in frugal.budget(with_panel(SCENE, 2, failed_share=1), "los").reason
    assert frugal.budget(with_panel(SCENE, 2, failed_share=1), "joint").total_m


def test_the_most_pilots_form_no_square_matrix():
    scene = TILTED.replace(pilots=16384, **TOGETHER | {"ue": {}})
    tracemalloc.start()
    try:
        assert frugal.budget(scene, "robust").total_m and tracemalloc.get_traced_memory()[1] < 16384**2 * 1.5
    finally:
        tracemalloc.stop()


def test_the_command(cli, saved):
    path = saved(STRONG.replace(kappa=10, phase_noise_deg=2))
    assert (
        json.loads(cli("budget", path, "--method", "robust", "--json")[1])
        == frugal.budget(frugal.load_scenario(path), "robust").to_dict()
    )
    assert "multipath" in cli("budget", path, "--method", "robust")[1]
    code, out, _ = cli("budget", path)
    assert code == 0 and "buried in phase noise" in out and "Robust fits" in out


def test_results_hold_the_budget_and_charts_draw_it_where_it_differs():
    results = frugal.run(SCENE.replace(kappa=20), "power_dbm=-10,45,55", ["joint", "robust", "two-stage"], 5)
    expected = [frugal.budget(SCENE.replace(kappa=20, power_dbm=power)).total_m for power in (-10, 45, 55)]
    assert [row["expected_m"] for row in results.rows[:3]] == expected and expected[0] is None
    budgets = {c.label: c.y for c in frugal.charts(results)["position"].curves if c.label.startswith("Expected")}
    assert list(budgets) == ["Expected, Joint, LoS", "Expected, Two-stage, LoS"]
    assert budgets["Expected, Joint, LoS"][1:] == expected[1:]
    ideal = frugal.run(SCENE, "power_dbm=45", ["joint"], 5)
    assert ideal.rows[0]["expected_m"] and len(frugal.charts(ideal)["position"].curves) == 2


@pytest.mark.parametrize("method", ["robust", "joint@nlos", "nlos-ml", "two-stage@nlos"])
def test_the_map_is_the_budget_of_each_cell_and_lost_cells_are_not_covered(method):
    scene = with_panel(
        THREE.replace(power_dbm=9 if "nlos" in method and "two" not in method else 12, **TOGETHER),
        2,
        position_m=[6, 3, 3.5],
    )
    found = frugal.coverage(scene, cells=5, method=method)
    cells = [
        [frugal.budget(scene.replace(ue={"position_m": [x, y, 1]}), method).total_m for x in found.x_m]
        for y in found.y_m
    ]
    cells = np.array(cells, float)
    both = np.isfinite(cells) & np.isfinite(found.expected_m)
    assert both.sum() >= 3 and np.sum(np.isfinite(cells) != np.isfinite(found.expected_m)) <= 1
    assert found.expected_m[both] == pytest.approx(cells[both], rel=0.15)
    assert found.share_under(100) == pytest.approx(1 - found.unsolved_share)
    assert found.share_under(100) < frugal.coverage(scene, cells=5).share_under(100)


def test_the_map_of_a_method_that_is_lost_everywhere(cli, saved):
    path = saved(STRONG.replace(phase_noise_deg=2))
    assert json.loads(cli("map", path, "--cells", 4, "--method", "los", "--json")[1])["share_under_target"] == 0
    assert "the UE would be lost, 100.0%" in cli("map", path, "--cells", 4, "--method", "nlos-ml@los", "--out", "m")[1]


def test_the_largest_part_under_fitted_phase_noise_is_the_one_whose_removal_helps_most():
    scene = frugal.load_scenario("typical-hardware").replace(position_std_m=0, angle_std_deg=0)
    cures = {"elements": {"failed_share": 0}, "oscillator": {"phase_noise_deg": 0, "linewidth_hz": 0}}
    cured = {name: frugal.budget(scene.replace(**cure), "robust").total_m for name, cure in cures.items()}
    assert frugal.budget(scene, "robust").dominant == min(cured, key=cured.get) == "elements"
