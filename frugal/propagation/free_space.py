"""A ray that meets nothing."""

import numpy as np

from ..support.arrays import Floats


def free_space(wavelength: float, lengths: Floats | float) -> Floats:
    """The amplitude gain between isotropic antennas that are so many metres apart."""
    return wavelength / (4 * np.pi) / np.maximum(lengths, 1e-12)
