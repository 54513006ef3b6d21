"""Tests whether a panel's profiles behave as independent random phases do, wherever they came from.

The searches' shortcuts assume that the responses of two directions, at any CFO, are correlated no more than by chance.
Beams, grouped elements and repeated or shifted patterns break that, and all leave a spectrum that is not white.
"""

import math

import numpy as np

from ...support.arrays import Complexes, Floats

#: The test takes at most so many profiles, the first and the last ones, and so many elements from a side's middle.
_PROFILES, _SIDE = 128, 48


def _is_white(powers: Floats) -> bool:
    """Whether the powers could be squares of real or complex Gaussians. Random profiles fail about once in a
    million."""
    powers = powers / np.mean(powers + 1e-30)
    highest, mean_square = 2 * (math.log(powers.size) + 14), 3.3 + 40 / math.sqrt(powers.size)
    return bool(powers.max() < highest and np.mean(powers**2) < mean_square)


def behave_as_random(profiles: Complexes) -> bool:
    """Whether profiles (blocks, nx, nz) of unit modulus are white over direction, over CFO, and among each other."""
    if len(profiles) > _PROFILES:
        profiles = np.concatenate([profiles[: _PROFILES // 2], profiles[-_PROFILES // 2 :]])
    x, z = (slice(max(side - _SIDE, 0) // 2, (side + _SIDE) // 2) for side in profiles.shape[1:])
    profiles = profiles[:, x, z].astype(np.complex64)
    by_direction, flat = np.fft.fft2(profiles), profiles.reshape(len(profiles), -1)
    spectra = [by_direction, np.fft.fft(by_direction, axis=0), (flat @ flat.conj().T)[np.triu_indices(len(flat), 1)]]
    return all(_is_white(np.abs(spectrum) ** 2) for spectrum in spectra if spectrum.size)


def tie_neighbours(profiles: Complexes) -> bool:
    """Whether neighbouring elements of profiles (blocks, nx, nz) often switch together, as they do in groups of two.

    Their spectrum is nearly white, but they have grating lobes.
    """
    products = profiles[:, 1:] * profiles[:, :-1].conj(), profiles[:, :, 1:] * profiles[:, :, :-1].conj()
    return any(abs(part.mean()) > 0.2 + 5 / math.sqrt(part.size) for part in products if part.size)
