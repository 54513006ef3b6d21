"""Trials that each have a place of their own."""

import numpy as np
import pytest
from scipy.stats import kstest

import frugal
from frugal.model.channel import draw_over_the_floor, draw_trials
from frugal.model.places import places_on_the_floor
from frugal.model.random_streams import RandomStreams
from frugal.model.site import site_of

from ..scenes import THREE

OFFICE = frugal.load_scenario("office").replace(elements=8)
FLAWS = {
    "kappa": 20,
    "speed_m_s": 3,
    "position_std_m": 0.01,
    "angle_std_deg": 0.3,
    "failed_share": 0.1,
    "amplitude_min": 0.4,
}


def test_places_are_uniform_at_the_ues_height_and_outside_blocks():
    places = places_on_the_floor(site_of(OFFICE), RandomStreams(OFFICE, 0, 4000))
    assert np.all(places[:, 2] == 1.2) and not OFFICE.block[0].holds(*places.T).any()
    assert kstest(places[places[:, 1] > 4, 0] / 20, "uniform").pvalue > 0.01
    assert kstest(places[places[:, 0] < 14, 1] / 12, "uniform").pvalue > 0.01


@pytest.mark.parametrize("wavefront", ["planar", "spherical"])
def test_each_trial_has_the_samples_that_it_would_have_with_all_trials_at_its_place(wavefront):
    scene = THREE.replace(wavefront=wavefront, phase_noise_deg=2, **FLAWS)
    trials = draw_over_the_floor(site_of(scene), 1, 30)
    assert (trials.gains == 0).any(), "some places are behind a panel"
    for row, place in enumerate(trials.site.points):
        alone = draw_trials(site_of(scene.replace(ue={"position_m": place})), 1, 30)
        np.testing.assert_allclose(trials[row : row + 1].samples()[0], alone.samples()[row], rtol=1e-7)


def test_in_a_room_each_trial_has_the_rays_of_its_own_place():
    """The random phases of the rays are drawn alike where a place has as many rays as any."""
    scene = THREE.replace(
        room={"floor_material": "glass", "ceiling_material": "concrete", "surface_std_m": 0.01}, **FLAWS
    )
    places = np.random.default_rng(0).uniform([1, -2, 1], [4, 2, 2], (5, 3))
    together = draw_trials(site_of(scene).at(places), 0, 5).samples()
    for row, place in enumerate(places):
        alone = draw_trials(site_of(scene.replace(ue={"position_m": place})), 0, 5).samples()[row]
        np.testing.assert_allclose(together[row], alone, rtol=1e-7)


def test_places_with_unequal_numbers_of_rays_have_their_own_mean_power():
    scene, places = (
        OFFICE.replace(los=False, power_dbm=90, speed_m_s=2),
        np.array([[2, 2, 1.2], [13, 9.5, 1.2], [19, 1, 1.2]]),
    )
    together = np.abs(draw_trials(site_of(scene).at(np.tile(places, (100, 1))), 0, 300).samples()) ** 2
    for row, place in enumerate(places):
        alone = np.abs(draw_trials(site_of(scene.replace(ue={"position_m": place})), 0, 100).samples()) ** 2
        assert together[row::3].mean() == pytest.approx(alone.mean(), rel=0.1, abs=0)
