"""The steps that the paper's methods share. Algorithms 2, 3 and 4 differ only in how they estimate the CFO.

1. ``estimate_channel`` takes the CFO off (40), decodes each panel's series (41), searches each panel's direction (48),
   and refines the result on the cost (27) or (28).
2. ``localise`` intersects the panels' rays (33), and refines position and CFO on the cost (29) or (30).

Both refinements use Gauss-Newton, in place of the paper's quasi-Newton and gradient descent.
"""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.panel.geometry import intersect_rays
from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, refine
from ..integrity.assemble_estimates import assemble_estimates
from ..search.grid_search import search_directions
from ..search.shared_results import once

#: Takes the receiver and samples (trials, pilots), and returns the CFO (trials,) in cycles a pilot.
CfoEstimator = Callable[[Receiver, Complexes], Floats]


def estimate_channel(paths: Paths, samples: Complexes, settings: Settings, estimate_cfo: CfoEstimator) -> Fit:
    """Estimate the CFO and each panel's direction from samples (trials, pilots).

    A CFO that is known or comes from a direct path stays fixed. Otherwise it is refined together with the directions.
    """
    receiver, known_hz = paths.receiver, settings.cfo_hz

    def search_and_refine() -> Fit:
        cfo = (
            estimate_cfo(receiver, samples) if known_hz is None else np.full(len(samples), known_hz * receiver.symbol_s)
        )
        directions, _ = search_directions(receiver, samples, cfo)
        start = np.column_stack([cfo, directions])
        return refine(paths, samples, start, fixed_frequency=paths.los or known_hz is not None)

    return once((receiver.apertures, paths.los, estimate_cfo, known_hz), samples, search_and_refine)


def localise(paths: Paths, samples: Complexes, channel: Fit, settings: Settings) -> Estimates:
    """Estimate the position from samples (trials, pilots) and the fit that ``estimate_channel`` has made of them."""
    key = "position", paths.receiver.apertures, paths.los, channel, settings.cfo_hz
    return copy.deepcopy(once(key, samples, lambda: _intersect_and_refine(paths, samples, channel, settings)))


def _intersect_and_refine(paths: Paths, samples: Complexes, channel: Fit, settings: Settings) -> Estimates:
    trials = np.arange(len(samples))
    receiver, position_paths = paths.receiver, replace(paths, position=True)
    # A panel that measures one cosine alone gives no ray, but still takes part in the refinement.
    with_ray = {n: aperture.panel for n, aperture in enumerate(receiver.apertures) if not aperture.blind.any()}
    if len(with_ray) < 2:
        return assemble_estimates(position_paths, samples, channel, None, settings, trials)
    directions = paths.directions(channel.parameters)
    rays = np.stack([panel.ray(panel.fold(directions[:, n])) for n, panel in with_ray.items()], axis=1)
    points = intersect_rays(np.array([panel.centre for panel in with_ray.values()]), rays)
    parallel = np.isnan(points[:, 0])
    start = np.column_stack([channel.parameters[:, 0], np.where(parallel[:, None], receiver.bs, points)])
    by_position = refine(position_paths, samples, start, fixed_frequency=settings.cfo_hz is not None)
    found = assemble_estimates(position_paths, samples, channel, by_position, settings, trials)
    found.position[parallel] = found.covariance[parallel] = np.nan
    found.reliable &= ~parallel
    return found
