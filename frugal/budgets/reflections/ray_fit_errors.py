"""Each impairment's error of the position, for a method that fits the reflections with or without the floor plan."""

import numpy as np

from ...estimators.registry import Method
from ...model.impairments.impairment import Impairment
from ...model.impairments.model_mismatch import ModelMismatch
from ...model.linearisation_point import LinearisationPoint
from ...support.arrays import Floats
from ..expected_signal import PHASE_DRAWS, coherent_gains, impairments_for
from ..linear_errors import Covariances, linear_errors, with_cost_of_phase_fit
from ..outliers.signal_to_disturbance import Search
from ..special_impairments import FRONT_END, MOTION, OSCILLATOR, SURVEY
from .errors_with_plan import errors_with_plan
from .errors_without_plan import errors_without_plan
from .true_rays import panel_measurements, true_rays


def ray_fit_errors(
    linearisation: LinearisationPoint, method: Method, search: Search, noise: Floats, *, split: bool
) -> Covariances:
    """Each impairment's covariance at each row's point.

    Most impairments count as white noise at their floor, and the front end is fitted away. One that shifts the
    directions in a way that the fit of the rays does not model gets the error that it causes in the direct rays.
    That is an approximation: without the plan, the simulated RMSE can be half as large again.

    Args:
        noise: (points,), W: the power that a fit takes for noise.
        split: whether each impairment's share matters, or only their sum.
    """
    scenario, receiver, impairments = (
        linearisation.scenario,
        linearisation.paths.receiver,
        impairments_for(linearisation.site, method),
    )
    gains = coherent_gains(linearisation, impairments)
    gains[:, linearisation.paths.los :] *= np.sqrt(search.coherent_shares)

    def errors(*left_out: Impairment) -> Covariances:
        by_point = []
        for row, rays in enumerate(true_rays(linearisation.site, receiver)):
            errors_of_fit = errors_with_plan if receiver.has_plan and rays.follow_the_plan else errors_without_plan
            floors = {key: floor[row] for key, floor in search.residual_floors.items() if key not in left_out}
            draws = range(PHASE_DRAWS if split else 1)
            measured = (panel_measurements(scenario, rays, gains[row], floors, draw) for draw in draws)
            by_point.append([errors_of_fit(rays, one, impairments) for one in measured])
        return {key: np.mean([[one[key] for one in by_draw] for by_draw in by_point], axis=1) for key in impairments}

    covariances = errors(FRONT_END)
    if OSCILLATOR in impairments and split:
        covariances = with_cost_of_phase_fit(covariances, errors(FRONT_END, OSCILLATOR))
    if systematic := [impairment for impairment in impairments if _is_unmodelled_shift(impairment)]:
        of_direct_rays = linear_errors(linearisation, method, noise, split=False)[0]
        covariances |= {impairment: of_direct_rays[impairment] for impairment in systematic}
    return covariances


def _is_unmodelled_shift(impairment: Impairment) -> bool:
    """Whether it shifts the directions by more than its floor tells. The survey and motion have steps of their own."""
    systematic = not impairment.raises_search_floor or isinstance(impairment, ModelMismatch)
    return systematic and impairment not in (SURVEY, MOTION)
