"""Choose how to explain each trial's series: by the floor plan where it holds, and by free rays where it does not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...support.arrays import Floats
from ..estimates import RIVAL_MARGIN, PlanFit
from ..integrity.reliability import OTHER_PATH
from ..search.joint_search import joint_paths
from .direct_path_identification import identify_direct_paths
from .floor_plan_fit import (
    estimate_by_plan,
    has_stronger_free_ray,
    leave_peaks,
    search_by_plan,
    with_free_rays,
    with_surfaces_freed,
)
from .matching_pursuit import add_free_rays, find_free_rays
from .panel_series import PanelSeries
from .ray_estimate import RayEstimate
from .ray_fit import RayFit, refined


def _with_plan(
    receiver: Receiver, series: Sequence[Sequence[PanelSeries]], guesses: Floats, earlier: Sequence[RayEstimate | None]
) -> dict[int, RayEstimate]:
    """The estimates by the plan, for the trials in which some fit ends in the room."""
    fits, margins = {}, {}
    for trial, (own, old) in enumerate(zip(series, earlier, strict=True)):
        if old and old.fit.plan_rays and old.plan_fit == PlanFit.GOOD:
            fits[trial] = refined(RayFit.of(own, old.fit.rays_by_panel, old.fit.plan_rays, old.fit.shared))
            margins[trial] = old.margin
    afresh = [trial for trial in range(len(series)) if trial not in fits]
    searches = search_by_plan(receiver, [series[trial] for trial in afresh], guesses[afresh])
    for trial, search in zip(afresh, searches, strict=True):
        if search.best:
            fits[trial], margins[trial] = search.best, search.margin

    freed, estimates = [with_surfaces_freed(fit) for fit in fits.values()], {}
    for trial, fit, left in zip(fits, freed, leave_peaks(freed), strict=True):
        final = with_surfaces_freed(with_free_rays(fit, left)) if left.any() else fit
        if final.plan_rays:
            estimates[trial] = estimate_by_plan(receiver, final, final.plan_rays, margins[trial])
    return estimates


def _without_plan(
    receiver: Receiver, series: Sequence[PanelSeries], guess: Floats, earlier: RayEstimate | None
) -> tuple[RayEstimate, float]:
    """The estimate from free rays, and its log likelihood."""
    rays_by_panel = []
    for number, one in enumerate(series):
        goes_on = earlier and not earlier.fit.plan_rays and earlier.fit.rays_by_panel[number].free > 1
        rays_by_panel.append(
            add_free_rays(one, earlier.fit.rays_by_panel[number]) if earlier and goes_on else find_free_rays(one)
        )
    fit = refined(RayFit.of(series, rays_by_panel), 4)
    estimate, intersection_score = identify_direct_paths(receiver, fit, guess, position=joint_paths(receiver).position)
    return estimate, fit.evidence + intersection_score


def select_models(
    receiver: Receiver, series: Sequence[Sequence[PanelSeries]], guesses: Floats, earlier: Sequence[RayEstimate | None]
) -> list[RayEstimate]:
    """Estimate in each trial, by the plan or by free rays, whichever explains its series better.

    Args:
        series: for each trial, each panel's.
        guesses: (trials, 3), m, the positions that the ordinary search found, or NaN.
        earlier: each trial's estimate under a rougher fit of the carrier, to go on from.
    """
    planned = _with_plan(receiver, series, guesses, earlier) if receiver.has_plan else {}
    trials = enumerate(zip(series, guesses, earlier, strict=True))
    return [_select_model(receiver, *own, planned.get(trial)) for trial, own in trials]


def _select_model(
    receiver: Receiver,
    series: Sequence[PanelSeries],
    guess: Floats,
    earlier: RayEstimate | None,
    planned: RayEstimate | None,
) -> RayEstimate:
    """Keep one trial's estimate by the plan if it holds, and otherwise compare it with that from free rays."""
    if planned and not joint_paths(receiver).position:
        # One planar panel has its range from the reflections alone, and any two of many rays fit some place.
        if planned.fit.rays_by_panel[0].free:
            planned = None
        elif np.sum(planned.excesses > OTHER_PATH) < 2:
            return replace(_without_plan(receiver, series, guess, earlier)[0], plan_fit=planned.plan_fit)
    if planned and planned.plan_fit == PlanFit.GOOD:
        return planned
    free, evidence = _without_plan(receiver, series, guess, earlier)
    if planned and not has_stronger_free_ray(planned.fit) and planned.fit.evidence > evidence + RIVAL_MARGIN:
        return planned
    return replace(free, plan_fit=PlanFit.WRONG) if receiver.has_plan else free
