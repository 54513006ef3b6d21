"""Directions that a panel's profiles cannot tell from the estimated one: mirrors of 1-bit beams, and grating lobes."""

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Floats, energy
from ..fitting.gauss_newton import refine
from ..search.dictionary import dictionary_of
from ..search.grid_search import decode_series
from ..search.position_starts import peak_count

#: A direction is ambiguous if it leaves less than this share of the estimated direction's response unexplained.
_EXACT = 1e-6


def ambiguous_directions(single: Receiver, direction: Floats) -> list[Floats]:
    """The other visible cosines (2,) with the same response as the direction (parts,), for a receiver of one panel.

    A cosine that is NaN in the direction is NaN in the results too.
    """
    aperture = single.apertures[0]
    panel, dictionary, known = aperture.panel, dictionary_of(aperture), np.isfinite(direction[:2])
    if not known.any() or (aperture.random and panel.spacing <= panel.wavelength / 2):
        return []
    filled = np.where(np.isfinite(direction), direction, (dictionary.origin + dictionary.steps)[: len(direction)])
    paths = Paths(single, los=True)
    clean = paths.columns(np.append(0, filled)[None], np.zeros(1, int))[:, 1]
    clean = (clean - clean.mean()) / (np.sqrt(energy(clean - clean.mean())) + 1e-300)
    series = decode_series(single, clean, np.zeros(1))[0]
    starts = dictionary.directions(series, dictionary.peaks(dictionary.spectrum(series), 2 * peak_count(aperture)))[0]
    fits = refine(
        paths, clean, np.insert(starts, 0, 0, axis=1), trials=np.zeros(len(starts), int), fixed_frequency=True
    )
    found = [filled[:2]]
    for cosines in fits.parameters[fits.rss < _EXACT, 1:3]:
        new = all(np.max(np.abs(cosines - other)[known] / panel.cell[:2][known]) > 0.05 for other in found)
        if new and np.sum(cosines[known] ** 2) <= 1:
            found.append(cosines)
    return [np.where(known, cosines, np.nan) for cosines in found[1:]]
