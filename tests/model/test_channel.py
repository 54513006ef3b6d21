"""The simulated samples against the signal model's formula."""

from dataclasses import replace

import numpy as np
import pytest

import frugal
from frugal.model.channel import draw_trials
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of
from frugal.recordings.recording import with_phases

from ..scenes import FIVE, PAPER, THREE, TILTED, WORKED, direct_samples, worked_phases


def clean_samples(scenario, phases=None):
    """One trial without noise, and with path phases of zero."""
    trials = draw_trials(site_of(with_phases(scenario, phases, scenario.radio.pilots)), 0, 1)
    receiver = trials.receiver
    gains = site_of(scenario).direct_amplitudes(receiver.panels)
    return replace(trials, gains=gains + 0j, noise=0 * trials.noise).samples()[0]


def test_worked_case_samples():
    y = clean_samples(WORKED.replace(los=False), worked_phases())
    assert y[[0, 6]] == pytest.approx([-2.04160e-7 + 1.51939e-8j, 2.56973e-7 + 9.35954e-8j], rel=5e-6, abs=0)
    curved = clean_samples(WORKED.replace(los=False, wavefront="spherical"), worked_phases())
    assert curved[0] == pytest.approx(-2.01730e-7 + 2.70209e-8j, rel=5e-6, abs=0)


def test_samples_follow_the_plain_formula():
    gains = site_of(FIVE).direct_amplitudes(receiver_of(site_of(FIVE)).panels)[0]
    plain = direct_samples(FIVE, frugal.profiles(FIVE, per_pilot=True), gains[1:], leak=gains[0])
    np.testing.assert_allclose(clean_samples(FIVE), plain, rtol=1e-10)


def test_adding_a_panel_leaves_the_others_draws_alone():
    for old, new in zip(frugal.profiles(TILTED), frugal.profiles(FIVE.replace(pilots=128)), strict=False):
        np.testing.assert_array_equal(old[:16], new)
    two, three = (draw_trials(site_of(scene.replace(kappa=5)), 0, 4) for scene in (TILTED, THREE))
    np.testing.assert_array_equal(two.gains, three.gains[:, :3])
    np.testing.assert_array_equal(two.elements[1], three.elements[1])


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
    np.testing.assert_allclose(draw_trials(site_of(scene), 0, 1).frequencies[0] / 1e-5, expected)
