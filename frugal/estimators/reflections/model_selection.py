"""Choose how to explain one trial's series: by the floor plan where it holds, and by free rays where it does not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...support.arrays import Floats
from ..estimates import PlanFit
from ..integrity.reliability import OTHER_PATH, RIVAL_MARGIN
from ..search.joint_search import joint_paths
from .direct_path_identification import identify_direct_paths
from .floor_plan_fit import best_by_plan, estimate_by_plan, has_stronger_free_ray, with_free_rays, with_surfaces_freed
from .matching_pursuit import add_free_rays, find_free_rays
from .panel_series import PanelSeries
from .ray_estimate import RayEstimate
from .ray_fit import RayFit, refined


def _with_plan(
    receiver: Receiver, series: Sequence[PanelSeries], guess: Floats, earlier: RayEstimate | None
) -> RayEstimate | None:
    if earlier and earlier.fit.plan_rays and earlier.plan_fit == PlanFit.GOOD:
        old = earlier.fit
        fit, margin = refined(RayFit.of(series, old.rays_by_panel, old.plan_rays, old.shared)), earlier.margin
    else:
        best, margin = best_by_plan(receiver, series, guess)
        if best is None:
            return None
        fit = best
    fit = with_surfaces_freed(with_free_rays(with_surfaces_freed(fit)))
    return estimate_by_plan(receiver, fit, fit.plan_rays, margin) if fit.plan_rays else None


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


def select_model(
    receiver: Receiver, series: Sequence[PanelSeries], guess: Floats, earlier: RayEstimate | None
) -> RayEstimate:
    """Estimate from each panel's series, by the plan or by free rays, whichever explains them better.

    Args:
        guess: (3,), m, the position that the ordinary search found, or NaN.
        earlier: the estimate of the same trial under a rougher fit of the carrier, to go on from.
    """
    planned = _with_plan(receiver, series, guess, earlier) if receiver.has_plan else None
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
