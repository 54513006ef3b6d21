"""With a floor plan, find the position whose rays explain the series best, and judge whether the plan holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...model.receiver import Receiver
from ...propagation.ray_tracing import DIRECT
from ...support.arrays import Bools, Floats, energy
from ..estimates import PlanFit
from ..integrity.reliability import OTHER_PATH
from .floor_plan_rays import PlanRays
from .floor_plan_starts import inside_room, starts
from .matching_pursuit import add_free_rays
from .panel_series import PanelSeries, peak_excess
from .ray_estimate import RayEstimate, excess
from .ray_fit import RayFit, expected_gain, refined
from .velocity_search import refined_with_velocity_search

#: At most so many starts are fitted. Once a fit leaves no peak, only those with this share of the top score are.
_STARTS, _CLOSE_SCORE = 5, 0.8
#: The most steps of a fit from one start.
_ITERATIONS = 16
#: How many peaks of each panel are followed at first, and how many if that gives no fit beyond doubt.
PEAKS = (4, 24)
#: A fit is beyond doubt when it leaves no peak, and two of its rays stand this far above chance.
_BEYOND_DOUBT = 12.0
#: A peak this far above chance is a ray. Noise gives one in about 3000 series.
_LEFT_OVER = 8.0
#: Surfaces that are off the plan are given at least this deviation, if the log likelihood gains this much by it.
LOOSE_M, _LOOSE_GAIN = 0.05, 7.0
#: A ray is missing under this share of the plan's amplitude.
_MISSING = 0.2


def _fitted_from(series: Sequence[PanelSeries], plan_rays: PlanRays, point: Floats) -> RayFit:
    shared = plan_rays.start(point)
    rays_by_panel = [plan_rays.bundle(number, shared, one.energy) for number, one in enumerate(series)]
    refine = refined_with_velocity_search if plan_rays.moving else refined
    return refine(RayFit.of(series, rays_by_panel, plan_rays, shared), _ITERATIONS)


def _fitted(receiver: Receiver, series: Sequence[Sequence[PanelSeries]], points: Floats) -> list[RayFit]:
    """Fit each trial's series from its point (trials, 3), m. Where the plan has other rays at the end, fit again."""
    moving = bool(series[0][0].motion)
    at_start = PlanRays.at(receiver, points, receiver.surface_std_m, moving=moving)
    fits = [_fitted_from(*own) for own in zip(series, at_start, points, strict=True)]
    ends = inside_room(receiver, np.array([fit.shared[:3] for fit in fits]))
    at_end = PlanRays.at(receiver, ends, receiver.surface_std_m, moving=moving)
    return [
        fit if before.has_rays_of(after) else _fitted_from(fit.series, after, end)
        for fit, before, after, end in zip(fits, at_start, at_end, ends, strict=True)
    ]


def leave_peaks(fits: Sequence[RayFit]) -> Bools:
    """(fits, panels): whether the residual of each fit's panel still has the peak of a ray.

    The fits of a moving UE must all be of one trial, as each trial has its own ``Motion``.
    """
    excesses = [
        peak_excess(
            panels[0].rays.aperture,
            np.array([panel.series.matched(panel.residual) for panel in panels]),
            panels[0].series.motion,
        )
        for panels in zip(*(fit.panels for fit in fits), strict=True)
    ]
    return np.transpose(excesses) > _LEFT_OVER


def _excesses(fit: RayFit) -> Floats:
    """The log likelihood beyond chance of each tied ray that goes to the UE."""
    outgoing = (np.flatnonzero(~rays.incoming[: rays.tied]) for rays in fit.rays_by_panel)
    return np.concatenate([excess(fit, number, indices) for number, indices in enumerate(outgoing)])


def _is_in_room(receiver: Receiver, fit: RayFit) -> bool:
    outside = np.abs(fit.shared[:3] - fit.shared[:3].clip(*receiver.room))
    return bool(np.all(outside < 5 * np.sqrt(fit.covariance.diagonal()[:3]) + 3 * receiver.surface_std_m))


@dataclass(eq=False)
class PlanSearch:
    """One trial's search for its best fit by the plan.

    Attributes:
        tried: the starts (3,), m, that have been fitted.
        ends: the position (3,), m, and the evidence of each fit that ended in the room.
        best: the one of those fits with the most evidence.
        leaves_peaks: whether the best fit leaves a peak at any panel. It is true while there is no fit.
    """

    series: Sequence[PanelSeries]
    tried: list[Floats] = field(default_factory=list)
    ends: list[tuple[Floats, float]] = field(default_factory=list)
    best: RayFit | None = None
    leaves_peaks: bool = True

    def is_worth_fitting(self, point: Floats, score: float, top_score: float) -> bool:
        promising = self.leaves_peaks or score >= _CLOSE_SCORE * top_score
        return promising and not any(np.array_equal(point, other) for other in self.tried)

    @property
    def beyond_doubt(self) -> bool:
        if self.best is None or self.leaves_peaks:
            return False
        return bool(np.sum(_excesses(self.best) > _BEYOND_DOUBT) > 1)

    @property
    def margin(self) -> float:
        """The log likelihood by which the best fit beats any that ends elsewhere."""
        if self.best is None:
            return -math.inf
        best, margin = self.best, math.inf
        for position, evidence in self.ends:
            apart = position - best.shared[:3]
            if apart.any() and apart @ np.linalg.solve(best.covariance[:3, :3], apart) > 100:
                margin = min(margin, best.evidence - evidence)
        return margin


def _try_starts(receiver: Receiver, searches: Sequence[PlanSearch], points: Floats) -> None:
    """Fit from one more start (searches, 3), m, in each of the searches."""
    improved = {}
    for search, point, fit in zip(
        searches, points, _fitted(receiver, [search.series for search in searches], points), strict=True
    ):
        search.tried.append(point)
        if _is_in_room(receiver, fit):
            search.ends.append((fit.shared[:3], fit.evidence))
            if search.best is None or fit.evidence > search.best.evidence:
                search.best = improved[search] = fit
    for search, left in zip(improved, leave_peaks(list(improved.values())), strict=True):
        search.leaves_peaks = bool(left.any())


def search_by_plan(receiver: Receiver, series: Sequence[Sequence[PanelSeries]], guesses: Floats) -> list[PlanSearch]:
    """Search for each trial's best fit in the room.

    The trials take their starts in step, so that one tracing of rays and one search for peaks serves them all.

    Args:
        series: for each trial, each panel's.
        guesses: (trials, 3), m, the ordinary search's positions, or NaN.
    """
    searches = [PlanSearch(own) for own in series]
    for peaks in PEAKS:
        trials = [trial for trial, search in enumerate(searches) if not search.beyond_doubt]
        if not trials:
            break
        found = starts(receiver, [series[trial] for trial in trials], guesses[trials], peaks, _STARTS)
        for rank in range(_STARTS):
            chosen = {
                searches[trial]: points[rank]
                for trial, (points, scores) in zip(trials, found, strict=True)
                if rank < len(points) and searches[trial].is_worth_fitting(points[rank], scores[rank], scores[0])
            }
            if chosen:
                _try_starts(receiver, list(chosen), np.array(list(chosen.values())))
    return searches


def with_surfaces_freed(fit: RayFit) -> RayFit:
    """The fit under a wider prior on the surfaces' offsets, if the series ask for that."""
    if not fit.plan_rays or fit.plan_rays.spread_m > fit.plan_rays.receiver.surface_std_m:
        return fit
    plan_rays, shared = fit.plan_rays.loosened(fit.shared, max(3 * fit.plan_rays.spread_m, LOOSE_M))
    loose = replace(RayFit.of(fit.series, fit.rays_by_panel, plan_rays, shared), levels=fit.levels)
    if expected_gain(loose) < _LOOSE_GAIN:
        return fit
    loose = refined(loose)
    return loose if loose.evidence > fit.evidence + _LOOSE_GAIN else fit


def with_free_rays(fit: RayFit, left: Bools) -> RayFit:
    """The fit with free rays at the panels where it leaves peaks, which ``left`` (panels,) marks."""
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
                rays.directions[ray, :parts],
                np.sqrt(np.diag(slopes.T @ shared @ slopes)),
            )
            detected[number] = excess(fit, number, np.array([ray]))[0] > OTHER_PATH
    stretched = (
        plan_rays.spread_m > receiver.surface_std_m or any(rays.free for rays in fit.rays_by_panel) or misses_rays(fit)
    )
    plan_fit = PlanFit.ROUGH if stretched else PlanFit.GOOD
    return RayEstimate(fit, point, shared[:3, :3], directions, deviations, detected, _excesses(fit), margin, plan_fit)
