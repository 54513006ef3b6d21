from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import hadamard

import frugal
from frugal.model.channel import draw_trials
from frugal.model.panel.geometry import intersect_rays, rotation
from frugal.model.panel.profiles import code
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of

from ..scenes import FIVE, PAPER, THREE, TILTED, WORKED, direct_samples, with_panel, worked_phases


def clean_samples(scenario, phases=None):
    """One trial without noise, and with path phases of zero."""
    trials, receiver = draw_trials(site_of(scenario), 0, 1), receiver_of(site_of(scenario), phases)
    gains = site_of(scenario).direct_amplitudes(receiver.panels)
    return replace(trials, receiver=receiver, gains=gains + 0j, noise=0 * trials.noise).samples()[0]


def test_worked_case_samples():
    y = clean_samples(WORKED.replace(los=False), worked_phases())
    assert y[[0, 6]] == pytest.approx([-2.04160e-7 + 1.51939e-8j, 2.56973e-7 + 9.35954e-8j], rel=5e-6, abs=0)
    curved = clean_samples(WORKED.replace(los=False, wavefront="spherical"), worked_phases())
    assert curved[0] == pytest.approx(-2.01730e-7 + 2.70209e-8j, rel=5e-6, abs=0)


def test_samples_follow_the_plain_formula():
    gains = site_of(FIVE).direct_amplitudes(receiver_of(site_of(FIVE)).panels)[0]
    plain = direct_samples(FIVE, frugal.profiles(FIVE, per_pilot=True), gains[1:], leak=gains[0])
    np.testing.assert_allclose(clean_samples(FIVE), plain, rtol=1e-10)


def test_the_draw_of_profiles_is_pinned():
    first, second = frugal.profiles(PAPER)
    drawn = [first[0, 0, 0], first[0, 0, 1], first[63, 63, 63], second[1, 2, 3]]
    assert drawn == pytest.approx(
        [2.2921254861511597, 5.9079932695120405, 2.220220204258646, 5.036080496411404], abs=1e-12
    )
    documented = np.random.PCG64(np.random.SeedSequence(0, spawn_key=(0, 2))).random_raw((64, 64, 64))
    np.testing.assert_allclose(second, 2 * np.pi * (documented >> np.uint64(11)) / 2**53, rtol=1e-15)
    np.testing.assert_array_equal(
        frugal.profiles(with_panel(PAPER, 0, phase_bits=2))[0], np.pi / 2 * (first // (np.pi / 2))
    )


def test_adding_a_panel_leaves_the_others_draws_alone():
    for old, new in zip(frugal.profiles(TILTED), frugal.profiles(FIVE.replace(pilots=128)), strict=False):
        np.testing.assert_array_equal(old[:16], new)
    two, three = (draw_trials(site_of(scene.replace(kappa=5)), 0, 4) for scene in (TILTED, THREE))
    np.testing.assert_array_equal(two.gains, three.gains[:, :3])
    np.testing.assert_array_equal(two.elements[1], three.elements[1])


def test_codes_are_sylvester_rows():
    np.testing.assert_array_equal([code(row, 32) for row in range(32)], hadamard(32))


def test_facing_conventions():
    np.testing.assert_allclose(
        [rotation(90, 0, 0)[:, 1], rotation(0, -90, 0)[:, 1]], [[-1, 0, 0], [0, 0, -1]], atol=1e-15
    )


@pytest.mark.parametrize("wavefront", ["planar", "spherical"])
def test_analytic_derivatives_match_differences(wavefront):
    aperture = receiver_of(site_of(TILTED.replace(wavefront=wavefront))).apertures[0]
    direction = np.array([[0.31, -0.52, 0.7]])[:, : len(aperture.arrival)]
    for part, step in enumerate(1e-6 * np.eye(direction.shape[1]), 1):
        difference = (aperture.exact(direction + step, None) - aperture.exact(direction - step, None))[0, 0] / 2e-6
        np.testing.assert_allclose(
            aperture.exact(direction, None)[0, part], difference, atol=1e-6 * np.abs(difference).max()
        )


@pytest.mark.parametrize(
    "panel", [{}, {"elements": [33, 20], "spacing_m": 0.013}, {"elements": [300, 1], "spacing_m": 0.003}]
)
def test_table_matches_the_exact_sum(panel):
    aperture = receiver_of(site_of(with_panel(PAPER, 0, **panel))).apertures[0]
    directions = np.vstack([np.random.default_rng(0).uniform(-1.1, 1.1, (200, 2)), [[1, -1], [0, 0]]])
    exact, tabled = aperture.exact(directions, None), aperture.response(directions, None)
    assert np.abs(tabled - exact)[:, 0].max() < 1e-6 * np.abs(exact[:, 0]).max()
    assert np.abs(tabled - exact)[:, 1:].max() < 1e-5 * np.abs(exact[:, 1:]).max()


def test_noise_and_multipath_have_their_stated_powers():
    trials = draw_trials(site_of(TILTED.replace(kappa_bs_ue=1, kappa_bs_ris=3, kappa_ris_ue=9)), 0, 2000)
    still = draw_trials(site_of(TILTED), 0, 2000)
    assert np.mean(np.abs(trials.noise) ** 2) == pytest.approx(10 ** (-17.4 - 3 + 0.8 + 5), rel=0.01, abs=0)
    hops, direct = trials.elements[0] / still.elements[0], trials.faded_gains[:, 0] / still.gains[:, 0]
    assert (hops.mean(), np.mean(np.abs(hops) ** 2)) == pytest.approx((np.sqrt(0.75 * 0.9), 1), rel=0.01)
    assert (direct.mean(), np.mean(np.abs(direct) ** 2)) == pytest.approx((np.sqrt(0.5), 1), rel=0.06)


def test_moving_towards_the_bs_raises_its_frequency():
    scene = PAPER.replace(cfo_hz=0, ue={"position_m": [5, 0, 0], "velocity_m_s": [-3, 0, 0]})
    expected = 300 * np.array([1, -5 / np.hypot(5, 10), 5 / np.hypot(5, 10)])
    np.testing.assert_allclose(draw_trials(site_of(scene), 0, 1).frequencies / 1e-5, expected)


def test_parallel_rays_have_no_intersection():
    origins = np.array([[0, 0, 0], [2, 0, 0.0]])
    points = intersect_rays(origins, np.array([[[0, 1, 0], [0, 1, 0]], [[0, 1, 0], [-0.8, 0.6, 0]]]))
    np.testing.assert_allclose(points, [[np.nan] * 3, [0, 1.5, 0]], atol=1e-12)


@pytest.mark.parametrize("panel", [{}, {"elements": [33, 80], "spacing_m": 0.008}, {"elements": [1, 400]}])
def test_the_spherical_table_is_the_sum_over_the_elements_at_any_range(panel):
    scene, stream = with_panel(PAPER, 0, **panel).replace(wavefront="spherical", pilots=32), np.random.default_rng(0)
    aperture, trials = receiver_of(site_of(scene)).apertures[0], np.zeros(60, int)
    directions = np.column_stack([stream.uniform(-0.7, 0.7, (60, 2)), np.geomspace(0.003, 1.5, 60)])
    exact = aperture.exact(directions, trials)
    assert np.all(
        np.abs(aperture.response(directions, trials) - exact) <= 3e-5 * np.abs(exact).max(axis=(0, 2))[:, None]
    )
