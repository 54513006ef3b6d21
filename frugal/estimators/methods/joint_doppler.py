"""``joint-doppler``: the joint fit for a UE that moves. Source: beyond the paper, on the paper's model (64).

The unknowns are the position p, a frequency f_i for each path, and the gains, which are projected out:

    (f_0 ... f_R, p) = argmin |y - A(f_0 ... f_R, p) A(f_0 ... f_R, p)^+ y|^2

The codes do not separate paths of different frequencies, so successive cancellation does. ``fitting/velocity.py`` then
solves ``f_i = CFO + v . e_i / wavelength`` for the velocity v, where e_i points from the UE to the BS or to panel i.
"""

from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, batches, wrap
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, evidence, refine
from ..integrity.los_test import detect_los_and_estimate
from ..integrity.reliability import RIVAL_MARGIN
from ..method import Method
from ..search.grid_search import decode_series, frequency_grid, periodogram
from ..search.joint_search import Hypotheses, best_fit, joint_paths, likely_cfos
from ..search.successive_cancellation import cancel_successively

#: The most times that the frequencies are searched again once there is a position.
_FREQUENCY_SEARCHES = 3


def joint_doppler(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    paths, options = joint_paths(receiver, doppler=True), likely_cfos(receiver, samples, replace(settings, cfo_hz=None))
    # Start all paths at one frequency: the ML search's best CFO, or the direct path's where that is certain.
    cfo = np.where(np.isnan(options[:, 1]), options[:, 0], options[:, 1])
    frequencies, series = cancel_successively(receiver, samples, cfo, doppler=True)
    each = np.arange(len(samples))
    fit, margin = best_fit(paths, samples, Hypotheses(each, np.column_stack([cfo, frequencies]), series), settings)
    fit = _with_frequencies_searched_again(paths, samples, fit)

    # Among many panels or with few profiles, a slow UE is found more surely through the codes, at one frequency.
    if len(receiver.apertures) > 2 or receiver.blocks < 32:
        shared = Hypotheses(each, np.tile(cfo[:, None], paths.count), decode_series(receiver, samples, cfo))
        other, other_margin = best_fit(paths, samples, shared, settings)
        other = _with_frequencies_searched_again(paths, samples, other)
        better = evidence(paths, fit.rss, other.rss) > RIVAL_MARGIN
        fit[better], margin[better] = other[better], other_margin[better]
    return detect_los_and_estimate(paths, samples, fit, margin, settings)


def _with_frequencies_searched_again(paths: Paths, samples: Complexes, fit: Fit) -> Fit:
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


JOINT_DOPPLER = Method(
    name="joint-doppler",
    label="Joint-Doppler",
    purpose="Joint, for a UE that moves",
    colour="#332288",
    marker="pentagon",
    estimate=joint_doppler,
    joint=True,
    doppler=True,
    tests_los=True,
    better_against={"motion": "Joint-Doppler fits each path's Doppler shift."},
    effort=20,
)
