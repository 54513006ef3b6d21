"""The rays as rows, and the responses to their pairs, against sums over the elements."""

import numpy as np
import pytest

from frugal.model.panel.steering import phasors, steering
from frugal.model.ray_pairs import as_rows, beam_responses, bulk_response_of, pair_responses
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of
from frugal.propagation.ray_tracing import DIRECT

from ..scenes import TILTED, with_panel

ROOM = TILTED.replace(room={"material": "concrete"})


@pytest.mark.parametrize("panel", [{}, {"elements": [1, 9]}, {"elements": [7, 10], "spacing_m": 0.008}])
def test_the_bulk_table_equals_the_exact_sum_over_all_grating_lobes(panel):
    aperture = receiver_of(site_of(with_panel(TILTED, 0, **panel))).apertures[0]
    sums = np.vstack([np.random.default_rng(0).uniform(-2, 2, (300, 2)), [[0, 0], [-1e-18, -1e-18], [1, -2]]])
    wanted = np.arange(len(sums)) % 7 != 3
    exact = aperture.exact(sums - aperture.arrival, np.zeros(1, int)) * wanted[:, None, None]
    found = bulk_response_of(aperture)(sums, wanted, slopes=True)
    assert np.abs(found - exact)[:, 0].max() < 1e-5 * exact[:, 0].std()
    assert np.abs(found - exact)[:, 1:].max() < 1e-5 * exact[:, 1:].std()
    assert not bulk_response_of(aperture)(sums, np.zeros(len(sums), bool), slopes=False).any()


@pytest.mark.parametrize("wavefront", ["planar", "spherical"])
def test_the_responses_to_pairs_equal_the_sums_over_the_elements(wavefront):
    receiver, rng = receiver_of(site_of(ROOM.replace(wavefront=wavefront))), np.random.default_rng(1)
    aperture, parts = receiver.apertures[0], receiver.parts
    panel, wanted = aperture.panel, rng.random((2, 4, 3)) < 0.7
    arrivals, departures = rng.uniform(0, 0.7, (3, parts)), rng.uniform(0, 0.7, (2, 4, parts))
    beams = phasors(7 * rng.random((2, 5, panel.size)))
    hops = steering(panel, departures.reshape(-1, parts)).reshape(2, 4, 1, -1) * steering(panel, arrivals)
    found = pair_responses(aperture, arrivals, departures, wanted)
    np.testing.assert_allclose(found, hops @ aperture.profiles.T * wanted[..., None], atol=2e-4)
    np.testing.assert_allclose(beam_responses(panel, arrivals, departures, beams), hops @ beams[:, None].mT, atol=1e-9)


def test_rows_hold_each_ray_once_with_the_strongest_first():
    rays = site_of(ROOM).at(np.array([[3.0, 1, 1], [5, 2, 2], [0, 3, 1]])).bs_ue_rays
    rays = rays[(rays.end == 0) | ((rays.end == 2) & (rays.via > 2))]
    rows = as_rows(rays, 3)
    for end in range(3):
        own, filled = rays[rays.end == end], rows.gains[end] > 0
        expected = sorted(zip(own.gains, own.via, strict=True), key=lambda ray: -ray[0])
        assert list(zip(rows.gains[end, filled], rows.via[end, filled], strict=True)) == expected
        assert (rows.via[end, ~filled] == DIRECT).all()
    assert as_rows(rays[:0], 2).gains.tolist() == [[0], [0]]


def test_a_repeated_site_has_the_rays_that_tracing_its_points_gives():
    site = site_of(ROOM).at(np.array([[3.0, 1, 1], [5, 2, 2]]))
    repeated, traced, panel = site.repeated(3), site.at(site.points.repeat(3, axis=0)), site.panels[0]
    found, expected = (as_rows(one.outgoing_rays(panel), 6) for one in (repeated, traced))
    np.testing.assert_allclose(found.end_images, expected.end_images)
    np.testing.assert_allclose(repeated.total_amplitudes(site.panels), traced.total_amplitudes(site.panels))
    np.testing.assert_allclose(repeated.direct_amplitudes(site.panels), traced.direct_amplitudes(site.panels))
