"""The search of the joint methods: candidate CFOs, starting positions, and the best fit from those."""

from dataclasses import dataclass

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, Ints
from ..estimates import Settings
from ..fitting.gauss_newton import Fit, evaluate, evidence, refine
from .cfo_search import search_cfo
from .grid_search import GRID_LOSS, best_directions, decode_series, fit_tone, is_certain
from .position_starts import candidate_positions, peak_count
from .successive_cancellation import cancel_successively

#: The most CFOs of the ML search that are followed in one trial.
_CFOS = 3
#: The most starts that are refined in one trial. Profiles that are not random have higher sidelobes, and get more.
_STARTS, _STARTS_IF_NOT_RANDOM = 4, 6


@dataclass(frozen=True)
class Hypotheses:
    """The CFOs at which a position is searched for. A trial whose CFO is in doubt has several rows.

    Attributes:
        trials: (rows,), the trial of each row, in rising order.
        frequencies: (rows, n), the CFO, or with Doppler each path's frequency. They are the fit's first parameters.
        series: (panels, rows, blocks), each panel's series at its frequency.
    """

    trials: Ints
    frequencies: Floats
    series: Complexes


def joint_paths(receiver: Receiver, *, doppler: bool = False) -> Paths:
    """The model with a direct path, and with a position wherever the panels can give one."""
    position = len(receiver.apertures) > 1 or (receiver.parts == 3 and not receiver.apertures[0].blind.any())
    return Paths(receiver, los=True, position=position, doppler=doppler, front_only=True)


def likely_cfos(receiver: Receiver, samples: Complexes, settings: Settings) -> Floats:
    """The CFOs (trials, n) worth trying for samples (trials, pilots), with NaN in the columns that are not.

    The first is the strongest tone's. Unless that tone is certain, the ML search's best CFOs follow.
    """
    options = np.full((len(samples), 1 + _CFOS), np.nan)
    if settings.cfo_hz is not None:
        options[:, 0] = settings.cfo_hz * receiver.symbol_s
    else:
        tone = fit_tone(receiver, samples)
        share = tone.energies[:, 0] / (tone.energies[:, 0] + tone.rss)
        # A panel's path is constant within a block, so chance peaks are those of a series as long as the blocks.
        certain = is_certain(share, receiver.blocks, 2 * receiver.pilots) & receiver.random
        options[:, 0] = tone.parameters[:, 0]
        if not certain.all():
            search = search_cfo(receiver, samples[~certain], los=True)
            options[~certain, 1:] = search.best(_CFOS)
            options[np.flatnonzero(~certain)[search.certain], 0] = np.nan
    return options


def cfo_hypotheses(receiver: Receiver, samples: Complexes, settings: Settings) -> Hypotheses:
    """Decode the panels' series from samples (trials, pilots) at each of the likely CFOs."""
    options = likely_cfos(receiver, samples, settings)
    trials, columns = np.nonzero(np.isfinite(options))
    cfo = options[trials, columns]
    if receiver.code_length == 1 and len(receiver.apertures) > 1:
        return Hypotheses(trials, cfo[:, None], cancel_successively(receiver, samples[trials], cfo, doppler=False)[1])
    return Hypotheses(trials, cfo[:, None], decode_series(receiver, samples[trials], cfo))


def best_fit(paths: Paths, samples: Complexes, hypotheses: Hypotheses, settings: Settings) -> tuple[Fit, Floats]:
    """Refine the best few starts for each row of samples (trials, pilots), and keep the least residual.

    Returns:
        That fit, and its *margin* (trials,): the log likelihood by which it beats the best fit that ended elsewhere.
    """
    trials, starts = _starts(paths, samples, hypotheses)
    # Only under spherical wavefronts are the steps so dear that it pays to stop hopeless starts.
    known, curved = cfo_is_known(paths, settings), paths.receiver.parts == 3
    fits = refine(paths, samples, starts, trials=trials, fixed_frequency=known, in_room=paths.position, rivals=curved)
    order = np.lexsort((fits.rss, trials))
    best = fits[order[np.searchsorted(trials[order], np.arange(len(samples)))]]
    elsewhere = _apart(paths, fits.parameters, best.parameters[trials])
    margin = np.full(len(samples), np.inf)
    np.minimum.at(margin, trials[elsewhere], evidence(paths, fits.rss, best.rss[trials])[elsewhere])
    return best, margin


def cfo_is_known(paths: Paths, settings: Settings) -> bool:
    return settings.cfo_hz is not None and not paths.doppler


def _starts(paths: Paths, samples: Complexes, hypotheses: Hypotheses) -> tuple[Ints, Floats]:
    """Choose the starts worth refining, and return the trial (starts,) and parameters (starts, unknowns) of each.

    A candidate's score is the energy that the direct path and the panels' grids explain there. The grids can miss
    ``GRID_LOSS`` of the panels' part, so any candidate that close to its trial's best may win once it is refined.
    """
    parameters, panel_energies = _candidates(paths, hypotheses)
    tone = Paths(paths.receiver.only(()), los=True)
    direct_energies = evaluate(tone, samples, hypotheses.frequencies[:, :1], hypotheses.trials).energies

    trials, count = hypotheses.trials, len(samples)
    scores = _by_trial(panel_energies + direct_energies, trials, count, fill=-np.inf)
    losses = _by_trial(GRID_LOSS * np.abs(panel_energies), trials, count, fill=0)
    best = np.arange(count), scores.argmax(axis=1)
    return _best_distinct(paths, _by_trial(parameters, trials, count, fill=0), scores, scores[best] - losses[best])


def _candidates(paths: Paths, hypotheses: Hypotheses) -> tuple[Floats, Floats]:
    """Each hypothesis's candidate parameters (rows, n, unknowns), and the energy (rows, n) that the panels explain.

    They are positions along the panels' rays, or the peak directions of a single panel that can give no position.
    """
    receiver = paths.receiver
    if paths.position:
        geometry, energies = candidate_positions(receiver, hypotheses.series)
    else:
        aperture = receiver.apertures[0]
        geometry, energies = best_directions(receiver, aperture, hypotheses.series[0], peak_count(aperture))
    parameters = np.empty((*energies.shape, paths.unknowns))
    parameters[..., : paths.frequencies] = hypotheses.frequencies[:, None]
    parameters[..., paths.frequencies :] = geometry
    return parameters, energies


def _by_trial(values: Floats, trials: Ints, count: int, *, fill: float) -> Floats:
    """Join the values (rows, n, ...) of each trial's hypotheses into one row (count, most hypotheses * n, ...).

    ``trials`` (rows,) is in rising order. A trial with fewer hypotheses than another is padded with ``fill``.
    """
    slots = np.arange(len(trials)) - np.searchsorted(trials, trials)
    table = np.full((count, slots.max() + 1, *values.shape[1:]), fill, float)
    table[trials, slots] = values
    return table.reshape(count, -1, *values.shape[2:])


def _best_distinct(paths: Paths, parameters: Floats, scores: Floats, least: Floats) -> tuple[Ints, Floats]:
    """Take each trial's best candidate, strike out all others on the same peak, and repeat. Returns as ``_starts``.

    Args:
        parameters, scores: (trials, n, unknowns) and (trials, n). The scores are overwritten.
        least: (trials,), the score that a start needs.
    """
    each, trials, starts = np.arange(len(scores)), [], []
    for _ in range(_STARTS if paths.receiver.random else _STARTS_IF_NOT_RANDOM):
        top = scores.argmax(axis=1)
        chosen, good_enough = parameters[each, top], scores[each, top] >= least
        trials.append(each[good_enough])
        starts.append(chosen[good_enough])
        apart = _apart(paths, parameters.reshape(-1, paths.unknowns), np.repeat(chosen, scores.shape[1], axis=0))
        scores[~apart.reshape(scores.shape)] = -np.inf
    return np.concatenate(trials), np.concatenate(starts)


def _apart(paths: Paths, first: Floats, second: Floats) -> Bools:
    """Whether (rows,) two sets of parameters (rows, unknowns) lie on different peaks, in any direction or the CFO."""
    shift = (
        np.abs(paths.directions(first) - paths.directions(second)).reshape(len(first), -1) / paths.cells[paths.count :]
    )
    drift = first[:, paths.frequencies - 1] - second[:, paths.frequencies - 1]
    return (shift.max(axis=1) > 0.7) | (np.abs(drift - np.round(drift)) * paths.receiver.pilots > 0.7)
