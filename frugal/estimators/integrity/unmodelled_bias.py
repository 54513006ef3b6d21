"""Better looks where a fit's residual shows what its model leaves out. They tell how far off the fit is."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.signal_model import Paths
from ...support.arrays import Complexes, Ints
from ..fitting.gauss_newton import Fit, path_waveforms
from ..fitting.position_from_directions import Directions
from ..hardware.hardware_fit import as_fit, follow
from ..hardware.hardware_model import HardwareFit
from ..hardware.score_tests import shows_hardware, shows_motion
from .reliability import Widen, directions_of, noise_level


class WiderFit(NamedTuple):
    """``samples`` are those that go with the fit, as ``tracking.as_fit`` gives them."""

    paths: Paths
    samples: Complexes
    fit: Fit
    directions: Directions


def wider_fit(paths: Paths, samples: Complexes, track: HardwareFit, trials: Ints) -> WiderFit:
    """From this track of free looks, fit the hardware and a frequency for each path as well."""
    wider, first = replace(paths, doppler=True), paths.frequencies
    frequencies = np.broadcast_to(track.parameters[:, :first], (len(trials), paths.count))
    start = replace(track, parameters=np.hstack([frequencies, track.parameters[:, first:]]))
    fit, equivalent = as_fit(wider, samples, follow(wider, samples, start, trials), trials)
    noise = noise_level(wider, equivalent, fit, trials)[0]
    return WiderFit(wider, equivalent, fit, directions_of(wider, fit, noise, cfo_known=False))


def with_hardware_and_motion(paths: Paths, samples: Complexes, fit: Fit, trials: Ints, own: Directions) -> Directions:
    """The ``Widen`` of an ordinary fit."""
    parts, better = path_waveforms(paths, fit, trials), own.copy()
    residual = samples[trials] - parts.sum(axis=1)
    rows = shows_hardware(parts.sum(axis=1), residual) | shows_motion(paths, parts, residual)
    if rows.any():
        better[rows] = wider_fit(
            paths, samples, HardwareFit.start(fit[rows], paths.receiver.pilots), trials[rows]
        ).directions
    return better


def with_motion(recorded: Complexes, track: HardwareFit, tracked: Ints) -> Widen:
    """For a fit that follows the hardware already, as this track of the recorded samples' ``tracked`` rows."""

    def widen(paths: Paths, samples: Complexes, fit: Fit, trials: Ints, own: Directions) -> Directions:
        parts, better = path_waveforms(paths, fit, trials), own.copy()
        rows = shows_motion(paths, parts, samples[trials] - parts.sum(axis=1))
        if rows.any():
            better[rows] = wider_fit(
                paths, recorded, track[np.searchsorted(tracked, trials[rows])], trials[rows]
            ).directions
        return better

    return widen
