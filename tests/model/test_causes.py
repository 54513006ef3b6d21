import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import frugal
from frugal.model.channel import draw_trials
from frugal.model.panel.geometry import panels_of
from frugal.model.panel.pose_error import measured_directions, pose_slopes
from frugal.model.site import site_of
from frugal.planning.averaged_information import averaged_information, averaged_peb
from frugal.scenario.toml_file import from_toml, to_toml

from ..scenes import THREE, TILTED, with_panel

FLAWED = THREE.replace(phase_noise_deg=2, dc_offset_dbc=-30, position_std_m=0.03, pattern_q=0, failed_share=0.1)


def noiseless(scene, count=400):
    trials = draw_trials(site_of(scene), 0, count)
    return replace(trials, noise=0 * trials.noise).samples()


def test_ideal_hardware_is_left_out_of_files_and_real_hardware_comes_back():
    assert "hardware" not in to_toml(THREE) and "loss_db" not in THREE.to_dict()["ris"][0]
    assert from_toml(to_toml(THREE).encode() + b"loss_db = 0\n[hardware]\ndc_offset_dbc = -inf") == THREE
    calibrated = with_panel(FLAWED, 1, pose_covariance=(np.eye(6) + 0.5).tolist())
    assert from_toml(to_toml(calibrated).encode()) == calibrated and calibrated.ris[2].pattern_q == 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"phase_noise_deg": -1}, "hardware.phase_noise_deg: must be between 0 and 180"),
        ({"iq_image_dbc": 30}, "hardware.iq_image_dbc: must be at most -3"),
        ({"dc_offset_dbc": math.inf}, "finite"),
        ({"failed_share": 5}, "ris1.failed_share: must be between 0 and 1"),
        ({"pose_covariance": np.ones((6, 6)) - 0.5 * np.eye(6)}, "is no covariance"),
        ({"pose_covariance": np.eye(3)}, "expected 6"),
    ],
)
def test_impossible_hardware_is_refused(changes, words):
    with pytest.raises(frugal.InputError, match=words):
        TILTED.replace(**changes)


def test_phase_noise_turns_all_paths_alike_by_its_stated_variances():
    ideal = noiseless(TILTED)
    white = noiseless(TILTED.replace(phase_noise_deg=2)) / ideal
    walk = noiseless(TILTED.replace(linewidth_hz=100)) / ideal
    np.testing.assert_allclose(np.abs([white, walk]), 1)
    assert np.degrees(np.angle(white).std()) == pytest.approx(2, rel=0.02)
    assert np.mean(np.angle(walk[:, 20:] / walk[:, :-20]) ** 2) == pytest.approx(20 * 2 * np.pi * 100 * 1e-5, rel=0.08)


@pytest.mark.parametrize("los", [True, False])
def test_the_image_and_the_offset_have_their_stated_levels_and_new_phases(los):
    scene = TILTED.replace(los=los)
    ideal = noiseless(scene)
    image = (noiseless(scene.replace(iq_image_dbc=-20)) - ideal) / ideal.conj()
    offset = noiseless(scene.replace(dc_offset_dbc=-30)) - ideal
    np.testing.assert_allclose([image, offset], np.array([image, offset])[..., :1].repeat(128, axis=2), rtol=1e-6)
    assert np.abs(image) == pytest.approx(0.1) and abs(image[:, 0].mean()) < 0.015
    assert np.mean(np.abs(offset) ** 2) / np.mean(np.abs(ideal) ** 2) == pytest.approx(1e-3, rel=0.02 if los else 0.3)


def test_failed_elements_leave_the_code_and_keep_their_power():
    trials, ideal = draw_trials(site_of(TILTED.replace(failed_share=0.2)), 0, 1000), draw_trials(site_of(TILTED), 0, 1)
    assert np.mean(trials.elements[0] / ideal.elements[0]) == pytest.approx(0.8, abs=0.005)
    assert np.mean(np.abs(trials.stuck[:, 0]) ** 2) == pytest.approx(0.2 * 24 * 13, rel=0.1)


@pytest.mark.parametrize("wavefront", ["planar", "spherical"])
def test_a_trial_with_survey_error_is_a_trial_of_the_misplaced_scene(wavefront):
    error = np.array([0.03, -0.02, 0.01, 0.4, -0.3, 0.5])
    scene = with_panel(TILTED.replace(wavefront=wavefront), 0, pose_covariance=np.outer(error, error).tolist())
    drawn, panel = draw_trials(site_of(scene), 0, 1).elements[0][0], TILTED.ris[0]

    def distance(size):
        angles = zip(("yaw_deg", "pitch_deg", "roll_deg"), size * error[3:], strict=True)
        moved = {key: getattr(panel, key) + change for key, change in angles}
        moved |= {"position_m": (panel.position_m + size * error[:3]).tolist(), "pose_covariance": None}
        return np.abs(draw_trials(site_of(with_panel(scene, 0, **moved)), 0, 1).elements[0][0] - drawn).max()

    assert minimize_scalar(distance, bounds=(-4, 4), options={"xatol": 1e-8}).fun < 1e-5 < 1e-3 < distance(0)


def test_a_turned_panel_errs_in_the_bss_cosine_as_well():
    facing = frugal.Scenario(bs={"position_m": [0, 5, 0]}, ris=[{"position_m": [0, 0, 0]}])
    (panel,), bs, ue = panels_of(facing), np.array([0, 5, 0]), np.array([[0, 3, 0]])
    assert measured_directions(panel, np.array([0, 0, 0, 1, 0, 0]), bs, ue)[0, 0] == pytest.approx(
        2 * math.sin(math.radians(1))
    )
    assert pose_slopes(panel, bs, ue)[0, 0, 0] == pytest.approx(-1 / 3 - 1 / 5)


def test_pattern_and_loss_enter_the_bound_the_map_and_the_layouts_measure():
    ideal = frugal.bound(THREE).peb_m
    assert frugal.bound(THREE.replace(loss_db=6)).peb_m == pytest.approx(ideal * 10 ** (6 / 20), rel=1e-4)
    assert frugal.bound(THREE.replace(pattern_q=0)).peb_m == pytest.approx(ideal / 2, rel=1e-4)
    assert frugal.bound(FLAWED.replace(pattern_q=None)).peb_m == ideal
    scene = with_panel(THREE.replace(pattern_q=2, pilots=2048), 0, loss_db=9)
    found = frugal.coverage(scene, cells=4)
    point = [found.x_m[2], found.y_m[1], found.height_m]
    assert found.peb_m[1, 2] == pytest.approx(frugal.bound(scene.replace(ue={"position_m": point})).peb_m, rel=1e-4)
    panels = panels_of(scene)
    information = sum(
        averaged_information(site_of(scene), p, p.centre[None], p.rotation[None], np.array([point])) for p in panels
    )
    assert averaged_peb(information)[0, 0] == pytest.approx(found.peb_m[1, 2], rel=0.06)


def test_the_pattern_follows_its_formula():
    scene = frugal.Scenario(
        bs={"position_m": [0, 5, 0]}, ue={"position_m": [3**0.5, 1, 0]}, ris=[{"position_m": [0, 0, 0]}]
    )
    ratio = draw_trials(site_of(scene.replace(pattern_q=0.285)), 0, 1).gains / draw_trials(site_of(scene), 0, 1).gains
    assert ratio[0] == pytest.approx([1, math.sqrt(3.14) * math.sqrt(3.14 * 0.5**0.57)])
