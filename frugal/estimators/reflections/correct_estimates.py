"""The last stage of ``robust``: where there are reflections, fit them, and correct the estimates."""

import math

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Ints, batches, energy, wrap
from ..estimates import RIVAL_MARGIN, Estimates, Settings
from ..fitting.gauss_newton import Fit, waveforms
from ..hardware.hardware_model import HardwareFit
from ..integrity.covariance import noise_power
from ..integrity.reliability import FIRST_PATH, OTHER_PATH
from ..search.grid_search import decode_series
from ..search.joint_search import joint_paths
from .carrier_fit import CarrierFit
from .model_selection import select_models
from .panel_series import Motion, peak_excess
from .ray_estimate import RayEstimate
from .searched_shifts import at_any_shift

#: A residual's peak may be a reflection from this log likelihood beyond chance: in a code that holds no more energy
#: than the others do, and in one that holds more. Many rays hide each other, so there the highest peak may be hardly
#: higher than chance.
_LONE_PEAK, _AMONG_OTHERS = 7.0, 1.5
#: A panel's residual is searched for a ray of another Doppler shift if it holds this share of the series' energy.
_LEFT_OVER = 0.1
#: Rays and carrier are fitted in turn, until the carrier changes the series by under this share of their residual.
_PASSES, _SETTLED = 4, 0.04
#: A trial's fit keeps up to about this much for each block of each panel, and a batch of trials this much in all.
_BYTES_A_BLOCK, _BATCH_BYTES = 6 << 10, 64 << 20


def shows_reflections(paths: Paths, samples: Complexes, fit: Fit, trials: Ints, motion: Motion | None = None) -> Bools:
    """Whether (rows,) the residual of a fit with one path for each panel has a further peak.

    Row n of the fit belongs to row ``trials[n]`` of samples (trials, pilots). ``motion`` gives the Doppler shifts
    to try, which count from the frequency of each panel's path.
    """
    receiver, residual = paths.receiver, samples[trials] - waveforms(paths, fit, trials)
    left = [
        decode_series(receiver.only([panel.index]), residual, paths.frequency_of_panel(fit.parameters, number))[0]
        for number, panel in enumerate(receiver.panels)
    ]
    crowded = (noise_power(paths, samples, fit, trials)[1] > 0) | (receiver.code_length == 1)
    excesses = np.stack([peak_excess(*own, motion) for own in zip(receiver.apertures, left, strict=True)], axis=1)
    return np.any(excesses > np.where(crowded, _AMONG_OTHERS, _LONE_PEAK), axis=1)


def _leaves_shifted_ray(receiver: Receiver, estimate: RayEstimate) -> bool:
    """Whether a fit at rest leaves a ray with a Doppler shift of its own, having settled on those that share one."""
    return any(
        peak_excess(panel.series.aperture, panel.series.matched(panel.residual)[None], at_any_shift(receiver))[0]
        > _LONE_PEAK
        for panel in estimate.fit.panels
        if energy(panel.residual) > _LEFT_OVER * energy(panel.series.values)
    )


def _is_reliable(receiver: Receiver, estimate: RayEstimate, *, anchored: bool) -> bool:
    """Apply the rules of ``integrity/reliability.py``. ``anchored`` means that the CFO is known or from a
    direct path.
    """
    placed = bool(estimate.fit.plan_rays) or joint_paths(receiver).position
    needed = 2 if estimate.fit.plan_rays or len(receiver.apertures) > 1 else 1
    first = FIRST_PATH + (0 if anchored else math.log(2 * receiver.pilots))
    stand_out = estimate.excesses.max(initial=0) > first and np.sum(estimate.excesses > OTHER_PATH) >= needed
    return bool(stand_out) and estimate.margin > RIVAL_MARGIN and (estimate.is_sharp(receiver) or not placed)


def write_ray_estimate(
    receiver: Receiver, found: Estimates, row: int, estimate: RayEstimate, *, anchored: bool
) -> None:
    """Put the estimate into a row of ``found``. The row keeps its position if the rays give none."""
    found.reliable[row], found.detected[row] = _is_reliable(receiver, estimate, anchored=anchored), estimate.detected
    found.directions[row], found.direction_std[row] = estimate.directions, estimate.direction_std
    blind = np.array([aperture.blind for aperture in receiver.apertures])
    found.directions[row, :, :2][blind] = found.direction_std[row][blind] = np.nan
    if np.isfinite(estimate.covariance).all():
        found.position[row], found.covariance[row] = estimate.position, estimate.covariance


def trial_batches(receiver: Receiver, trials: Ints) -> list[Ints]:
    """Split the trials (n,) into batches whose fits of the reflections fit in memory together."""
    each = _BYTES_A_BLOCK * receiver.blocks * len(receiver.apertures)
    return [trials[part] for part in batches(len(trials), each, _BATCH_BYTES)] if len(trials) else []


def correct_for_reflections(
    receiver: Receiver,
    samples: Complexes,
    hardware: HardwareFit,
    hardware_fitted: Bools,
    shown: Bools,
    found: Estimates,
    settings: Settings,
) -> Estimates:
    """Correct the estimates in place where a panel has more than one path, and return them.

    Args:
        samples: (trials, pilots).
        hardware: the fit of a direct path and one free direction for each panel.
        hardware_fitted: (trials,), where that fit includes the impairments.
        shown: (trials,), as ``shows_reflections`` gives it. Elsewhere only a fit by the floor plan is accepted.
    """
    carrier, known = CarrierFit.of(receiver, samples, hardware, hardware_fitted), settings.cfo_hz is not None
    estimates: dict[int, RayEstimate] = {}
    trials, statistic = np.arange(len(samples)), np.zeros(len(samples))
    series = carrier.series(trials)[0]
    for _ in range(_PASSES):
        earlier = [estimates.get(trial) for trial in trials.tolist()]
        selected = select_models(receiver, series, found.position[trials], earlier)
        estimates.update(zip(trials.tolist(), selected, strict=True))
        trials = np.array([trial for trial in trials.tolist() if estimates[trial].has_reflections], int)
        if not len(trials):
            break
        shapes = np.array([[rays.series for rays in estimates[trial].fit.rays_by_panel] for trial in trials.tolist()])
        statistic[trials], before = carrier.refit(trials, shapes.swapaxes(0, 1), fixed_frequency=known)
        series, after = carrier.series(trials)
        moved = np.any(energy(after - before) > _SETTLED * energy(after), axis=0)
        trials, series = trials[moved], [own for own, again in zip(series, moved, strict=True) if again]

    for trial, estimate in estimates.items():
        found.plan_fit[trial] = estimate.plan_fit
        found.has_reflections[trial] = estimate.has_reflections and (shown[trial] or bool(estimate.fit.plan_rays))
        if found.has_reflections[trial]:
            found.statistic[trial], found.los[trial] = statistic[trial], statistic[trial] > settings.los_threshold()
            found.cfo_hz[trial] = wrap(carrier.hardware.parameters[trial, 0]) / receiver.symbol_s
            direct = statistic[trial] > math.log(2 * receiver.pilots) + FIRST_PATH
            write_ray_estimate(receiver, found, trial, estimate, anchored=known or direct)
            found.moves[trial] = estimate.shows_motion
            if not (direct or found.moves[trial]):
                # No link's fading shows the motion here, so the panels' rays must.
                found.moves[trial] = estimate.rays_together_show_motion or _leaves_shifted_ray(receiver, estimate)
    return found
