"""A panel's response: its derivatives, and its tables against the exact sum."""

import numpy as np
import pytest

from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of

from ...scenes import PAPER, TILTED, with_panel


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
    exact = aperture.exact(directions, None)
    for tabled in (aperture.response(directions, None), aperture.single_response(directions, None)):
        assert np.abs(tabled - exact)[:, 0].max() < 1e-6 * np.abs(exact[:, 0]).max()
        assert np.abs(tabled - exact)[:, 1:].max() < 1e-5 * np.abs(exact[:, 1:]).max()


@pytest.mark.parametrize("panel", [{}, {"elements": [33, 80], "spacing_m": 0.008}, {"elements": [1, 400]}])
def test_the_spherical_table_is_the_sum_over_the_elements_at_any_range(panel):
    scene, stream = with_panel(PAPER, 0, **panel).replace(wavefront="spherical", pilots=32), np.random.default_rng(0)
    aperture, trials = receiver_of(site_of(scene)).apertures[0], np.zeros(60, int)
    directions = np.column_stack([stream.uniform(-0.7, 0.7, (60, 2)), np.geomspace(0.003, 1.5, 60)])
    exact = aperture.exact(directions, trials)
    assert np.all(
        np.abs(aperture.response(directions, trials) - exact) <= 3e-5 * np.abs(exact).max(axis=(0, 2))[:, None]
    )
