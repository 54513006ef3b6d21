"""From a fit of one position, fit each panel's direction freely. Comparing the two tells if the rays intersect."""

from dataclasses import replace

import numpy as np

from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats, Ints, energy
from ..fitting.gauss_newton import Fit, path_waveforms, refine
from .dictionary import dictionary_of
from .grid_search import best_directions, decode_series, is_certain


def free_directions(
    paths: Paths, samples: Complexes, fit: Fit, trials: Ints, *, fixed_frequency: bool, directions: Floats | None = None
) -> Fit:
    """Refine free directions from ``fit``, whose row n belongs to row ``trials[n]`` of samples (trials, pilots).

    Args:
        directions: (rows, panels, parts) to start from, in place of the fit's.
    """
    if not paths.position:
        return fit
    if directions is None:
        directions = paths.directions(fit.parameters)
        if not paths.receiver.surveyed_exactly:
            directions = _on_own_peaks(paths, samples, fit, trials)
    start = np.hstack([fit.parameters[:, : paths.frequencies], directions.reshape(len(trials), -1)])
    free = replace(paths, position=False)
    return refine(free, samples, start, trials=trials, fixed_frequency=fixed_frequency, iterations=6)


def _on_own_peaks(paths: Paths, samples: Complexes, fit: Fit, trials: Ints) -> Floats:
    """The fit's directions (rows, panels, parts), or a panel's own peak where the fit has clearly missed that.

    The rays of misplaced panels need not intersect, and one position may then lie off a panel's main lobe altogether.
    """
    receiver, directions = paths.receiver, paths.directions(fit.parameters).copy()
    parts = path_waveforms(paths, fit, trials)
    residual = samples[trials] - parts.sum(axis=1)
    for number, aperture in enumerate(receiver.apertures):
        path, alone = paths.los + number, receiver.only([aperture.panel.index])
        series = decode_series(alone, residual + parts[:, path], paths.frequency_of_panel(fit.parameters, number))[0]
        peaks, heights = (part[:, 0] for part in best_directions(alone, aperture, series, 1))
        certain = is_certain(heights / energy(series), receiver.blocks, len(dictionary_of(aperture).atoms))
        missed = certain & (heights > 2 * fit.energies[:, path])
        directions[missed, number] = peaks[missed]
    return directions
