"""Estimate the bias from unmodelled hardware and motion: fit the directions again with a richer model, and compare.

Score tests on the residual decide in which trials that is worth it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.signal_model import Paths
from ...support.arrays import Complexes, Ints
from ..fitting.gauss_newton import Fit, path_waveforms
from ..fitting.position_from_directions import Directions
from ..hardware.hardware_fit import as_ordinary_fit, fit_hardware
from ..hardware.hardware_model import HardwareFit
from ..hardware.score_tests import shows_hardware, shows_motion
from .covariance import DirectionCorrection, directions_of, noise_power


class ExtendedFit(NamedTuple):
    """A fit with the hardware and a frequency for each path, and its samples, as ``as_ordinary_fit`` gives them."""

    paths: Paths
    samples: Complexes
    fit: Fit
    directions: Directions


def extended_fit(paths: Paths, samples: Complexes, hardware: HardwareFit, trials: Ints) -> ExtendedFit:
    """Fit the hardware, free directions and a frequency for each path, starting from ``hardware``.

    Its row n belongs to row ``trials[n]`` of samples (trials, pilots).
    """
    extended, first = replace(paths, doppler=True), paths.frequencies
    frequencies = np.broadcast_to(hardware.parameters[:, :first], (len(trials), paths.count))
    start = replace(hardware, parameters=np.hstack([frequencies, hardware.parameters[:, first:]]))
    fit, equivalent = as_ordinary_fit(extended, samples, fit_hardware(extended, samples, start, trials), trials)
    noise = noise_power(extended, equivalent, fit, trials)[0]
    return ExtendedFit(extended, equivalent, fit, directions_of(extended, fit, noise, cfo_known=False))


def correct_for_hardware_and_motion(
    paths: Paths, samples: Complexes, fit: Fit, trials: Ints, own: Directions
) -> Directions:
    """The ``DirectionCorrection`` of a fit that takes the hardware to be ideal."""
    parts, corrected = path_waveforms(paths, fit, trials), own.copy()
    residual = samples[trials] - parts.sum(axis=1)
    rows = shows_hardware(parts.sum(axis=1), residual) | shows_motion(paths, parts, residual)
    if rows.any():
        corrected[rows] = extended_fit(
            paths, samples, HardwareFit.start(fit[rows], paths.receiver.pilots), trials[rows]
        ).directions
    return corrected


def correction_for_motion(recorded: Complexes, hardware: HardwareFit, fitted_trials: Ints) -> DirectionCorrection:
    """The correction of a fit that includes the hardware already.

    Args:
        recorded: (trials, pilots), the samples with the hardware's impairments still in them.
        hardware: its row n is the fit to row ``fitted_trials[n]`` of those.
    """

    def correction(paths: Paths, samples: Complexes, fit: Fit, trials: Ints, own: Directions) -> Directions:
        parts, corrected = path_waveforms(paths, fit, trials), own.copy()
        rows = shows_motion(paths, parts, samples[trials] - parts.sum(axis=1))
        if rows.any():
            corrected[rows] = extended_fit(
                paths, recorded, hardware[np.searchsorted(fitted_trials, trials[rows])], trials[rows]
            ).directions
        return corrected

    return correction
