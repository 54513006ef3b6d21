"""With a plan: the position at which its rays explain the series best, and whether the plan holds."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...propagation.ray_tracing import DIRECT
from ...support.arrays import Floats, energy
from ..estimates import PlanFit
from ..integrity.reliability import OTHER_PATH
from .floor_plan_rays import PlanRays
from .floor_plan_starts import inside_room, starts
from .matching_pursuit import grown
from .panel_series import PanelSeries
from .ray_estimate import RayEstimate, excess
from .ray_fit import RayFit, promise, refined

#: At most so many starts are fitted. Once a fit leaves no peak, only those with this share of the top score are.
_STARTS, _CLOSE_SCORE = 5, 0.8
#: The peaks of each panel that are followed, and how many are where that gives no fit beyond doubt.
PEAKS = (4, 24)
#: A fit is beyond doubt when it leaves no peak, and two of its rays stand this far above chance.
_BEYOND_DOUBT = 12.0
#: A peak this far above chance is a ray. Noise gives one in about 3000 series.
_LEFT_OVER = 8.0
#: Surfaces that are off the plan are given at least this deviation, if the log likelihood gains this much by it.
_LOOSE_M, _LOOSE_GAIN = 0.05, 7.0
#: A ray is missing under this share of the plan's amplitude.
_MISSING = 0.2


def _fitted_from(receiver: Receiver, series: Sequence[PanelSeries], point: Floats, iterations: int) -> RayFit:
    ties = PlanRays.at(receiver, point, receiver.surface_std_m)
    shared = ties.start(point)
    bundles = [ties.bundle(number, shared, one.energy) for number, one in enumerate(series)]
    return refined(RayFit.of(series, bundles, ties, shared), iterations)


def _fitted(receiver: Receiver, series: Sequence[PanelSeries], point: Floats) -> RayFit:
    """The fit from a point. If it ends where the plan has other rays, it is made again with those."""
    fit = _fitted_from(receiver, series, point, 16)
    there = inside_room(receiver, fit.shared[:3])
    if fit.ties and not fit.ties.has_rays_of(PlanRays.at(receiver, there, 0)):
        return _fitted_from(receiver, series, there, 16)
    return fit


def _leaves_peaks(fit: RayFit) -> list[bool]:
    return [panel.series.peak_excess(panel.residual) > _LEFT_OVER for panel in fit.panels]


def _excesses(fit: RayFit) -> Floats:
    """Of all tied rays that go to the UE."""
    outgoing = (np.flatnonzero(~bundle.incoming[: bundle.tied]).tolist() for bundle in fit.bundles)
    return np.array([excess(fit, number, ray) for number, rays in enumerate(outgoing) for ray in rays])


def _is_in_room(receiver: Receiver, fit: RayFit) -> bool:
    outside = np.abs(fit.shared[:3] - fit.shared[:3].clip(*receiver.room))
    return bool(np.all(outside < 5 * np.sqrt(fit.covariance.diagonal()[:3]) + 3 * receiver.surface_std_m))


def best_by_plan(receiver: Receiver, series: Sequence[PanelSeries], guess: Floats) -> tuple[RayFit | None, float]:
    """The best fit in the room, and the log likelihood by which it beats any that ends elsewhere."""
    fits: list[RayFit] = []
    tried: list[Floats] = []
    for peaks in PEAKS:
        points, scores = starts(receiver, series, guess, peaks, _STARTS)
        for point, score in zip(points, scores, strict=True):
            if fits and score < _CLOSE_SCORE * scores[0] and not any(_leaves_peaks(fits[0])):
                break
            if any(np.array_equal(point, other) for other in tried):
                continue
            tried.append(point)
            if _is_in_room(receiver, fit := _fitted(receiver, series, point)):
                fits = sorted([*fits, fit], key=lambda one: -one.evidence)
        if fits and np.sum(_excesses(fits[0]) > _BEYOND_DOUBT) > 1 and not any(_leaves_peaks(fits[0])):
            break
    if not fits:
        return None, -math.inf
    best, margin = fits[0], math.inf
    for rival in fits[1:]:
        apart = rival.shared[:3] - best.shared[:3]
        if apart @ np.linalg.solve(best.covariance[:3, :3], apart) > 100:
            margin = min(margin, best.evidence - rival.evidence)
    return best, margin


def with_surfaces_freed(fit: RayFit) -> RayFit:
    """The fit under a wider prior on the surfaces' offsets, if the series ask for that."""
    if not fit.ties or fit.ties.spread_m > fit.ties.receiver.surface_std_m:
        return fit
    ties, shared = fit.ties.loosened(fit.shared, max(3 * fit.ties.spread_m, _LOOSE_M))
    loose = replace(RayFit.of(fit.series, fit.bundles, ties, shared), levels=fit.levels)
    if promise(loose) < _LOOSE_GAIN:
        return fit
    loose = refined(loose)
    return loose if loose.evidence > fit.evidence + _LOOSE_GAIN else fit


def completed(fit: RayFit) -> RayFit:
    """The fit with free rays at the peaks that it leaves."""
    left = _leaves_peaks(fit)
    if not any(left):
        return fit
    bundles = [
        grown(one.series, one.bundle) if peak else one.bundle for one, peak in zip(fit.panels, left, strict=True)
    ]
    return refined(RayFit.of(fit.series, bundles, fit.ties, fit.shared))


def misses_rays(fit: RayFit) -> bool:
    """Whether most of what the plan's reflections should add, where it would show, is not there."""
    expected = missing = 0.0
    for panel, via, level in zip(fit.panels, fit.ties.vias if fit.ties else [], fit.levels, strict=True):
        bundle, rays = panel.bundle, np.flatnonzero(via != DIRECT)
        strengths = energy(panel.series.seen(bundle.waveforms[rays, 0])) * bundle.spreads[rays] ** 2 / (2 * level)
        clear = strengths > 2 / _MISSING**2
        expected += clear.sum()
        missing += np.sum(clear & (np.abs(bundle.gains[rays]) < _MISSING * bundle.spreads[rays]))
    return missing > expected / 2


def is_outdone(fit: RayFit) -> bool:
    """Whether a ray that the plan does not have is the strongest of some panel's hop."""
    for bundle in fit.bundles:
        for hop in (bundle.incoming, ~bundle.incoming):
            if hop.any() and np.argmax(np.where(hop, np.abs(bundle.gains), -1)) >= bundle.tied:
                return True
    return False


def by_plan(receiver: Receiver, fit: RayFit, ties: PlanRays, margin: float) -> RayEstimate:
    """A panel's look is that of the fitted position, as the panel really stands."""
    shared, parts = fit.covariance[: len(fit.shared), : len(fit.shared)], receiver.parts
    point = fit.shared[:3].clip(*receiver.room)
    directions = np.array([panel.direction_cosines(point)[:parts] for panel in receiver.panels])
    deviations, detected = np.full((len(directions), 2), np.nan), np.zeros(len(directions), bool)
    for number, (bundle, via) in enumerate(zip(fit.bundles, ties.vias, strict=True)):
        outgoing = np.flatnonzero(~bundle.incoming[: len(via)])
        for ray in outgoing[via[outgoing] == DIRECT].tolist():
            slopes = ties.directions(number, fit.shared)[1][:, ray, :2]
            directions[number], deviations[number] = (
                bundle.directions[ray],
                np.sqrt(np.diag(slopes.T @ shared @ slopes)),
            )
            detected[number] = excess(fit, number, ray) > OTHER_PATH
    stretched = ties.spread_m > receiver.surface_std_m or any(bundle.free for bundle in fit.bundles) or misses_rays(fit)
    plan_fit = PlanFit.ROUGH if stretched else PlanFit.GOOD
    return RayEstimate(fit, point, shared[:3, :3], directions, deviations, detected, _excesses(fit), margin, plan_fit)
