import numpy as np
import pytest

from frugal.estimators.search import batched_spectra, cfo_scan
from frugal.estimators.search.dictionary import dictionary_of
from frugal.estimators.search.grid_search import decode_series, frequency_grid
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of

from ...scenes import FIVE, TILTED


@pytest.mark.parametrize(
    "scene", [TILTED, TILTED.replace(pilots=100), FIVE.replace(pilots=128), TILTED.replace(ris=TILTED.ris[:1])]
)
def test_the_scan_is_the_search_at_every_cfo(scene):
    receiver = receiver_of(site_of(scene))
    samples, grid = (
        np.random.default_rng(0).standard_normal((1, 2 * receiver.pilots)).view(complex),
        frequency_grid(receiver.pilots),
    )
    series = decode_series(receiver, samples.repeat(len(grid), axis=0), grid)
    searched = sum(
        dictionary_of(aperture).best(own)[1] for aperture, own in zip(receiver.apertures, series, strict=True)
    )
    np.testing.assert_allclose(cfo_scan.scan(receiver, samples)[0], searched, rtol=1e-4)


@pytest.mark.parametrize(
    ("pilots", "bins", "length"),
    [(256, 384, 4), (256, 512, 2), (512, 768, 8), (96, 144, 1), (20, 30, 4), (1024, 1536, 4)],
)
def test_products_and_the_fft_give_the_highest_spectrum(pilots, bins, length):
    stream = np.random.default_rng(1)
    atoms = stream.standard_normal((150, 2 * pilots // length), np.float32).view(np.complex64)
    code, samples = stream.choice([-1.0, 1.0], length), stream.standard_normal((2, 2 * pilots)).view(complex)
    plain = np.abs(np.fft.fft(np.kron(atoms, code) * samples[:, None], bins)).max(axis=1) ** 2
    np.testing.assert_allclose(list(batched_spectra.highest_energies(atoms, code, samples, bins)), plain, rtol=1e-5)
