"""From fits to estimates: the uncertainty and the ``reliable`` flag, from the samples alone."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import fdtri

from ..arrays import Bools, Complexes, Floats, Ints, energy, wrap
from ..model.information import covariance, trace
from ..model.paths import Paths
from .dictionary import dictionary_of
from .estimates import Estimates, Settings
from .refine import Fit, freedom, waveforms
from .search import separate
from .velocity import add_velocity

#: Log odds against noise that the strongest path needs beyond its search's size, and that any other one needs.
_FIRST_PATH, _OTHER_PATH = 9.0, 4.0
#: The log likelihood by which the fit must beat its best rival.
RIVAL_MARGIN = math.log(100)


def evidence(paths: Paths, worse: Floats, better: Floats) -> Floats:
    """The log likelihood ratio of two residual energies with the noise power unknown.

    Where the better fit only adds one path of known waveform that is not there, this is a unit exponential.
    """
    return freedom(paths) * np.log(worse / better)


def report(
    paths: Paths,
    samples: Complexes,
    by_look: Fit,
    by_position: Fit | None,
    settings: Settings,
    trials: Ints,
) -> Estimates:
    """The estimates that a fit of free looks and, where there is one, a fit of the position give.

    Args:
        paths: the model behind ``by_position``.
        trials: (rows,), the samples that each row of the fits belongs to.
    """
    receiver, look_paths = paths.receiver, replace(paths, position=False)
    final, final_paths = (by_look, look_paths) if by_position is None else (by_position, paths)
    count, known = len(receiver.apertures), settings.cfo_hz is not None and not paths.doppler
    found = Estimates.blank(len(trials), count, receiver.parts)
    found.los[:] = paths.los
    frequencies = wrap(final.parameters[:, : paths.frequencies]) / receiver.symbol_s
    found.frequencies_hz[:, 1 - paths.los :] = frequencies
    if not paths.doppler:
        found.cfo_hz = frequencies[:, 0]

    leftovers, inside = _leftovers(look_paths, samples, by_look, trials), max(receiver.blocks - 2, 1)
    noise = np.maximum(by_look.rss / freedom(look_paths), leftovers.max(axis=1) / inside)
    variances = np.einsum("bii->bi", _covariance(by_look, noise, known))[:, paths.frequencies :]
    found.look_std = np.sqrt(variances.reshape(found.looks.shape)[..., :2])
    found.looks = look_paths.looks(by_look.parameters).copy()
    for number, aperture in enumerate(receiver.apertures):
        found.look_std[:, number, aperture.blind] = np.nan
        cosines = found.looks[:, number, :2]
        cosines[:] = aperture.panel.fold(np.where(np.isnan(found.look_std[:, number]), 0, cosines))
    found.looks[..., :2][np.isnan(found.look_std)] = np.nan

    strengths = evidence(final_paths, final.rss[:, None] + final.energies, final.rss[:, None])
    cells = np.log([len(dictionary_of(aperture).atoms) for aperture in receiver.apertures])
    # A path must stand out of what is left in its own code too, and explain at least half of that code's energy.
    ratios = np.divide(final.energies[:, paths.los :], leftovers, np.full(leftovers.shape, np.inf), where=leftovers > 0)
    excess = np.minimum(strengths[:, paths.los :], inside * np.log1p(ratios) * (ratios > 1)) - cells
    found.detected = excess > _OTHER_PATH + paths.doppler * math.log(2 * receiver.pilots)
    anchored = np.full(len(trials), known)
    if paths.los and not paths.doppler:
        anchored |= strengths[:, 0] > math.log(2 * receiver.pilots) + _FIRST_PATH
    found.reliable = excess.max(axis=1) > _FIRST_PATH + ~anchored * math.log(2 * receiver.pilots)
    found.reliable &= found.detected.sum(axis=1) >= min(count, 2)

    if by_position is not None:
        full = _covariance(by_position, noise, known)
        found.covariance = full[:, -3:, -3:]
        found.position = np.where(np.isnan(trace(found.covariance))[:, None], np.nan, by_position.parameters[:, -3:])
        found.reliable &= _consistent(paths, by_look, by_position, noise, found)
        if paths.doppler:
            # The LoS test lets some false alarms through by design, and one would spoil the velocity.
            direct = strengths[:, : paths.los] > math.log(2 * receiver.pilots) + 2 * _FIRST_PATH
            add_velocity(paths, found, full[:, :-3, :-3], np.hstack([direct, found.detected]), settings.cfo_hz)
    return found


def _covariance(fit: Fit, noise: Floats, cfo_known: bool) -> Floats:
    information = fit.information.copy()
    if cfo_known:
        information[:, 0] = information[:, :, 0] = 0
    return covariance(information, fit.scale) * noise[:, None, None] / 2


def _leftovers(paths: Paths, samples: Complexes, fit: Fit, trials: Ints) -> Floats:
    """(rows, panels): the residual's energy within each panel's code, where that is more than noise, and else zero.

    Multipath, a wrong model and a wrong peak all gather there, while noise fills the unused codes as well.
    """
    receiver = paths.receiver
    inside, outside = receiver.blocks - 2, receiver.pilots - len(receiver.apertures) * receiver.blocks - 2
    if receiver.code_length == 1 or min(inside, outside) < 1:
        return np.zeros((len(trials), len(receiver.apertures)))
    residual = samples[trials] - waveforms(paths, fit, trials)
    own = [
        separate(receiver.only([panel.index]), residual, fit.parameters[:, paths.doppler * (paths.los + number)])[0]
        for number, panel in enumerate(receiver.panels)
    ]
    coded = energy(np.stack(own, axis=1))
    noise = np.maximum((fit.rss - coded.sum(axis=1)) / outside, fit.rss / receiver.pilots / 20)[:, None]
    return np.where(coded / inside > noise * fdtri(2 * inside, 2 * outside, 1 - 1e-4), coded, 0)


def _consistent(paths: Paths, by_look: Fit, by_position: Fit, noise: Floats, found: Estimates) -> Bools:
    """Whether the panels' rays meet in front of the panels, at a point that is known better than its range."""
    panels, points = paths.receiver.panels, by_position.parameters[:, -3:]
    spare = max(len(panels) * paths.receiver.parts - 3, 1)
    meet = (by_position.rss - by_look.rss) / noise < 6 + 1.5 * spare
    in_front = np.stack([panel.faces(points) for panel in panels], axis=1) | ~found.detected
    ranges = np.mean([panel.local(points)[1][:, 0] for panel in panels], axis=0)
    return meet & in_front.all(axis=1) & (trace(found.covariance) < (ranges / 4) ** 2)
