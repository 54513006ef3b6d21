"""The error of a fit of the reflections with the floor plan, which ties all rays' directions to one position.

The panels' poses, the surfaces' offsets and the rays' gains are unknowns with priors. With C the position's rows of the
fit's covariance, unknowns with the prior information P add ``C P C'`` to the error.
"""

from dataclasses import replace

import numpy as np

from ...estimators.reflections.ray_fit import RayFit
from ...model.impairments.impairment import Impairment
from ...support.arrays import Floats
from ..special_impairments import REFLECTIONS, SURVEY
from .true_rays import PanelMeasurement, TrueRays


def errors_with_plan(
    rays: TrueRays, seen: list[PanelMeasurement], impairments: list[Impairment]
) -> dict[Impairment, Floats]:
    """Each impairment's covariance (3, 3) of the position, in square metres."""
    ties = rays.ties
    fit = RayFit.of([one.series for one in seen], [one.bundle for one in seen], ties, ties.start(rays.point))
    fit = replace(fit, levels=np.array([one.noise_variance for one in seen]))
    rows, errors = fit.covariance[:3], {impairment: np.zeros((3, 3)) for impairment in impairments}
    for panel, one in zip(fit.panels, seen, strict=True):
        for impairment, part in one.errors(rows[:, panel.columns] @ panel.slopes / one.noise_variance).items():
            errors[impairment] += part
    of_poses = np.zeros(rows.shape[1], bool)
    of_poses[ties.poses] = True
    for impairment, own in ((SURVEY, of_poses), (REFLECTIONS, ~of_poses)):
        if impairment in impairments:
            errors[impairment] += rows * (fit.priors[0] * own) @ rows.T
    return errors
