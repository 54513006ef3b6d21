"""The hardware's impairments: their settings, and that each is drawn as stated."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import frugal
from frugal.model.channel import draw_trials
from frugal.model.site import site_of
from frugal.scenario.toml_file import from_toml, to_toml

from ...scenes import THREE, TILTED, with_panel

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
