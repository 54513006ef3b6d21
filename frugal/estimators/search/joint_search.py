"""The search of the joint methods: candidate CFOs, starting positions, and the best fit from those."""

from dataclasses import dataclass

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, Ints
from ..estimates import Settings
from ..fitting.gauss_newton import Fit, evaluate, evidence, refine
from .cfo_search import search_cfo
from .grid_search import GRID_LOSS, best_directions, fit_tone, is_certain, separate
from .position_starts import candidates, peak_count
from .successive_cancellation import cancel_successively

_CFOS = 3
_STARTS = 4


@dataclass(frozen=True)
class Hypotheses:
    """Frequencies worth a search, several for a trial whose CFO is in doubt.

    Attributes:
        trials: (rows,), in rising order.
        frequencies: (rows, n), the first parameters of the fit.
        series: (panels, rows, blocks), each panel's samples at its frequency.
    """

    trials: Ints
    frequencies: Floats
    series: Complexes


def joint_paths(receiver: Receiver, *, doppler: bool = False) -> Paths:
    """The model with a direct path, and with a position wherever the panels can give one."""
    position = len(receiver.apertures) > 1 or (receiver.parts == 3 and not receiver.apertures[0].blind.any())
    return Paths(receiver, los=True, position=position, doppler=doppler, front_only=True)


def likely_cfos(receiver: Receiver, samples: Complexes, settings: Settings) -> Floats:
    """(trials, n): the strongest tone's frequency, then the ML search's best ones. NaN if not worth trying."""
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
    options = likely_cfos(receiver, samples, settings)
    trials, columns = np.nonzero(np.isfinite(options))
    cfo = options[trials, columns]
    if receiver.code_length == 1 and len(receiver.apertures) > 1:
        return Hypotheses(trials, cfo[:, None], cancel_successively(receiver, samples[trials], cfo, doppler=False)[1])
    return Hypotheses(trials, cfo[:, None], separate(receiver, samples[trials], cfo))


def best_fit(paths: Paths, samples: Complexes, hypotheses: Hypotheses, settings: Settings) -> tuple[Fit, Floats]:
    """Refine each trial's best few starts and keep the least residual.

    Returns:
        That fit, and the log likelihood (trials,) by which it beats the best fit that ended somewhere else.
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
    """The trial (rows,) and parameters (rows, unknowns) of each start worth refining."""
    receiver, owners = paths.receiver, hypotheses.trials
    if paths.position:
        places, scores = candidates(receiver, hypotheses.series)
    else:
        places, scores = best_directions(
            receiver, receiver.apertures[0], hypotheses.series[0], peak_count(receiver.apertures[0])
        )
    direct = evaluate(Paths(receiver.only(()), los=True), samples, hypotheses.frequencies[:, :1], owners).energies

    # Lay each trial's hypotheses side by side, then take the best start that differs from those already taken.
    slots = np.arange(len(owners)) - np.searchsorted(owners, owners)
    table = np.zeros((len(samples), slots.max() + 1, places.shape[1], paths.unknowns))
    table[owners, slots, :, : paths.frequencies] = hypotheses.frequencies[:, None]
    table[owners, slots, :, paths.frequencies :] = places
    totals, losses = np.full(table.shape[:3], -np.inf), np.zeros(table.shape[:3])
    totals[owners, slots], losses[owners, slots] = scores + direct, GRID_LOSS * np.abs(scores)
    table, totals = table.reshape(len(samples), -1, paths.unknowns), totals.reshape(len(samples), -1)
    each, top = np.arange(len(samples)), totals.argmax(axis=1)
    floor = totals[each, top] - losses.reshape(totals.shape)[each, top]
    trials, starts = [], []
    for _ in range(_STARTS + 2 * (not receiver.random)):
        top = totals.argmax(axis=1)
        worthy = totals[each, top] >= floor
        trials.append(each[worthy])
        starts.append(table[each, top][worthy])
        repeated = np.repeat(table[each, top], table.shape[1], axis=0)
        totals[~_apart(paths, table.reshape(-1, paths.unknowns), repeated).reshape(totals.shape)] = -np.inf
    return np.concatenate(trials), np.concatenate(starts)


def _apart(paths: Paths, first: Floats, second: Floats) -> Bools:
    """(rows,): whether two sets of parameters lie on different peaks of any panel, or at different CFOs."""
    shift = (
        np.abs(paths.directions(first) - paths.directions(second)).reshape(len(first), -1) / paths.cells[paths.count :]
    )
    drift = first[:, paths.frequencies - 1] - second[:, paths.frequencies - 1]
    return (shift.max(axis=1) > 0.7) | (np.abs(drift - np.round(drift)) * paths.receiver.pilots > 0.7)
