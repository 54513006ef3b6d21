"""With a floor plan, find the position whose rays explain the series best, and judge whether the plan holds."""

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
from .matching_pursuit import add_free_rays
from .panel_series import PanelSeries
from .ray_estimate import RayEstimate, excess
from .ray_fit import RayFit, expected_gain, refined

#: At most so many starts are fitted. Once a fit leaves no peak, only those with this share of the top score are.
_STARTS, _CLOSE_SCORE = 5, 0.8
#: How many peaks of each panel are followed at first, and how many if that gives no fit beyond doubt.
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
    plan_rays = PlanRays.at(receiver, point, receiver.surface_std_m)
    shared = plan_rays.start(point)
    rays_by_panel = [plan_rays.bundle(number, shared, one.energy) for number, one in enumerate(series)]
    return refined(RayFit.of(series, rays_by_panel, plan_rays, shared), iterations)


def _fitted(receiver: Receiver, series: Sequence[PanelSeries], point: Floats) -> RayFit:
    """Fit the plan's rays from a point (3,), m. If that ends where the plan has other rays, fit again with those."""
    fit = _fitted_from(receiver, series, point, 16)
    there = inside_room(receiver, fit.shared[:3])
    if fit.plan_rays and not fit.plan_rays.has_rays_of(PlanRays.at(receiver, there, 0)):
        return _fitted_from(receiver, series, there, 16)
    return fit


def _leaves_peaks(fit: RayFit) -> list[bool]:
    return [panel.series.peak_excess(panel.residual) > _LEFT_OVER for panel in fit.panels]


def _excesses(fit: RayFit) -> Floats:
    """The log likelihood beyond chance of each tied ray that goes to the UE."""
    outgoing = (np.flatnonzero(~rays.incoming[: rays.tied]).tolist() for rays in fit.rays_by_panel)
    return np.array([excess(fit, number, ray) for number, indices in enumerate(outgoing) for ray in indices])


def _is_in_room(receiver: Receiver, fit: RayFit) -> bool:
    outside = np.abs(fit.shared[:3] - fit.shared[:3].clip(*receiver.room))
    return bool(np.all(outside < 5 * np.sqrt(fit.covariance.diagonal()[:3]) + 3 * receiver.surface_std_m))


def best_by_plan(receiver: Receiver, series: Sequence[PanelSeries], guess: Floats) -> tuple[RayFit | None, float]:
    """The best fit in the room, and the log likelihood by which it beats any that ends elsewhere.

    ``guess`` (3,), m, is the ordinary search's position, or NaN.
    """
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
    if not fit.plan_rays or fit.plan_rays.spread_m > fit.plan_rays.receiver.surface_std_m:
        return fit
    plan_rays, shared = fit.plan_rays.loosened(fit.shared, max(3 * fit.plan_rays.spread_m, _LOOSE_M))
    loose = replace(RayFit.of(fit.series, fit.rays_by_panel, plan_rays, shared), levels=fit.levels)
    if expected_gain(loose) < _LOOSE_GAIN:
        return fit
    loose = refined(loose)
    return loose if loose.evidence > fit.evidence + _LOOSE_GAIN else fit


def with_free_rays(fit: RayFit) -> RayFit:
    """The fit with free rays at the peaks that it leaves."""
    left = _leaves_peaks(fit)
    if not any(left):
        return fit
    rays_by_panel = [
        add_free_rays(one.series, one.rays) if peak else one.rays for one, peak in zip(fit.panels, left, strict=True)
    ]
    return refined(RayFit.of(fit.series, rays_by_panel, fit.plan_rays, fit.shared))


def misses_rays(fit: RayFit) -> bool:
    """Whether most of what the plan's reflections should add, where it would show, is not there."""
    expected = missing = 0.0
    for panel, via, variance in zip(fit.panels, fit.plan_rays.vias if fit.plan_rays else [], fit.levels, strict=True):
        rays, reflected = panel.rays, np.flatnonzero(via != DIRECT)
        strengths = (
            energy(panel.series.seen(rays.waveforms[reflected, 0])) * rays.spreads[reflected] ** 2 / (2 * variance)
        )
        clear = strengths > 2 / _MISSING**2
        expected += clear.sum()
        missing += np.sum(clear & (np.abs(rays.gains[reflected]) < _MISSING * rays.spreads[reflected]))
    return missing > expected / 2


def has_stronger_free_ray(fit: RayFit) -> bool:
    """Whether a ray that the plan does not have is the strongest of some panel's hop."""
    for rays in fit.rays_by_panel:
        for hop in (rays.incoming, ~rays.incoming):
            if hop.any() and np.argmax(np.where(hop, np.abs(rays.gains), -1)) >= rays.tied:
                return True
    return False


def estimate_by_plan(receiver: Receiver, fit: RayFit, plan_rays: PlanRays, margin: float) -> RayEstimate:
    """Estimate from a fit by the plan. A panel's direction is that of the position, from the panel's fitted pose."""
    shared, parts = fit.covariance[: len(fit.shared), : len(fit.shared)], receiver.parts
    point = fit.shared[:3].clip(*receiver.room)
    directions = np.array([panel.direction_cosines(point)[:parts] for panel in receiver.panels])
    deviations, detected = np.full((len(directions), 2), np.nan), np.zeros(len(directions), bool)
    for number, (rays, via) in enumerate(zip(fit.rays_by_panel, plan_rays.vias, strict=True)):
        outgoing = np.flatnonzero(~rays.incoming[: len(via)])
        for ray in outgoing[via[outgoing] == DIRECT].tolist():
            slopes = plan_rays.directions(number, fit.shared)[1][:, ray, :2]
            directions[number], deviations[number] = (
                rays.directions[ray],
                np.sqrt(np.diag(slopes.T @ shared @ slopes)),
            )
            detected[number] = excess(fit, number, ray) > OTHER_PATH
    stretched = (
        plan_rays.spread_m > receiver.surface_std_m or any(rays.free for rays in fit.rays_by_panel) or misses_rays(fit)
    )
    plan_fit = PlanFit.ROUGH if stretched else PlanFit.GOOD
    return RayEstimate(fit, point, shared[:3, :3], directions, deviations, detected, _excesses(fit), margin, plan_fit)
