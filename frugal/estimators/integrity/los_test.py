"""The joint methods' test for a direct path: a likelihood ratio between the fits with and without one."""

import math
from dataclasses import replace

import numpy as np

from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, evidence, refine
from ..search.dictionary import dictionary_of
from ..search.free_directions import free_directions
from ..search.joint_search import cfo_is_known
from .reliability import RIVAL_MARGIN, Widen, report
from .unmodelled_bias import with_hardware_and_motion

#: The log odds against noise, beyond the search's size, from which the panels alone fix the CFO.
_PINNED = 9.0


def has_no_rival(paths: Paths, by_position: Fit, by_direction: Fit, margin: Floats) -> Bools:
    """(rows,), from the margin of ``best_fit``. With poses in doubt, a rival must beat the free looks' fit."""
    gained = 0 if paths.receiver.surveyed_exactly else evidence(paths, by_position.rss, by_direction.rss)
    return margin + gained > RIVAL_MARGIN


def decide(
    paths: Paths,
    samples: Complexes,
    with_los: Fit,
    margin: Floats,
    settings: Settings,
    *,
    directions: Floats | None = None,
    widen: Widen = with_hardware_and_motion,
) -> Estimates:
    """Test for a direct path, by refitting without it from the same peak, and report the fit that the test picks.

    Args:
        directions: (trials, panels, parts), where to start each panel's own look, if not from the position.
    """
    receiver, blocked, fixed = paths.receiver, replace(paths, los=False), cfo_is_known(paths, settings)
    start = with_los.parameters[:, int(paths.doppler) :]
    without = refine(blocked, samples, start, fixed_frequency=fixed, in_room=paths.position, iterations=4)
    statistic = np.maximum(evidence(paths, without.rss, with_los.rss), 0)
    # Where no panel pins the direct path's frequency, the statistic is the highest peak of a periodogram.
    searched = settings.los_threshold()
    for _ in range(3):
        searched = settings.los_threshold(1 + receiver.pilots * math.sqrt(math.pi * abs(searched) / 3))
    cells = 2 * receiver.pilots * len(dictionary_of(receiver.apertures[0]).atoms)
    panels = evidence(blocked, without.rss + without.energies.sum(axis=1), without.rss)
    pinned = (fixed | (panels > math.log(cells) + _PINNED)) & (not paths.doppler)
    declared = statistic > np.where(pinned, settings.los_threshold(), searched)

    found = Estimates.blank(len(samples), len(receiver.apertures), receiver.parts)
    for model, fit, rows in ((paths, with_los, declared), (blocked, without, ~declared)):
        if not rows.any():
            continue
        trials, chosen = np.flatnonzero(rows), fit[rows]
        own = None if directions is None else directions[rows]
        by_direction = free_directions(model, samples, chosen, trials, fixed_frequency=fixed, directions=own)
        found[rows] = report(model, samples, by_direction, chosen if model.position else None, settings, trials, widen)
        found.reliable[rows] &= has_no_rival(model, chosen, by_direction, margin[rows])
    found.statistic = statistic
    return found
