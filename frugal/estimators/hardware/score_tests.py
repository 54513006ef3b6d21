"""Score tests for unmodelled effects in a fit's residual. They cost little, and tell when a richer fit is worth it."""

import math

import numpy as np
import scipy.fft

from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, energy

#: Noise alone passes each test about once in a million trials: as a normal deviate, and as a unit exponential.
_DEVIATIONS, _EXPONENTIAL = 4.9, 14.0
#: A random walk has nearly all its energy in the slowest few cosines.
_SLOW_COSINES = 8


def _mean_power(residual: Complexes) -> Floats:
    return np.maximum(energy(residual) / residual.shape[1], 1e-26)


def _explains(shape: Complexes, residual: Complexes) -> Floats:
    """The energy (rows,) that a waveform (rows, pilots) explains of the residual (rows, pilots), in noise powers."""
    return np.abs(np.vecdot(shape, residual)) ** 2 / np.maximum(energy(shape), 1e-300) / _mean_power(residual)


def shows_hardware(signal: Complexes, residual: Complexes) -> Bools:
    """(rows,): whether the residual shows phase noise, an offset, an image or stray pilots. Both are (rows, pilots)."""
    pilots, noise, powers = residual.shape[1], _mean_power(residual), np.abs(signal) ** 2
    turned = signal.conj() * residual
    lopsided = np.sum(turned.imag**2 - turned.real**2, axis=1) / (noise * np.sqrt(energy(powers) + 1e-300))
    slow = scipy.fft.dct(turned.imag, norm="ortho")[:, 1 : 1 + _SLOW_COSINES]
    drifting = np.abs(slow).max(axis=1, initial=0) / np.sqrt(noise * powers.mean(axis=1) / 2 + 1e-300)
    front_end = np.maximum(_explains(np.ones_like(signal), residual), _explains(signal.conj(), residual))
    stray = np.max(np.abs(residual) ** 2, axis=1) / noise - math.log(pilots)
    return (np.maximum(lopsided, drifting) > _DEVIATIONS) | (np.maximum(front_end, stray) > _EXPONENTIAL)


def shows_motion(
    paths: Paths, parts: Complexes, residual: Complexes, deviations: Floats | float = _DEVIATIONS
) -> Bools:
    """(rows,): whether one of the paths ``parts`` (rows, paths, pilots) would fit better at a frequency of its own."""
    turning = parts * paths.times
    pulls = np.vecdot(turning, residual[:, None]).imag
    spreads = np.sqrt(energy(turning) * _mean_power(residual)[:, None] / 2 + 1e-300)
    return np.max(np.abs(pulls) / spreads, axis=1) > deviations
