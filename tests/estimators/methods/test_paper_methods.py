import numpy as np
import pytest

import frugal

from ...scenes import FIVE, PAPER, SCENES, THREE, TILTED, assert_on_bound, rows, with_panel
from ...transcription import Transcription


@pytest.mark.parametrize(("method", "powers"), [("los", "12,20,40"), ("nlos-ml", "12,20,40"), ("nlos-lc", "34,40")])
def test_on_the_bound_in_the_papers_scene(method, powers):
    for row in rows(PAPER, method, sweep=f"power_dbm={powers}"):
        assert_on_bound(row)


@pytest.mark.parametrize("name", SCENES)
@pytest.mark.long("five")
def test_on_the_bound_in_other_scenes_at_any_cfo(name):
    for row in rows(SCENES[name].replace(power_dbm=62), "los nlos-ml nlos-lc", sweep="cfo_hz=-49990,0,49999.5"):
        assert_on_bound(row)


@pytest.mark.long
def test_on_the_bound_with_sixteen_panels():
    scene = TILTED.replace(pilots=1024, power_dbm=65, ris=[{"position_m": [0, -5, 2], "elements": [12, 12]}])
    for row in rows(scene, "los", 300, "panels=16"):
        assert_on_bound(row)


def test_waterfalls():
    for low, high in np.reshape(rows(PAPER, "los nlos-ml", 100, "power_dbm=4,6"), (2, 2)):
        assert 0.25 < low["outlier_rate"] < 0.6 and 0.04 < high["outlier_rate"] < 0.28
        assert high["position_rmse_m"] > 5 * high["peb_m"]
    assert 0.12 < rows(PAPER, "nlos-lc")[0]["outlier_rate"] < 0.4


@pytest.mark.parametrize("scene", [THREE, FIVE], ids=["three", "five"])
def test_exact_cfo_aliases_are_settled_by_the_ml_cost(scene):
    (row,) = rows(with_panel(scene, 0, yaw_deg=200).replace(power_dbm=65), "nlos-lc")
    assert row["ris1_az_rmse_deg"] is None
    assert_on_bound(row)


@pytest.mark.parametrize(("method", "power", "trials"), [("los", 14, 8), ("nlos-ml", 14, 3), ("nlos-lc", 34, 8)])
@pytest.mark.parametrize("name", ["paper", "three"])
@pytest.mark.long("paper-nlos-ml-*")
def test_agrees_with_the_plain_transcription(name, method, power, trials):
    scene = (PAPER.replace(power_dbm=power) if name == "paper" else THREE).replace(los=method == "los")
    recording = frugal.simulate(scene, trials)
    plain, bound = Transcription(scene, recording.phases), frugal.bound(scene)
    for y, fix in zip(recording.y, frugal.locate(scene, recording, method), strict=True):
        position, cfo = plain.run(method, y)
        assert np.linalg.norm(position - fix.position_m) < 0.05 * bound.peb_m
        assert abs(cfo - fix.cfo_hz) < 0.05 * bound.cfo_crb_hz


@pytest.mark.parametrize("method", ["los", "nlos-ml", "nlos-lc", "glrt-ml", "glrt-lc", "joint", "joint-doppler"])
@pytest.mark.parametrize("name", SCENES)
def test_noise_free_samples_give_the_exact_position(name, method):
    scene = SCENES[name].replace(noise_psd_dbm_hz=-400, los=not method.startswith("nlos"))
    for fix in frugal.locate(scene, frugal.simulate(scene, 3), method):
        assert fix.position_m == pytest.approx(scene.ue.position_m, abs=1e-6)


def test_a_ue_at_grazing_incidence_is_not_taken_for_its_alias():
    scene = PAPER.replace(power_dbm=40, ue={"position_m": [-4.5, -9, 0]})
    assert rows(scene, "los", 20)[0]["outlier_rate"] == 0


def test_glrt_false_alarms_and_detection():
    ml, lc, present = rows(PAPER.replace(power_dbm=10), "glrt-ml@nlos glrt-lc@nlos glrt-lc@los")
    assert (ml["los_declared_rate"], present["los_declared_rate"]) == (0, 1)
    assert ml["los_declared_rate_high"] == pytest.approx(1 - 0.025 ** (1 / 300))
    assert lc["los_declared_rate"] <= 0.04
    assert 0.1 < rows(PAPER.replace(power_dbm=10), "glrt-lc@nlos", threshold=0)[0]["los_declared_rate"] < 0.3
    assert_on_bound(ml)
    assert_on_bound(present)


def test_sensitivity_to_cfo_multipath_and_speed():
    strong = PAPER.replace(power_dbm=35)

    def rmse(method, sweep):
        return [row["position_rmse_m"] for row in rows(strong, method, 100, sweep)]

    still, slow, fast = rmse("no-cfo", "cfo_hz=0,20,100")
    assert still < 0.01 and 0.02 < slow < 0.1 and fast > 1
    assert 0.04 < rmse("no-cfo@nlos", "cfo_hz=100")[0] < 0.16
    rough, middling, smooth = rmse("los", "kappa=1,10,100")
    assert rough > 1 and middling == pytest.approx(0.07, rel=0.2) and smooth == pytest.approx(0.022, rel=0.2)
    walking, running = rmse("los", "speed_m_s=0.5,3")
    assert 0.015 < walking < 0.07 and running > 1


def test_capacity_meets_the_exact_pointing_limit():
    with_los, blocked, lost = rows(PAPER.replace(power_dbm=10), "los nlos-ml nlos-lc")
    assert (with_los["capacity_limit_bps_hz"], blocked["capacity_limit_bps_hz"]) == pytest.approx(
        (16.4, 11.6), abs=0.15
    )
    assert blocked["capacity_bps_hz"] == pytest.approx(blocked["capacity_limit_bps_hz"], abs=0.05)
    assert lost["capacity_bps_hz"] < 6
