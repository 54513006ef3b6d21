"""The amplitude gain of one element of a panel: its radiation pattern, its loss and its mean amplitude."""

import math

import numpy as np

from ...scenario.sections import Ris
from ...support.arrays import Floats


def mean_amplitude(ris: Ris) -> float:
    """The mean over all phases of the amplitude that ``impairments/element_amplitude.py`` defines. Ideally it is 1."""
    exponent = ris.amplitude_exponent
    lift = math.gamma(exponent + 0.5) / math.gamma(exponent + 1) / math.sqrt(math.pi)
    return ris.amplitude_min + (1 - ris.amplitude_min) * lift


def hop_gain(ris: Ris, cosines: Floats) -> Floats:
    """The factor on one hop's amplitude, at these cosines of the angle off broadside. Each hop bears half of the loss.

    The pattern is ``sqrt(2 (2q + 1) cos^(2q))``, the gain of an element that radiates into its front half only.
    """
    loss = np.array(10 ** (-ris.loss_db / 40) * math.sqrt(mean_amplitude(ris)))
    if ris.pattern_q is None:
        return loss
    return loss * np.sqrt(2 * (2 * ris.pattern_q + 1)) * np.maximum(cosines, 0) ** ris.pattern_q


def element_gain(ris: Ris, cosine_in: Floats, cosine_out: Floats) -> Floats:
    """The factor on a path's amplitude, for the cosines off broadside of its two hops. They broadcast."""
    return hop_gain(ris, cosine_in) * hop_gain(ris, cosine_out)
