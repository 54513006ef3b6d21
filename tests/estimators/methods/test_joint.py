import numpy as np
import pytest
from scipy.stats import binom

import frugal

from ...scenes import PAPER, SCENES, THREE, TILTED, assert_on_bound, direct_samples, rows, with_panel


def test_joint_has_few_outliers_at_6_dbm():
    with_los, blocked = rows(PAPER.replace(power_dbm=6), "joint@los joint@nlos")
    assert with_los["outlier_rate"] <= 0.04 and blocked["outlier_rate"] <= 0.06


def test_joint_is_on_the_bound_from_10_dbm_at_any_los_loss():
    found = rows(PAPER.replace(power_dbm=10), "joint", sweep="los_loss_db=0,40,50,60,80")
    for row in found:
        assert row["position_rmse_m"] == pytest.approx(row["peb_m"], rel=0.15)
    assert found[2]["los_declared_rate"] == 1 and found[-1]["los_declared_rate"] < 0.05


@pytest.mark.parametrize("name", SCENES)
@pytest.mark.long("five")
def test_joint_and_its_region_in_other_scenes(name):
    for row in rows(SCENES[name].replace(power_dbm=42), "joint@los joint@nlos", 500):
        assert_on_bound(row)
        assert 0.92 <= row["region_hit_rate"] <= 0.98 and row["good_flagged_rate"] < 0.05


@pytest.mark.parametrize("rate", [0.1, 0.01])
@pytest.mark.long("0.01")
def test_joint_false_alarms_come_at_the_rate_asked_for(rate):
    (row,) = rows(PAPER, "joint@nlos", 2000, false_alarm=rate)
    low, high = binom.interval(0.99, 2000, rate)
    assert low <= 2000 * row["los_declared_rate"] <= high
    assert 0.92 <= row["region_hit_rate"] <= 0.98


def test_joint_flags_outliers_and_spares_good_trials():
    weak, fair, good = rows(PAPER, "joint", 500, "power_dbm=0,2,12")
    assert weak["outliers_flagged_rate"] >= 0.9 and fair["outliers_flagged_rate"] >= 0.9
    assert good["good_flagged_rate"] < 0.05


def test_joint_stays_in_the_room_and_flags_a_ue_outside_it():
    scene = TILTED.replace(room={"max_m": [2.5, 7, 4]})
    for fix in frugal.locate(scene, frugal.simulate(scene, 10), "joint"):
        assert fix.position_m[0] <= 2.5 and not fix.reliable and "enlarge the room" in fix.reason


def test_joint_finds_a_ue_on_the_floor():
    scene = PAPER.replace(ue={"position_m": [2, -4, -2]})
    assert rows(scene, "joint", 100)[0]["outlier_rate"] == 0


def test_joint_resolves_grating_lobes():
    scene = with_panel(with_panel(THREE, 0, spacing_m=0.012), 2, spacing_m=0.009)
    assert_on_bound(rows(scene, "joint")[0])


@pytest.mark.parametrize("leak", [0, 3, 3000])
def test_joint_takes_uncoded_profiles_with_a_near_and_a_far_panel(leak):
    stream = np.random.default_rng(1)
    phases = [stream.uniform(0, 2 * np.pi, (101, *panel.elements)) for panel in THREE.ris]
    y = direct_samples(THREE, phases, [0.03j, 1, -0.1], leak, noise=0.05)
    (fix,) = frugal.locate(THREE, y, "joint", profiles=phases)
    assert fix.reliable and fix.los == (leak > 0) and fix.cfo_hz == pytest.approx(1234, abs=1)
    assert np.linalg.norm(np.subtract(fix.position_m, THREE.ue.position_m)) < 3 * fix.position_std_m < 0.03


def test_near_field_floor_of_the_published_method_is_gone():
    published, ours = rows(frugal.load_scenario("near-field").replace(power_dbm=35), "los joint", 200)
    assert published["position_rmse_m"] > 5 * published["peb_m"]
    assert_on_bound(ours)


def test_near_field_two_metres_from_a_panel():
    scene = frugal.load_scenario("near-field").replace(power_dbm=35, ue={"position_m": [1, 8.35, 0.5]})
    for row in rows(scene, "joint@los joint@nlos", 100):
        assert row["outlier_rate"] == 0 and row["position_rmse_m"] == pytest.approx(row["peb_m"], rel=0.15)


def test_one_panel_gives_a_position_by_curvature():
    scene = with_panel(frugal.load_scenario("single-panel"), 0, elements=[48, 32], pitch_deg=-8, roll_deg=20)
    ours, published = rows(scene.replace(power_dbm=35, pilots=128), "joint los")
    assert_on_bound(ours)
    assert (published["failed_trials"], published["position_rmse_m"]) == (300, None)
