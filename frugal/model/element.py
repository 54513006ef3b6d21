"""What one element of a panel passes on, beside its phase."""

import numpy as np

from ..arrays import Floats
from ..scenario.schema import Ris


def element_gain(ris: Ris, cosine_in: Floats, cosine_out: Floats) -> Floats:
    """The factor on a path's amplitude, for the cosines off broadside of its two hops. They broadcast.

    Each hop takes ``sqrt(2 (2q + 1) cos^(2q))``, the gain of an element that radiates into its front half only.
    """
    loss = np.array(10 ** (-ris.loss_db / 20))
    if ris.pattern_q is None:
        return loss
    return loss * 2 * (2 * ris.pattern_q + 1) * (np.maximum(cosine_in, 0) * np.maximum(cosine_out, 0)) ** ris.pattern_q
