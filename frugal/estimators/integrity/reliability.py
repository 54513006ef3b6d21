"""From fits to estimates: the uncertainty and the ``reliable`` flag, from the samples and the stated survey alone."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import fdtri

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, Ints, energy, wrap
from ...support.linear_algebra import covariance, trace
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, evidence, freedom, waveforms
from ..fitting.position_from_directions import Directions, place
from ..fitting.velocity import add_velocity
from ..search.dictionary import dictionary_of
from ..search.grid_search import separate

#: Log odds against noise that the strongest path needs beyond its search's size, and that any other one needs.
FIRST_PATH, OTHER_PATH = 9.0, 4.0
#: The log likelihood by which the fit must beat its best rival.
RIVAL_MARGIN = math.log(100)

#: Gives better looks with an honest covariance where the residual shows more than white noise, and else the fit's own.
#: It takes the model of free looks, the samples, the fit, its rows' trials and the fit's own looks.
Widen = Callable[[Paths, Complexes, Fit, Ints, Directions], Directions]


def report(
    paths: Paths,
    samples: Complexes,
    by_direction: Fit,
    by_position: Fit | None,
    settings: Settings,
    trials: Ints,
    widen: Widen | None = None,
) -> Estimates:
    """The estimates that a fit of free looks and, where there is one, a fit of the position give.

    Args:
        paths: the model behind ``by_position``.
        trials: (rows,), the samples that each row of the fits belongs to.
        widen: given by the joint methods, which also weigh each panel by its survey error. The paper's do neither.
    """
    receiver, direction_paths = paths.receiver, replace(paths, position=False)
    # Where the poses are in doubt, one position may explain the paths far worse than their own looks do.
    trust_position = by_position is not None and receiver.surveyed_exactly
    final, final_paths = (by_position, paths) if by_position and trust_position else (by_direction, direction_paths)
    known = settings.cfo_hz is not None and not paths.doppler
    found = Estimates.blank(len(trials), len(receiver.apertures), receiver.parts)
    found.los[:] = paths.los
    frequencies = wrap(final.parameters[:, : paths.frequencies]) / receiver.symbol_s
    found.frequencies_hz[:, 1 - paths.los :] = frequencies
    if not paths.doppler:
        found.cfo_hz = frequencies[:, 0]

    noise, leftovers = noise_level(direction_paths, samples, by_direction, trials)
    strengths = evidence(final_paths, final.rss[:, None] + final.energies, final.rss[:, None])
    _judge_paths(paths, found, strengths, final.energies[:, paths.los :], leftovers, cfo_known=known)
    own = directions_of(direction_paths, by_direction, noise, cfo_known=known)
    better = own.copy()
    if widen and found.reliable.any():
        rows = found.reliable
        better[rows] = widen(direction_paths, samples, by_direction[rows], trials[rows], own[rows])
    _add_directions(direction_paths, found, own, better)
    if by_position is None:
        return found

    full = _covariance(by_position, noise, known)
    found.covariance, found.position = full[:, -3:, -3:].copy(), by_position.parameters[:, -3:].copy()
    misses = 2 * (by_position.rss - by_direction.rss) / noise
    identified = np.isfinite(trace(found.covariance))
    widened = np.any(np.nan_to_num(better.covariance - own.covariance) != 0, axis=(1, 2))
    rows = identified & (widened | (not receiver.surveyed_exactly))
    if rows.any():
        misses[rows] = _place_by_directions(receiver, found, rows, own[rows], better[rows], weigh=widen is not None)
    found.reliable &= _consistent(paths, found, misses)
    found.position[~identified] = np.nan
    if paths.doppler:
        # The LoS test lets some false alarms through by design, and one would spoil the velocity.
        direct = strengths[:, : paths.los] > math.log(2 * receiver.pilots) + 2 * FIRST_PATH
        add_velocity(paths, found, full[:, :-3, :-3], np.hstack([direct, found.detected]), settings.cfo_hz)
    return found


def _covariance(fit: Fit, noise: Floats, cfo_known: bool) -> Floats:
    information = fit.information.copy()
    if cfo_known:
        information[:, 0] = information[:, :, 0] = 0
    return covariance(information, fit.scale) * noise[:, None, None] / 2


def directions_of(paths: Paths, fit: Fit, noise: Floats, *, cfo_known: bool) -> Directions:
    """Those of a fit of free looks, in white noise of power (rows,)."""
    first = paths.frequencies
    return Directions(fit.parameters[:, first:], _covariance(fit, noise, cfo_known)[:, first:, first:])


def _freedom_in_code(paths: Paths) -> int:
    return max(paths.receiver.blocks - 2, 1)


def noise_level(paths: Paths, samples: Complexes, fit: Fit, trials: Ints) -> tuple[Floats, Floats]:
    """The power (rows,) that counts as noise, and the residual's energy (rows, panels) in a code if it stands out.

    Multipath, a wrong model and a wrong peak all gather in a panel's code, while noise fills the unused codes as well.
    """
    receiver, inside = paths.receiver, paths.receiver.blocks - 2
    outside = receiver.pilots - len(receiver.apertures) * receiver.blocks - 2
    if receiver.code_length == 1 or min(inside, outside) < 1:
        return fit.rss / freedom(paths), np.zeros((len(trials), len(receiver.apertures)))
    residual = samples[trials] - waveforms(paths, fit, trials)
    own = [
        separate(receiver.only([panel.index]), residual, paths.frequency_of_panel(fit.parameters, number))[0]
        for number, panel in enumerate(receiver.panels)
    ]
    coded = energy(np.stack(own, axis=1))
    elsewhere = np.maximum((fit.rss - coded.sum(axis=1)) / outside, fit.rss / receiver.pilots / 20)[:, None]
    leftovers = np.where(coded / inside > elsewhere * fdtri(2 * inside, 2 * outside, 1 - 1e-4), coded, 0)
    return np.maximum(fit.rss / freedom(paths), leftovers.max(axis=1) / inside), leftovers


def _judge_paths(
    paths: Paths, found: Estimates, strengths: Floats, energies: Floats, leftovers: Floats, *, cfo_known: bool
) -> None:
    """Fill in which panels' paths stand out, and whether they are enough for a reliable estimate.

    Args:
        strengths: (rows, paths), each path's log likelihood against noise.
        energies, leftovers: (rows, panels), what each panel's path explains, and what is left in its code.
    """
    receiver = paths.receiver
    directions = np.log([len(dictionary_of(aperture).atoms) for aperture in receiver.apertures])
    frequencies = math.log(2 * receiver.pilots)
    # A path must stand out of what is left in its own code too, and explain at least half of that code's energy.
    ratios = np.divide(energies, leftovers, np.full(leftovers.shape, np.inf), where=leftovers > 0)
    in_code = np.where(ratios > 1, _freedom_in_code(paths) * np.log1p(ratios), 0)
    excess = np.minimum(strengths[:, paths.los :], in_code) - directions
    found.detected = excess > OTHER_PATH + (frequencies if paths.doppler else 0)
    anchored = np.full(len(excess), cfo_known)
    if paths.los and not paths.doppler:
        anchored |= strengths[:, 0] > frequencies + FIRST_PATH
    found.reliable = excess.max(axis=1) > FIRST_PATH + np.where(anchored, 0, frequencies)
    found.reliable &= found.detected.sum(axis=1) >= min(len(receiver.apertures), 2)


def _add_directions(paths: Paths, found: Estimates, own: Directions, better: Directions) -> None:
    found.directions = own.values.reshape(found.directions.shape).copy()
    squares = better.covariance.diagonal(0, 1, 2) + (own.values - better.values) ** 2
    found.direction_std = np.sqrt(squares.reshape(found.directions.shape)[..., :2])
    for number, aperture in enumerate(paths.receiver.apertures):
        found.direction_std[:, number, aperture.blind] = np.nan
        cosines = found.directions[:, number, :2]
        cosines[:] = aperture.panel.fold(np.where(np.isnan(found.direction_std[:, number]), 0, cosines))
    found.directions[..., :2][np.isnan(found.direction_std)] = np.nan


def _place_by_directions(
    receiver: Receiver, found: Estimates, rows: Bools, own: Directions, better: Directions, *, weigh: bool
) -> Floats:
    """Give these rows an honest covariance, and return by how much their rays miss.

    The better looks give a better position. The estimate's error is its distance from that, plus that one's own error.

    Args:
        weigh: fit the estimate again first, with each panel weighed by its survey error too.
    """
    detected, points = found.detected[rows], found.position[rows]
    # A look that was fitted to noise tells nothing, whatever its fit claims.
    silent = ~detected & (detected.sum(axis=1, keepdims=True) >= 2)
    if weigh and not receiver.surveyed_exactly:
        points = found.position[rows] = place(receiver, own, points, silent).points.clip(*receiver.room)
    best = place(receiver, better, points, silent)
    shifts = points - best.points
    found.covariance[rows] = best.covariance + shifts[:, :, None] * shifts[:, None]
    return best.misses


def meet(misses: Floats, directions: int) -> Bools:
    """Whether rays with so many parts of looks in all meet, when they miss by this chi-square."""
    return misses < 12 + 3 * max(directions - 3, 1)


def _consistent(paths: Paths, found: Estimates, misses: Floats) -> Bools:
    """Whether the panels' rays meet in front of the panels, at a point that is known better than its range."""
    panels, points = paths.receiver.panels, found.position
    in_front = np.stack([panel.faces(points) for panel in panels], axis=1) | ~found.detected
    ranges = np.mean([panel.local(points)[1][:, 0] for panel in panels], axis=0)
    return (
        meet(misses, len(panels) * paths.receiver.parts)
        & in_front.all(axis=1)
        & (trace(found.covariance) < (ranges / 4) ** 2)
    )
