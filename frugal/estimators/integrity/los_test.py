"""The joint methods' test for a direct path. The paper's own test is in ``methods/glrt.py``.

The fit without a direct path starts from the peak of the fit with one, so the two are nested. With n residual degrees
of freedom, the statistic ``n ln(RSS0 / RSS1)`` is then a unit exponential when there is no direct path, and the
threshold is ``-ln(false_alarm)``. Where the panels do not fix the tone's frequency, the threshold t for M pilots solves
Rice's ``(1 + M sqrt(pi t / 3)) exp(-t) = false_alarm``.
"""

import math
from dataclasses import replace

import numpy as np

from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, evidence, refine
from ..search.dictionary import dictionary_of
from ..search.free_directions import free_directions
from ..search.joint_search import cfo_is_known
from .assemble_estimates import assemble_estimates
from .covariance import DirectionCorrection
from .reliability import has_no_rival
from .unmodelled_bias import correct_for_hardware_and_motion

#: The panels alone fix the CFO if their log likelihood is this far above the log of the number of cells searched.
_PINNED = 9.0


def detect_los_and_estimate(
    paths: Paths,
    samples: Complexes,
    with_los: Fit,
    margin: Floats,
    settings: Settings,
    *,
    directions: Floats | None = None,
    correction: DirectionCorrection = correct_for_hardware_and_motion,
) -> Estimates:
    """Test samples (trials, pilots) for a direct path, and return the estimates of the fit that the test picks.

    Args:
        with_los, margin: the fit with a direct path and its margin (trials,), from ``best_fit``.
        directions: (trials, panels, parts), where to start the free directions, if not from the position.
    """
    receiver, blocked, fixed = paths.receiver, replace(paths, los=False), cfo_is_known(paths, settings)
    start = with_los.parameters[:, int(paths.doppler) :]
    without = refine(blocked, samples, start, fixed_frequency=fixed, in_room=paths.position, iterations=4)
    statistic = np.maximum(evidence(paths, without.rss, with_los.rss), 0)
    declared = statistic > _thresholds(paths, without, settings)

    found = Estimates.blank(len(samples), len(receiver.apertures), receiver.parts)
    for model, fit, rows in ((paths, with_los, declared), (blocked, without, ~declared)):
        if not rows.any():
            continue
        trials, chosen = np.flatnonzero(rows), fit[rows]
        own = None if directions is None else directions[rows]
        by_direction = free_directions(model, samples, chosen, trials, fixed_frequency=fixed, directions=own)
        found[rows] = assemble_estimates(
            model, samples, by_direction, chosen if model.position else None, settings, trials, correction
        )
        found.reliable[rows] &= has_no_rival(model, chosen, by_direction, margin[rows])
    found.statistic = statistic
    return found


def _thresholds(paths: Paths, without: Fit, settings: Settings) -> Floats:
    """The threshold (trials,) on the statistic, given the fit without a direct path."""
    receiver, blocked = paths.receiver, replace(paths, los=False)
    # Where the tone's frequency is free, the statistic is the highest peak of a periodogram. Iterate Rice's formula.
    free_frequency = settings.los_threshold()
    for _ in range(3):
        free_frequency = settings.los_threshold(1 + receiver.pilots * math.sqrt(math.pi * abs(free_frequency) / 3))
    cells = 2 * receiver.pilots * len(dictionary_of(receiver.apertures[0]).atoms)
    panel_evidence = evidence(blocked, without.rss + without.energies.sum(axis=1), without.rss)
    pinned = (cfo_is_known(paths, settings) | (panel_evidence > math.log(cells) + _PINNED)) & (not paths.doppler)
    return np.where(pinned, settings.los_threshold(), free_frequency)
