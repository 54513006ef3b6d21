import numpy as np
import pytest

import frugal

from ...scenes import FIVE, PAPER, THREE, TILTED, direct_samples, rows

STRONG = PAPER.replace(power_dbm=35)
FRONT_END = {"dc_offset_dbc": -30, "iq_image_dbc": -30}


def over_peb(row):
    return row["position_rmse_m"] / row["peb_m"]


def test_a_free_running_oscillator_costs_3_db_where_joint_is_lost():
    scene = PAPER.replace(phase_noise_deg=2, linewidth_hz=1000)
    assert over_peb(rows(scene.replace(power_dbm=16), "robust")[0]) <= 1.7
    assert over_peb(rows(scene.replace(power_dbm=35, **FRONT_END), "robust")[0]) <= 2
    (lost,) = rows(STRONG.replace(phase_noise_deg=2), "joint", 20)
    assert lost["position_median_m"] > 1 and lost["reliable_rate"] == 0


def test_robust_holds_at_any_los_loss_and_without_los():
    scene = STRONG.replace(phase_noise_deg=2, linewidth_hz=30)
    found = rows(scene, "robust", 100, "los_loss_db=30,50,60,80") + rows(scene, "robust@nlos", 100)
    assert max(map(over_peb, found)) <= 1.7 and min(row["reliable_rate"] for row in found) > 0.97
    assert found[2]["los_declared_rate"] == 1 and found[-1]["los_declared_rate"] < 0.05


@pytest.mark.parametrize("path", ["los", "nlos"])
def test_with_ideal_hardware_robust_is_joint_down_through_the_waterfall(path):
    found = rows(THREE, f"joint@{path} robust@{path}", 100, "power_dbm=4,14,55")
    assert found[0]["outlier_rate"] > 0.02
    for joint, robust in zip(found[:3], found[3:], strict=True):
        assert robust | {"method": "joint"} == pytest.approx(joint)


@pytest.mark.parametrize("cfo_hz", [1234, 0, 25000, -49900])
@pytest.mark.parametrize(
    "scene", [TILTED, FIVE, THREE.replace(wavefront="spherical")], ids=["two", "five", "spherical"]
)
def test_robust_in_other_scenes_and_at_awkward_cfos(scene, cfo_hz):
    scene = scene.replace(cfo_hz=cfo_hz, phase_noise_deg=3, linewidth_hz=300, dc_offset_dbc=-25, iq_image_dbc=-20)
    (row,) = rows(scene, "robust", 20)
    assert over_peb(row) < 2.2 and row["reliable_rate"] >= 0.9


@pytest.mark.parametrize("los", [True, False])
@pytest.mark.parametrize("dc_offset_dbc", [-5, 15])
@pytest.mark.long("15-False")
def test_an_offset_as_strong_as_the_signal_is_no_direct_path(los, dc_offset_dbc):
    (row,) = rows(THREE.replace(los=los, dc_offset_dbc=dc_offset_dbc, phase_noise_deg=1), "robust", 20)
    assert over_peb(row) < 2.2 and row["reliable_rate"] >= 0.9


@pytest.mark.parametrize("los", [True, False])
@pytest.mark.parametrize("factors", [{0: 0}, {40: 100}, {5: -1, 90: 1j, 91: 0, 127: 3}], ids=["zero", "glitch", "four"])
def test_stray_samples_are_left_out(los, factors):
    scene = THREE.replace(los=los)
    y = frugal.simulate(scene, 8).y
    y[:, list(factors)] *= list(factors.values())
    fixes = frugal.locate(scene, y, "robust")
    errors = [np.linalg.norm(np.subtract(fix.position_m, scene.ue.position_m)) for fix in fixes]
    assert all(fix.reliable and fix.los == los for fix in fixes) and max(errors) < 4 * frugal.bound(scene).peb_m


@pytest.mark.parametrize("cfo_hz", [None, 1234])
def test_robust_takes_a_labs_own_uncoded_profiles(cfo_hz):
    stream = np.random.default_rng(1)
    phases = [stream.uniform(0, 2 * np.pi, (151, *panel.elements)) for panel in THREE.ris]
    y = direct_samples(THREE, phases, [0.5j, 1, -0.7], leak=3000)
    y *= np.exp(1j * (0.03 * stream.standard_normal(151) + 0.1 * stream.standard_normal(151).cumsum()))
    y += 0.03j * y.conj() + 90 + 0.5 * stream.standard_normal(302).view(complex)
    (fix,) = frugal.locate(THREE, y, "robust", profiles=phases, cfo_hz=cfo_hz)
    assert (
        fix.reliable and np.linalg.norm(np.subtract(fix.position_m, THREE.ue.position_m)) < 3 * fix.position_std_m < 0.1
    )


def test_one_planar_panel_gives_its_direction_through_phase_noise():
    scene = TILTED.replace(ris=TILTED.ris[:1], phase_noise_deg=2, linewidth_hz=500)
    (row,) = rows(scene, "robust", 100)
    assert row["failed_trials"] == 100 and row["ris1_az_rmse_deg"] / row["ris1_az_crb_deg"] == pytest.approx(
        1.45, abs=0.3
    )


def test_panels_whose_envelope_happens_to_be_steady_are_not_taken_for_a_direct_path():
    scene = TILTED.replace(los=False, position_std_m=0.03, angle_std_deg=0.3)
    joint, robust = (rows(scene, method, 300)[0]["position_rmse_m"] for method in ("joint", "robust"))
    assert robust == pytest.approx(joint, rel=0.02)


def test_one_trial_shows_the_spectrum_that_it_searches():
    trial = frugal.inspect_trial(frugal.load_scenario("typical-hardware"), "robust")
    for spectrum in trial.spectra:
        row, column = np.unravel_index(np.nanargmax(spectrum.level_db), spectrum.level_db.shape)
        assert [spectrum.ux[column], spectrum.uz[row]] == pytest.approx(spectrum.truth, abs=0.02)
