"""The search for a moving UE, whose paths each have a frequency of their own.

The codes do not separate paths of different frequencies, so successive cancellation does.
"""

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats, batches, wrap
from ..estimates import RIVAL_MARGIN, Settings
from ..fitting.gauss_newton import Fit, evidence, refine
from .grid_search import decode_series, frequency_grid, periodogram
from .joint_search import Hypotheses, best_fit, likely_cfos
from .successive_cancellation import cancel_successively

#: The most times that the frequencies are searched again once there is a position.
_FREQUENCY_SEARCHES = 3


def strongest_frequency(receiver: Receiver, samples: Complexes) -> Floats:
    """(trials,), cycles a pilot: the direct path's frequency if that is certain, or else the ML search's best CFO."""
    options = likely_cfos(receiver, samples, Settings())
    return np.where(np.isnan(options[:, 1]), options[:, 0], options[:, 1])


def doppler_search(
    paths: Paths, samples: Complexes, cfo: Floats, settings: Settings, reach: float = 0.5
) -> tuple[Fit, Floats]:
    """As ``best_fit``, for samples (trials, pilots). All paths start at the ``strongest_frequency`` (trials,).

    Their own frequencies are searched within ``reach`` of that, in cycles a pilot.
    """
    receiver = paths.receiver
    frequencies, series = cancel_successively(receiver, samples, cfo, doppler=True, reach=reach)
    each = np.arange(len(samples))
    fit, margin = best_fit(paths, samples, Hypotheses(each, np.column_stack([cfo, frequencies]), series), settings)
    fit = _with_frequencies_searched_again(paths, samples, fit, cfo, reach)

    # Among many panels or with few profiles, a slow UE is found more surely through the codes, at one frequency.
    if len(receiver.apertures) > 2 or receiver.blocks < 32:
        shared = Hypotheses(each, np.tile(cfo[:, None], paths.count), decode_series(receiver, samples, cfo))
        other, other_margin = best_fit(paths, samples, shared, settings)
        other = _with_frequencies_searched_again(paths, samples, other, cfo, reach)
        better = evidence(paths, fit.rss, other.rss) > RIVAL_MARGIN
        fit[better], margin[better] = other[better], other_margin[better]
    return fit, margin


def _with_frequencies_searched_again(paths: Paths, samples: Complexes, fit: Fit, cfo: Floats, reach: float) -> Fit:
    """Search each path's frequency in samples (trials, pilots) again, now that the position gives its direction.

    Two panels are enough for a position, and this brings in those that were lost in the others' interference.
    """
    rows, pilots = np.arange(len(samples)), paths.receiver.pilots
    for _ in range(_FREQUENCY_SEARCHES):
        tuned = fit.parameters[rows]
        for part in batches(len(rows), paths.bytes_each):
            some, parameters = rows[part], tuned[part]
            shapes = paths.columns(parameters, some)[:, : paths.count]
            explained = fit.gains[some, :, None] * shapes
            alone = (samples[some] - explained.sum(axis=1))[:, None] + explained
            heights = periodogram((alone * shapes.conj()).reshape(-1, pilots))
            from_cfo = (parameters[:, : paths.count] - cfo[some, None]).reshape(-1, 1) + frequency_grid(pilots)
            heights[np.abs(wrap(from_cfo)) > reach] = 0
            shifts = frequency_grid(pilots)[heights.argmax(axis=1)].reshape(len(some), paths.count)
            parameters[:, : paths.count] = wrap(parameters[:, : paths.count] + shifts)
        moved = (np.abs(wrap(tuned - fit.parameters[rows]))[:, : paths.count] > 0.25 / pilots).any(axis=1)
        if not moved.any():
            break
        tried = refine(paths, samples, tuned[moved], trials=rows[moved], in_room=paths.position)
        better = tried.rss < fit.rss[rows[moved]]
        rows = rows[moved][better]
        fit[rows] = tried[better]
        if not len(rows):
            break
    return fit
