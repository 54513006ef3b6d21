"""Scenes where a search is easily misled: it must be right, or say that it is not."""

import pytest

import frugal

from ...scenes import PAPER, THREE, TILTED, assert_on_bound, rows, with_panel

SINGLE = frugal.load_scenario("single-panel")


@pytest.mark.parametrize("seed", range(4))
def test_eight_profiles_are_enough_at_a_high_snr(seed):
    for row in rows(PAPER.replace(pilots=32, power_dbm=50, seed=seed), "los nlos-ml joint joint-doppler", 20):
        assert row["outlier_rate"] == 0 and row["good_flagged_rate"] <= 0.05, row["method"]


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (PAPER.replace(pilots=16, power_dbm=40), "only 4 different profiles"),
        (SINGLE.replace(ue={"position_m": [2.2, 4.5, 0.9]}), "nearer to panel 1"),
        (SINGLE.replace(wavelength_m=0.1), "nearer to panel 1"),
    ],
)
def test_scenes_beyond_the_search_warn_and_their_outliers_are_flagged(scene, words):
    (row,) = rows(scene, "joint", 20)
    assert row["outlier_rate"] == 0 or row["outliers_flagged_rate"] >= 0.9
    assert any(words in warning for warning in frugal.bound(scene).warnings)


@pytest.mark.parametrize("elements", [[32, 1], [1, 1]])
def test_a_third_panel_of_one_row_does_no_harm(elements):
    for row in rows(with_panel(THREE, 2, elements=elements), "los nlos-ml joint"):
        assert row["position_rmse_m"] == pytest.approx(row["peb_m"], rel=0.15)


def test_one_full_panel_and_one_row_need_joint():
    scene = with_panel(TILTED, 1, elements=[32, 1])
    published, ours = rows(scene, "los joint")
    assert (published["failed_trials"], published["reliable_rate"]) == (300, 0)
    assert "Use Joint" in frugal.bound(scene).warnings[0]
    assert_on_bound(ours)


def test_mild_multipath_stays_reliable_with_a_wider_region():
    (row,) = rows(PAPER.replace(power_dbm=35, kappa=20), "joint", 200)
    assert row["reliable_rate"] > 0.95 and row["region_hit_rate"] > 0.9
