"""The last stage of ``robust``: where there are reflections, fit them, and correct the estimates."""

import math

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Ints, energy, wrap
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, waveforms
from ..hardware.hardware_model import HardwareFit
from ..integrity.reliability import FIRST_PATH, OTHER_PATH, RIVAL_MARGIN, noise_level
from ..search.grid_search import separate
from ..search.joint_search import joint_paths
from .carrier_fit import Carrier
from .model_selection import explained
from .panel_series import peak_excess
from .ray_estimate import RayEstimate

#: The log likelihood beyond chance from which a residual's peak is worth a look: in a code that holds no more than the
#: others do, and in one that holds more. Many rays hide each other, so there the highest may be no higher than chance.
_LONE_PEAK, _AMONG_OTHERS = 7.0, 1.5
#: Rays and carrier are fitted in turn, until the carrier changes the series by under this share of their residual.
_PASSES, _SETTLED = 4, 0.04


def shows_reflections(paths: Paths, samples: Complexes, fit: Fit, trials: Ints) -> Bools:
    """(rows,): whether a fit with one path for each panel may have left another."""
    receiver = paths.receiver
    left = separate(receiver, samples[trials] - waveforms(paths, fit, trials), fit.parameters[:, 0])
    crowded = (noise_level(paths, samples, fit, trials)[1] > 0) | (receiver.code_length == 1)
    excesses = np.stack([peak_excess(*own) for own in zip(receiver.apertures, left, strict=True)], axis=1)
    return np.any(excesses > np.where(crowded, _AMONG_OTHERS, _LONE_PEAK), axis=1)


def _is_reliable(receiver: Receiver, verdict: RayEstimate, *, anchored: bool) -> bool:
    """By the rules of ``reliability.py``. ``anchored`` says that the CFO is known, or was taken from a direct path."""
    placed = bool(verdict.fit.ties) or joint_paths(receiver).position
    needed = 2 if verdict.fit.ties or len(receiver.apertures) > 1 else 1
    first = FIRST_PATH + (0 if anchored else math.log(2 * receiver.pilots))
    stand_out = verdict.excesses.max(initial=0) > first and np.sum(verdict.excesses > OTHER_PATH) >= needed
    return bool(stand_out) and verdict.margin > RIVAL_MARGIN and (verdict.is_sharp(receiver) or not placed)


def _enter(receiver: Receiver, found: Estimates, row: int, verdict: RayEstimate, *, anchored: bool) -> None:
    found.reliable[row], found.detected[row] = _is_reliable(receiver, verdict, anchored=anchored), verdict.detected
    found.directions[row], found.direction_std[row] = verdict.directions, verdict.direction_std
    blind = np.array([aperture.blind for aperture in receiver.apertures])
    found.directions[row, :, :2][blind] = found.direction_std[row][blind] = np.nan
    if np.isfinite(verdict.covariance).all():
        found.position[row], found.covariance[row] = verdict.position, verdict.covariance


def correct_for_reflections(
    receiver: Receiver,
    samples: Complexes,
    track: HardwareFit,
    tracked: Bools,
    shown: Bools,
    found: Estimates,
    settings: Settings,
) -> Estimates:
    """The estimates, corrected in place where a panel has more than one path.

    Args:
        track: of a direct path and one free look for each panel.
        tracked: (trials,), where it follows the hardware.
        shown: (trials,), as ``shows_reflections`` gives it. Elsewhere only the plan is tried.
    """
    carrier, known = Carrier.of(receiver, samples, track, tracked), settings.cfo_hz is not None
    verdicts: dict[int, RayEstimate] = {}
    trials, statistic = np.arange(len(samples)), np.zeros(len(samples))
    series = carrier.series(trials)[0]
    for _ in range(_PASSES):
        for trial, own in zip(trials.tolist(), series, strict=True):
            verdicts[trial] = explained(receiver, own, found.position[trial], verdicts.get(trial))
        trials = np.array([trial for trial in trials.tolist() if verdicts[trial].has_reflections], int)
        if not len(trials):
            break
        shapes = np.array([[bundle.series for bundle in verdicts[trial].fit.bundles] for trial in trials.tolist()])
        statistic[trials], before = carrier.refit(trials, shapes.swapaxes(0, 1), fixed_frequency=known)
        series, after = carrier.series(trials)
        moved = np.any(energy(after - before) > _SETTLED * energy(after), axis=0)
        trials, series = trials[moved], [own for own, again in zip(series, moved, strict=True) if again]

    for trial, verdict in verdicts.items():
        found.plan_fit[trial] = verdict.plan_fit
        found.has_reflections[trial] = verdict.has_reflections and (shown[trial] or bool(verdict.fit.ties))
        if found.has_reflections[trial]:
            found.statistic[trial], found.los[trial] = statistic[trial], statistic[trial] > settings.los_threshold()
            found.cfo_hz[trial] = wrap(carrier.track.parameters[trial, 0]) / receiver.symbol_s
            direct = statistic[trial] > math.log(2 * receiver.pilots) + FIRST_PATH
            _enter(receiver, found, trial, verdict, anchored=known or direct)
    return found
