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
from .panel_measurements import panel_measurements
from .plan_slopes import plan_slopes
from .true_rays import true_rays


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
    receiver, impairments = linearisation.paths.receiver, impairments_for(linearisation.site, method)
    gains = coherent_gains(linearisation, impairments)
    rays = [true_rays(linearisation.site, aperture) for aperture in receiver.apertures]
    slopes = plan_slopes(receiver, rays) if receiver.has_plan else None
    unplanned = ~slopes.within_reach(rays) if slopes else np.ones(len(gains), bool)

    def at_draw(floors: dict[Impairment, Floats], draw: int) -> Covariances:
        seen = panel_measurements(linearisation, rays, gains, floors, draw)
        if not slopes or unplanned.all():
            return errors_without_plan(receiver, linearisation.points, seen, impairments)
        found = errors_with_plan(slopes, seen, impairments)
        if unplanned.any():
            points, seen = linearisation.points[unplanned], [one[unplanned] for one in seen]
            for impairment, part in errors_without_plan(receiver, points, seen, impairments).items():
                found[impairment][unplanned] = part
        return found

    def errors(*left_out: Impairment) -> Covariances:
        floors = {key: floor for key, floor in search.residual_floors.items() if key not in left_out}
        by_draw = [at_draw(floors, draw) for draw in range(PHASE_DRAWS if split else 1)]
        return {key: np.mean([one[key] for one in by_draw], axis=0) for key in impairments}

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
