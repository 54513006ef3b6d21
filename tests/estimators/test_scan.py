import numpy as np
import pytest

from frugal.estimators import scan
from frugal.estimators.dictionary import dictionary_of
from frugal.estimators.search import frequency_grid, separate
from frugal.model.receiver import receiver_of

from ..scenes import FIVE, TILTED


@pytest.mark.parametrize(
    "scene", [TILTED, TILTED.replace(pilots=100), FIVE.replace(pilots=128), TILTED.replace(ris=TILTED.ris[:1])]
)
def test_the_scan_is_the_search_at_every_cfo(scene):
    receiver = receiver_of(scene)
    samples, grid = (
        np.random.default_rng(0).standard_normal((1, 2 * receiver.pilots)).view(complex),
        frequency_grid(receiver.pilots),
    )
    series = separate(receiver, samples.repeat(len(grid), axis=0), grid)
    searched = sum(
        dictionary_of(aperture).best(own)[1] for aperture, own in zip(receiver.apertures, series, strict=True)
    )
    np.testing.assert_allclose(scan.scan(receiver, samples)[0], searched, rtol=1e-4)
