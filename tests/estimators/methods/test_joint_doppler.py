import numpy as np
import pytest

import frugal

from ...scenes import FIVE, PAPER, THREE, TILTED, assert_on_bound, rows


@pytest.mark.parametrize(("power", "speeds"), [(20, "2,30"), (35, "0,10")])
@pytest.mark.long("20-*")
def test_doppler_is_on_its_bound(power, speeds):
    for row in rows(PAPER.replace(power_dbm=power), "joint-doppler@los joint-doppler@nlos", 200, f"speed_m_s={speeds}"):
        assert_on_bound(row, within=0.2)
        assert (row["cfo_rmse_hz"], row["cfo_crb_hz"]) == (None, None)
        assert row["velocity_axes"] == pytest.approx(1 + row["los"], abs=0.02)


def test_doppler_with_enough_paths_gives_cfo_and_velocity():
    for row in rows(FIVE.replace(ue={"velocity_m_s": [0.3, -0.2, 0.1]}), "joint-doppler@los joint-doppler@nlos", 200):
        assert_on_bound(row, within=0.2)
        assert row["cfo_crb_hz"] and row["velocity_axes"] == 3 and row["velocity_rmse_m_s"] < 0.02


@pytest.mark.parametrize(("scene", "cfo", "rank"), [(TILTED, None, 2), (TILTED, 1234, 3), (THREE, None, 3)])
def test_only_the_identifiable_velocity_is_reported(scene, cfo, rank):
    velocity = np.array([12, -20, 3.0])
    scene = scene.replace(ue={"velocity_m_s": velocity})
    fixes = frugal.locate(scene, frugal.simulate(scene, 60), "joint-doppler", cfo_hz=cfo)
    assert {len(fix.velocity_axes) for fix in fixes} == {rank}
    assert all((fix.cfo_hz is None) == (rank == 2) for fix in fixes)
    scores = [np.dot(fix.velocity_axes, fix.velocity_m_s - velocity) / fix.velocity_std_m_s for fix in fixes]
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("flaw", [{"kappa": 30}, {"failed_share": 0.05}], ids=["multipath", "elements"])
def test_a_weak_panel_is_not_settled_on_a_peak_that_a_strong_one_raises(flaw):
    scene = PAPER.replace(power_dbm=35, ue={"velocity_m_s": [12, 16, 0]}, **flaw)
    assert rows(scene, "joint-doppler@nlos", 20)[0]["position_rmse_m"] < 0.05
