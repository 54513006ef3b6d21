"""The last step of every method: turn its fits into ``Estimates``, with their uncertainty and ``reliable`` flag."""

import math
from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, Ints, wrap
from ...support.linear_algebra import trace
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, evidence
from ..fitting.position_from_directions import Directions, fit_position
from ..fitting.velocity import add_velocity
from .covariance import DirectionCorrection, directions_of, noise_power, parameter_covariance
from .reliability import FIRST_PATH, detect_paths, is_consistent


def assemble_estimates(
    paths: Paths,
    samples: Complexes,
    by_direction: Fit,
    by_position: Fit | None,
    settings: Settings,
    trials: Ints,
    correction: DirectionCorrection | None = None,
) -> Estimates:
    """Make the estimates from a fit of free directions and, where there is one, a fit of the position.

    Args:
        paths: the model behind ``by_position``.
        trials: (rows,), the row of ``samples`` (trials, pilots) that each row of the fits belongs to.
        correction: given by the joint methods, which also weigh each panel by its survey error. The paper's methods do
            neither.
    """
    receiver, direction_paths = paths.receiver, replace(paths, position=False)
    # Where the poses are in doubt, one position may explain the paths far worse than free directions do.
    trust_position = by_position is not None and receiver.surveyed_exactly
    final, final_paths = (by_position, paths) if by_position and trust_position else (by_direction, direction_paths)
    cfo_known = settings.cfo_hz is not None and not paths.doppler
    found = Estimates.blank(len(trials), len(receiver.apertures), receiver.parts)
    _add_frequencies(paths, found, final)

    # Which paths stand out of the noise?
    noise, leftovers = noise_power(direction_paths, samples, by_direction, trials)
    strengths = evidence(final_paths, final.rss[:, None] + final.energies, final.rss[:, None])
    found.detected, found.reliable = detect_paths(
        paths, strengths, final.energies[:, paths.los :], leftovers, cfo_known=cfo_known
    )

    # The directions, with errors that include the bias from what the model leaves out.
    own = directions_of(direction_paths, by_direction, noise, cfo_known=cfo_known)
    corrected = own.copy()
    if correction and found.reliable.any():
        rows = found.reliable
        corrected[rows] = correction(direction_paths, samples, by_direction[rows], trials[rows], own[rows])
    _add_directions(direction_paths, found, own, corrected)
    if by_position is None:
        if paths.doppler:
            _add_velocity(paths, found, by_direction, noise, strengths, settings)
        return found

    # The position and its covariance. ``misses`` is the chi-square by which the panels' rays fail to intersect.
    full = parameter_covariance(by_position, noise, cfo_known)
    found.covariance, found.position = full[:, -3:, -3:].copy(), by_position.parameters[:, -3:].copy()
    misses = 2 * (by_position.rss - by_direction.rss) / noise
    identified = np.isfinite(trace(found.covariance))
    was_corrected = np.any(np.nan_to_num(corrected.covariance - own.covariance) != 0, axis=(1, 2))
    rows = identified & (was_corrected | (not receiver.surveyed_exactly))
    if rows.any():
        misses[rows] = _add_model_errors(
            receiver, found, rows, own[rows], corrected[rows], weigh=correction is not None
        )
    found.reliable &= is_consistent(paths, found, misses)
    found.position[~identified] = np.nan

    if paths.doppler:
        _add_velocity(paths, found, by_position, noise, strengths, settings)
    return found


def _add_velocity(
    paths: Paths, found: Estimates, fit: Fit, noise: Floats, strengths: Floats, settings: Settings
) -> None:
    """``add_velocity``, from a fit in noise of power (rows,) and the paths' log likelihoods (rows, paths)."""
    # The LoS test lets some false alarms through by design, and one would spoil the velocity.
    direct = strengths[:, : paths.los] > math.log(2 * paths.receiver.pilots) + 2 * FIRST_PATH
    own = slice(paths.frequencies)
    covariances = parameter_covariance(fit, noise, False)[:, own, own]
    if len(rows := np.flatnonzero(np.isnan(covariances).all(axis=(1, 2)))):
        # An oscillator's random walk can leave so little information on the frequency that all paths share that it is
        # lost in rounding. Their differences are still sharp, and the shared part is known to a Fourier bin.
        differences = parameter_covariance(fit[rows], noise[rows], True)[:, own, own]
        differences[:, 0] = differences[:, :, 0] = 0
        covariances[rows] = differences + 1 / paths.receiver.pilots**2
    add_velocity(paths, found, covariances, np.hstack([direct, found.detected]), settings.cfo_hz)


def _add_frequencies(paths: Paths, found: Estimates, fit: Fit) -> None:
    found.los[:] = paths.los
    frequencies = wrap(fit.parameters[:, : paths.frequencies]) / paths.receiver.symbol_s
    found.frequencies_hz[:, 1 - paths.los :] = frequencies
    if not paths.doppler:
        found.cfo_hz = frequencies[:, 0]


def _add_directions(paths: Paths, found: Estimates, own: Directions, corrected: Directions) -> None:
    """Fill in the directions, and their errors: the distance from the corrected ones, plus those ones' own error."""
    found.directions = own.values.reshape(found.directions.shape).copy()
    squares = corrected.covariance.diagonal(0, 1, 2) + (own.values - corrected.values) ** 2
    found.direction_std = np.sqrt(squares.reshape(found.directions.shape)[..., :2])
    for number, aperture in enumerate(paths.receiver.apertures):
        found.direction_std[:, number, aperture.blind] = np.nan
        cosines = found.directions[:, number, :2]
        cosines[:] = aperture.panel.fold(np.where(np.isnan(found.direction_std[:, number]), 0, cosines))
    found.directions[..., :2][np.isnan(found.direction_std)] = np.nan


def _add_model_errors(
    receiver: Receiver, found: Estimates, rows: Bools, own: Directions, corrected: Directions, *, weigh: bool
) -> Floats:
    """Add survey errors and bias to the covariance of these rows (trials,), and return their rays' chi-square.

    The corrected directions give a better position. The estimate's error is its distance from that position, plus that
    position's own error.

    Args:
        weigh: fit the estimate again first, with each panel weighed by its survey error too.
    """
    detected, points = found.detected[rows], found.position[rows]
    # A direction that was fitted to noise tells nothing, whatever its fit claims.
    ignored = ~detected & (detected.sum(axis=1, keepdims=True) >= 2)
    if weigh and not receiver.surveyed_exactly:
        points = found.position[rows] = fit_position(receiver, own, points, ignored).points.clip(*receiver.room)
    best = fit_position(receiver, corrected, points, ignored)
    shifts = points - best.points
    found.covariance[rows] = best.covariance + shifts[:, :, None] * shifts[:, None]
    return best.misses
