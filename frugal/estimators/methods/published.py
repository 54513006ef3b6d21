"""The paper's methods: Algorithms 1 to 4, then line intersection and the position-domain refinement."""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.panel.geometry import intersect_rays
from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, freedom, refine
from ..integrity.reliability import report
from ..search.cfo_search import low_complexity_cost, search_cfo
from ..search.dictionary import dictionary_of
from ..search.grid_search import certain_share, fit_tone, frequency_grid, search_directions
from ..search.shared_results import once

CfoFinder = Callable[[Receiver, Complexes], Floats]
#: A fit cannot win if the statistic is sure to be this many times both the threshold and the number of pilots.
_FAR_ABOVE = 2
_MOST_ROWS = 0.5


def _tone_cfo(receiver: Receiver, samples: Complexes) -> Floats:
    return fit_tone(receiver, samples).parameters[:, 0]


def _ml_cfo(receiver: Receiver, samples: Complexes) -> Floats:
    return search_cfo(receiver, samples).best()[:, 0]


def _lc_cfo(receiver: Receiver, samples: Complexes) -> Floats:
    """Algorithm 4's CFO. Where the codes map onto each other its cost has exact aliases, and the ML cost decides."""
    costs, grid = low_complexity_cost(receiver, samples), frequency_grid(receiver.pilots)
    aliases = (costs.argmax(axis=1)[:, None] + np.arange(0, len(grid), len(grid) // receiver.code_length)) % len(grid)
    heights = np.take_along_axis(costs, aliases, axis=1)
    tied = heights >= heights[:, :1] * (1 - 1e-9)
    scores = np.where(tied, 0, -np.inf)
    rows, columns = np.nonzero(tied & (tied.sum(axis=1, keepdims=True) > 1))
    if len(rows):
        scores[rows, columns] = search_directions(receiver, samples[rows], grid[aliases[rows, columns]])[1]
    return grid[aliases[np.arange(len(samples)), scores.argmax(axis=1)]]


def _fit_directions(paths: Paths, samples: Complexes, settings: Settings, find_cfo: CfoFinder) -> Fit:
    """The channel parameters. With a direct path its CFO stays, and without one CFO and angles are refined together."""
    receiver, known = paths.receiver, settings.cfo_hz

    def search_and_refine() -> Fit:
        cfo = find_cfo(receiver, samples) if known is None else np.full(len(samples), known * receiver.symbol_s)
        start = np.column_stack([cfo, search_directions(receiver, samples, cfo)[0]])
        return refine(paths, samples, start, fixed_frequency=paths.los or known is not None)

    return once((receiver.apertures, paths.los, find_cfo, known), samples, search_and_refine)


def _localise(paths: Paths, samples: Complexes, by_direction: Fit, settings: Settings) -> Estimates:
    key = "position", paths.receiver.apertures, paths.los, by_direction, settings.cfo_hz
    return copy.deepcopy(once(key, samples, lambda: _intersect_and_refine(paths, samples, by_direction, settings)))


def _intersect_and_refine(paths: Paths, samples: Complexes, by_direction: Fit, settings: Settings) -> Estimates:
    trials = np.arange(len(samples))
    receiver, position_paths = paths.receiver, replace(paths, position=True)
    # A panel that measures one cosine alone gives no ray, but still takes part in the refinement.
    sighted = {n: aperture.panel for n, aperture in enumerate(receiver.apertures) if not aperture.blind.any()}
    if len(sighted) < 2:
        return report(position_paths, samples, by_direction, None, settings, trials)
    directions = paths.directions(by_direction.parameters)
    rays = np.stack([panel.ray(panel.fold(directions[:, n])) for n, panel in sighted.items()], axis=1)
    points = intersect_rays(np.array([panel.centre for panel in sighted.values()]), rays)
    parallel = np.isnan(points[:, 0])
    start = np.column_stack([by_direction.parameters[:, 0], np.where(parallel[:, None], receiver.bs, points)])
    by_position = refine(position_paths, samples, start, fixed_frequency=settings.cfo_hz is not None)
    found = report(position_paths, samples, by_direction, by_position, settings, trials)
    found.position[parallel] = found.covariance[parallel] = np.nan
    found.reliable &= ~parallel
    return found


def _estimate(paths: Paths, samples: Complexes, settings: Settings, find_cfo: CfoFinder) -> Estimates:
    return _localise(paths, samples, _fit_directions(paths, samples, settings, find_cfo), settings)


def los(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    """Algorithm 2."""
    return _estimate(Paths(receiver, los=True), samples, settings, _tone_cfo)


def nlos_ml(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    """Algorithm 3."""
    return _estimate(Paths(receiver, los=False), samples, settings, _ml_cfo)


def nlos_lc(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    """Algorithm 4."""
    return _estimate(Paths(receiver, los=False), samples, settings, _lc_cfo)


def no_cfo(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    """The baseline that takes the CFO to be zero. The direct path's code is orthogonal, so it serves both cases."""
    found = los(receiver, samples, replace(settings, cfo_hz=0.0))
    found.cfo_hz[:] = np.nan
    return found


def _cannot_win(paths: Paths, with_los: Fit, settings: Settings) -> Bools:
    """(rows,): whether a direct path is so strong that no fit without one could come near, at any CFO.

    To random profiles a tone is one more series that they cannot explain beyond chance.
    """
    receiver, pilots = paths.receiver, paths.receiver.pilots
    tone = np.abs(with_los.gains[:, 0]) ** 2
    cells = 2 * pilots * max(len(dictionary_of(aperture).atoms) for aperture in receiver.apertures)
    unexplained = np.sqrt(tone * (1 - certain_share(receiver.blocks, cells))) - np.sqrt(np.abs(1 - tone))
    least_statistic = (pilots * unexplained.clip(0) ** 2 / with_los.rss - 1) * freedom(paths)
    return receiver.random & (least_statistic > _FAR_ABOVE * max(settings.los_threshold(pilots), pilots))


def _glrt(receiver: Receiver, samples: Complexes, settings: Settings, find_cfo: CfoFinder) -> Estimates:
    """Algorithm 1. Its two fits come from separate searches, so the statistic can be negative.

    Where the fit without a direct path cannot win, it makes do with the low-complexity CFO.
    """
    direct, blocked = Paths(receiver, los=True), Paths(receiver, los=False)
    with_los = _fit_directions(direct, samples, settings, _tone_cfo)
    hopeless = _cannot_win(direct, with_los, settings)
    if hopeless.all() or not hopeless.any():
        without = _fit_directions(blocked, samples, settings, _lc_cfo if hopeless.all() else find_cfo)
    else:
        without = _fit_directions(blocked, samples, settings, _lc_cfo)[np.arange(len(samples))]
        without[~hopeless] = _fit_directions(blocked, samples[~hopeless], settings, find_cfo)
    statistic = (without.rss - with_los.rss) / (np.minimum(without.rss, with_los.rss) / freedom(direct))
    declared = statistic > settings.los_threshold(receiver.pilots)
    found = Estimates.blank(len(samples), len(receiver.apertures), receiver.parts)
    for paths, fit, rows in ((direct, with_los, declared), (blocked, without, ~declared)):
        # For most of the rows it is cheaper to place all, as another method may have done already.
        if rows.mean() > _MOST_ROWS:
            found[rows] = _localise(paths, samples, fit, settings)[rows]
        elif rows.any():
            found[rows] = _localise(paths, samples[rows], fit[rows], settings)
    found.statistic = statistic
    return found


def glrt_ml(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    return _glrt(receiver, samples, settings, _ml_cfo)


def glrt_lc(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    return _glrt(receiver, samples, settings, _lc_cfo)
