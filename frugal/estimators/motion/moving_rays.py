"""The reflections of a moving UE in one frame. The rays are fitted by ``reflections/``, each with its Doppler shift.

As for a UE that stands, two steps alternate. One fits the rays to the panels' series. The other holds the rays, and
fits the BS-UE link and the hardware to the samples.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.panel.steering import phasors
from ...model.receiver import Receiver
from ...model.signal_model import tones
from ...support.arrays import Complexes, Floats
from ..estimates import PlanFit
from ..reflections.floor_plan_fit import estimate_by_plan, search_by_plan
from ..reflections.model_selection import select_models
from ..reflections.panel_rays import PanelRays
from ..reflections.panel_series import Motion, PanelSeries, code_weights, series_of
from ..reflections.ray_estimate import RayEstimate
from ..reflections.ray_fit import RayFit
from ..reflections.velocity_search import refined_with_velocity_search
from ..search.grid_search import decode_series
from .frame_fit import PanelsModel, Solution, fit_frame_and_terms

#: The steps alternate at most so many times, and until no panel's residual falls by this share any more.
_PASSES, _SETTLED = 12, 0.1


def _held(fit: RayFit, carrier: Complexes) -> PanelsModel:
    """The panels' model with their rays held. Its unknowns are each panel's gain less one, real parts first."""
    shapes = np.array([rays.samples for rays in fit.rays_by_panel]) * carrier
    derivatives, count = np.concatenate([shapes, 1j * shapes]), 2 * len(shapes)

    def signal(unknowns: Floats) -> tuple[Complexes, Complexes]:
        return shapes.sum(axis=0) + unknowns @ derivatives, derivatives

    # Rays that were fitted to one view have taken all their unknowns from the radial residual, and not half of them.
    fitted = sum(2 * used / len(series.views) for used, series in zip(fit.fitted, fit.series, strict=True))
    return PanelsModel(signal, np.zeros(count), np.eye(count), fitted)


def _series(
    receiver: Receiver, solution: Solution, carrier: Complexes, shifts: Floats, rays_by_panel: Sequence[PanelRays] = ()
) -> list[PanelSeries]:
    """Each panel's series on the carrier (pilots,), from a fit around these rays or around none."""
    fit, length = solution.fit, receiver.code_length
    link, back = fit.link * carrier.conj(), carrier.conj()
    motion = Motion(phasors(np.angle(link.reshape(-1, length).sum(axis=1))), shifts)
    left = decode_series(receiver, (solution.residual * back)[None], np.zeros(1))[:, 0] / math.sqrt(length)
    explained, signal = np.zeros(left.shape, complex), solution.model.paths_sum * back * phasors(-np.angle(link))
    if rays_by_panel:
        gains = 1 + np.array([1, 1j]) @ fit.unknowns.reshape(2, -1)
        explained = gains[:, None] * [rays.series for rays in rays_by_panel]
    return [
        series_of(aperture, code_weights(fit.hardware.variances, signal, aperture.code)[0], own, rest, motion)
        for aperture, own, rest in zip(receiver.apertures, explained, left, strict=True)
    ]


def fit_moving_rays(
    receiver: Receiver, link_alone: Solution, guess: Floats, shifts: Floats
) -> tuple[RayEstimate, Solution]:
    """Find and fit the rays. Their Doppler shifts count from the frequency of ``link_alone``.

    Args:
        link_alone: the fit in which the panels' paths count as noise.
        guess: (3,), m, a position to try, or NaN.
        shifts: (bins,), from ``shifts_within``.
    """
    carrier = tones(np.array(link_alone.fit.frequency), receiver.pilots, -(receiver.pilots - 1) / 2)

    def around(solution: Solution, fit: RayFit) -> tuple[Solution, list[PanelSeries]]:
        panels = _held(fit, carrier)
        solution = fit_frame_and_terms(solution.fit.with_unknowns(panels.mean), panels)
        return solution, _series(receiver, solution, carrier, shifts, fit.rays_by_panel)

    solution, series, estimate = link_alone, _series(receiver, link_alone, carrier, shifts), None
    search = search_by_plan(receiver, [series], guess[None])[0] if receiver.has_plan else None
    if search and (fit := search.best) and (plan_rays := fit.plan_rays):
        # The oscillator's slow phase is known only from the rays, so the plan is judged once that has been fitted.
        for _ in range(_PASSES):
            solution, series = around(solution, fit)
            before, fit = (
                fit,
                refined_with_velocity_search(RayFit.of(series, fit.rays_by_panel, plan_rays, fit.shared), 20),
            )
            if _has_settled(before, fit):
                break
        estimate = replace(estimate_by_plan(receiver, fit, plan_rays, search.margin), plan_fit=PlanFit.GOOD)
        estimate = select_models(receiver, [series], guess[None], [estimate])[0]
        if estimate.plan_fit == PlanFit.GOOD:
            return estimate, solution

    estimate = estimate or select_models(receiver, [series], guess[None], [None])[0]
    for _ in range(_PASSES):
        solution, series = around(solution, estimate.fit)
        before, estimate = estimate.fit, select_models(receiver, [series], guess[None], [estimate])[0]
        if _has_settled(before, estimate.fit):
            break
    return estimate, solution


def _has_settled(before: RayFit, after: RayFit) -> bool:
    return bool(np.all(after.levels > (1 - _SETTLED) * before.levels))
