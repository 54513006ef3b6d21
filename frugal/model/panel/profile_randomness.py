"""Whether a panel's profiles behave as independent random phases do, wherever they came from.

The searches' shortcuts rest on that: no direction, at any CFO, looks more like another than chance has it. Beams,
grouped elements and repeated or shifted patterns all leave a spectrum that is not white.
"""

import math

import numpy as np

from ...support.arrays import Complexes, Floats

#: Only so many profiles and elements a side are looked at: the first and last, and the middle ones.
_PROFILES, _SIDE = 128, 48


def _is_white(powers: Floats) -> bool:
    """Whether they could be squares of Gaussians, real or complex. Random profiles fail about once in a million."""
    powers = powers / np.mean(powers + 1e-30)
    highest, mean_square = 2 * (math.log(powers.size) + 14), 3.3 + 40 / math.sqrt(powers.size)
    return bool(powers.max() < highest and np.mean(powers**2) < mean_square)


def behave_as_random(profiles: Complexes) -> bool:
    """For profiles (blocks, nx, nz) of unit modulus."""
    if len(profiles) > _PROFILES:
        profiles = np.concatenate([profiles[: _PROFILES // 2], profiles[-_PROFILES // 2 :]])
    x, z = (slice(max(side - _SIDE, 0) // 2, (side + _SIDE) // 2) for side in profiles.shape[1:])
    profiles = profiles[:, x, z].astype(np.complex64)
    by_direction, flat = np.fft.fft2(profiles), profiles.reshape(len(profiles), -1)
    spectra = [by_direction, np.fft.fft(by_direction, axis=0), (flat @ flat.conj().T)[np.triu_indices(len(flat), 1)]]
    return all(_is_white(np.abs(spectrum) ** 2) for spectrum in spectra if spectrum.size)
