"""``joint-doppler``: the joint fit with a frequency for each path."""

from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, batches, wrap
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, evidence, refine
from ..integrity.los_test import decide
from ..integrity.reliability import RIVAL_MARGIN
from ..search.grid_search import frequency_grid, periodogram, separate
from ..search.joint_search import Hypotheses, best_fit, joint_paths, likely_cfos
from ..search.successive_cancellation import cancel_successively

_RETUNES = 3


def joint_doppler(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    paths, options = joint_paths(receiver, doppler=True), likely_cfos(receiver, samples, replace(settings, cfo_hz=None))
    anchor = np.where(np.isnan(options[:, 1]), options[:, 0], options[:, 1])
    frequencies, series = cancel_successively(receiver, samples, anchor, doppler=True)
    each = np.arange(len(samples))
    fit, margin = best_fit(paths, samples, Hypotheses(each, np.column_stack([anchor, frequencies]), series), settings)
    fit = _retuned(paths, samples, fit)

    # Among many panels or with few profiles, a slow UE is found more surely through the codes, at one frequency.
    if len(receiver.apertures) > 2 or receiver.blocks < 32:
        shared = Hypotheses(each, np.tile(anchor[:, None], paths.count), separate(receiver, samples, anchor))
        other, other_margin = best_fit(paths, samples, shared, settings)
        other = _retuned(paths, samples, other)
        better = evidence(paths, fit.rss, other.rss) > RIVAL_MARGIN
        fit[better], margin[better] = other[better], other_margin[better]
    return decide(paths, samples, fit, margin, settings)


def _retuned(paths: Paths, samples: Complexes, fit: Fit) -> Fit:
    """Search each path's frequency again, now that the position gives its direction.

    Two panels are enough for a position, and this brings in those that were lost in the others' interference.
    """
    rows, pilots = np.arange(len(samples)), paths.receiver.pilots
    for _ in range(_RETUNES):
        tuned = fit.parameters[rows]
        for part in batches(len(rows), paths.bytes_each):
            some, parameters = rows[part], tuned[part]
            shapes = paths.columns(parameters, some)[:, : paths.count]
            explained = fit.gains[some, :, None] * shapes
            alone = (samples[some] - explained.sum(axis=1))[:, None] + explained
            heights = periodogram((alone * shapes.conj()).reshape(-1, pilots))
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
