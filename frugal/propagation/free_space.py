"""The free-space path gain, after Friis."""

import numpy as np

from ..support.arrays import Floats


def free_space(wavelength: float, lengths: Floats | float) -> Floats:
    """The amplitude gain ``lambda / (4 pi d)`` between isotropic antennas at the distances d, m."""
    return wavelength / (4 * np.pi) / np.maximum(lengths, 1e-12)
