"""The remembered response is the exact one, whatever was asked before or done to an earlier answer."""

import numpy as np

from frugal.model.point_response import remembered_response
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of

from ..scenes import TILTED


def test_it_equals_the_exact_response_at_every_request():
    aperture, trials = receiver_of(site_of(TILTED)).apertures[0], np.zeros(1, int)
    for cosine in (0.1, 0.1, 0.3, 0.1, 0.5, 0.3):
        directions = np.array([[cosine, 0.2]])
        found = remembered_response(aperture)(directions, trials)
        np.testing.assert_array_equal(found, aperture.exact(directions, trials))
        found *= 0
