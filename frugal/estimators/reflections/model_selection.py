"""One trial's series, explained by the plan where it holds and by free rays where it does not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...support.arrays import Floats
from ..estimates import PlanFit
from ..integrity.reliability import OTHER_PATH, RIVAL_MARGIN
from ..search.joint_search import joint_paths
from .direct_path_identification import by_meeting
from .floor_plan_fit import best_by_plan, by_plan, completed, is_outdone, with_surfaces_freed
from .matching_pursuit import found_rays, grown
from .panel_series import PanelSeries
from .ray_estimate import RayEstimate
from .ray_fit import RayFit, refined


def _with_plan(
    receiver: Receiver, series: Sequence[PanelSeries], guess: Floats, earlier: RayEstimate | None
) -> RayEstimate | None:
    if earlier and earlier.fit.ties and earlier.plan_fit == PlanFit.GOOD:
        old = earlier.fit
        fit, margin = refined(RayFit.of(series, old.bundles, old.ties, old.shared)), earlier.margin
    else:
        best, margin = best_by_plan(receiver, series, guess)
        if best is None:
            return None
        fit = best
    fit = with_surfaces_freed(completed(with_surfaces_freed(fit)))
    return by_plan(receiver, fit, fit.ties, margin) if fit.ties else None


def _without_plan(
    receiver: Receiver, series: Sequence[PanelSeries], guess: Floats, earlier: RayEstimate | None
) -> tuple[RayEstimate, float]:
    """The verdict, and its evidence."""
    bundles = []
    for number, one in enumerate(series):
        goes_on = earlier and not earlier.fit.ties and earlier.fit.bundles[number].free > 1
        bundles.append(grown(one, earlier.fit.bundles[number]) if earlier and goes_on else found_rays(one))
    fit = refined(RayFit.of(series, bundles), 4)
    verdict, meeting = by_meeting(receiver, fit, guess, position=joint_paths(receiver).position)
    return verdict, fit.evidence + meeting


def explained(
    receiver: Receiver, series: Sequence[PanelSeries], guess: Floats, earlier: RayEstimate | None
) -> RayEstimate:
    """
    Args:
        guess: (3,), the position that the ordinary search found, or NaN.
        earlier: the verdict on the same trial under a rougher fit of the carrier, to go on from.
    """
    planned = _with_plan(receiver, series, guess, earlier) if receiver.has_plan else None
    if planned and not joint_paths(receiver).position:
        # One planar panel has its range from the reflections alone, and any two of many rays fit some place.
        if planned.fit.bundles[0].free:
            planned = None
        elif np.sum(planned.excesses > OTHER_PATH) < 2:
            return replace(_without_plan(receiver, series, guess, earlier)[0], plan_fit=planned.plan_fit)
    if planned and planned.plan_fit == PlanFit.GOOD:
        return planned
    free, evidence = _without_plan(receiver, series, guess, earlier)
    if planned and not is_outdone(planned.fit) and planned.fit.evidence > evidence + RIVAL_MARGIN:
        return planned
    return replace(free, plan_fit=PlanFit.WRONG) if receiver.has_plan else free
