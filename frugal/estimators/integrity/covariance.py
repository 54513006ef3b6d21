"""A fit's covariance: the inverse Fisher information at the estimate, with the noise power from the residual."""

from collections.abc import Callable

import numpy as np
from scipy.special import fdtri

from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats, Ints, energy
from ...support.linear_algebra import covariance
from ..fitting.gauss_newton import Fit, freedom, waveforms
from ..fitting.position_from_directions import Directions
from ..search.grid_search import decode_series

#: Corrects a fit's directions where its residual shows more than white noise. It takes the model of free directions,
#: the samples, the fit, the trials of its rows and its own directions. It returns better directions with their
#: covariance, or the fit's own where the residual shows nothing.
DirectionCorrection = Callable[[Paths, Complexes, Fit, Ints, Directions], Directions]


def noise_power(
    paths: Paths, samples: Complexes, fit: Fit, trials: Ints, false_alarm: float = 1e-4
) -> tuple[Floats, Floats]:
    """Estimate the noise power from the residual of a fit to the rows ``trials`` of samples (trials, pilots).

    Multipath, a wrong model and a wrong peak all gather in a panel's code, while noise fills the unused codes as well.
    Where an F-test finds more in a code than outside the codes, that higher power counts as the noise.

    Returns:
        The power (rows,), and the *leftovers* (rows, panels): the residual's energy in each such code, and else zero.
    """
    receiver, inside = paths.receiver, paths.receiver.blocks - 2
    outside = receiver.pilots - len(receiver.apertures) * receiver.blocks - 2
    if receiver.code_length == 1 or min(inside, outside) < 1:
        return fit.rss / freedom(paths), np.zeros((len(trials), len(receiver.apertures)))
    residual = samples[trials] - waveforms(paths, fit, trials)
    own = [
        decode_series(receiver.only([panel.index]), residual, paths.frequency_of_panel(fit.parameters, number))[0]
        for number, panel in enumerate(receiver.panels)
    ]
    coded = energy(np.stack(own, axis=1))
    elsewhere = np.maximum((fit.rss - coded.sum(axis=1)) / outside, fit.rss / receiver.pilots / 20)[:, None]
    leftovers = np.where(coded / inside > elsewhere * fdtri(2 * inside, 2 * outside, 1 - false_alarm), coded, 0)
    return np.maximum(fit.rss / freedom(paths), leftovers.max(axis=1) / inside), leftovers


def parameter_covariance(fit: Fit, noise: Floats, cfo_known: bool) -> Floats:
    """The covariance (rows, unknowns, unknowns) of a fit's parameters, in white noise of power (rows,)."""
    information = fit.information.copy()
    if cfo_known:
        information[:, 0] = information[:, :, 0] = 0
    return covariance(information, fit.scale) * noise[:, None, None] / 2


def directions_of(paths: Paths, fit: Fit, noise: Floats, *, cfo_known: bool) -> Directions:
    """The directions of a fit of free directions, with their covariance in white noise of power (rows,)."""
    first = paths.frequencies
    return Directions(fit.parameters[:, first:], parameter_covariance(fit, noise, cfo_known)[:, first:, first:])
