"""The error of a fit of the reflections with the floor plan, which ties all rays' directions to one position.

The panels' poses, the surfaces' offsets and the rays' gains are unknowns with priors. With C the position's rows of the
fit's covariance, unknowns with the prior information P add ``C P C'`` to the error. The gains belong to one panel each,
so they are eliminated panel by panel, and only the shared unknowns are solved for together.
"""

import numpy as np

from ...model.impairments.impairment import Impairment
from ...support.arrays import Floats
from ...support.linear_algebra import solved
from ..linear_errors import Covariances
from ..special_impairments import REFLECTIONS, SURVEY
from .panel_measurements import PanelMeasurement
from .plan_slopes import PlanSlopes

#: The prior information on the real and the imaginary part of a gain, in units of the ray's true amplitude.
_GAIN_PRECISION = 2.0


def _without_gains(seen: PanelMeasurement, directions: Floats) -> tuple[Floats, Floats, Floats]:
    """Eliminate one panel's gains from the fit. That of its first ray is one by definition.

    Args:
        directions: (rows, shared, rays, parts), the derivatives of its rays' directions by the shared unknowns.

    Returns:
        The panel's information (rows, shared, shared) on the shared unknowns; the weights (rows, shared, values) that
            its values get in their normal equations; and how far the gains (rows, shared, gains) can mimic each.
    """
    variance = seen.noise_variance[:, None, None]
    by_shared = directions.reshape(*directions.shape[:2], -1) @ seen.seen(seen.terms[:, :, 1:])
    by_gain = seen.seen(np.hstack([seen.terms[:, 1:, 0], 1j * seen.terms[:, 1:, 0]]))
    normal = by_gain @ by_gain.mT / variance + _GAIN_PRECISION * np.eye(by_gain.shape[1])
    mimicked = solved(normal, by_gain @ by_shared.mT / variance).mT
    left = by_shared - mimicked @ by_gain
    return left @ left.mT / variance + _GAIN_PRECISION * mimicked @ mimicked.mT, left / variance, mimicked


def errors_with_plan(slopes: PlanSlopes, seen: list[PanelMeasurement], impairments: list[Impairment]) -> Covariances:
    """Each impairment's covariance (rows, 3, 3) of the position, in square metres."""
    reduced = [_without_gains(one, directions) for one, directions in zip(seen, slopes.by_panel, strict=True)]
    normal = np.diag(slopes.precisions) + sum(information for information, _, _ in reduced)
    count, size = normal.shape[:2]
    rows = solved(normal, np.broadcast_to(np.eye(size, 3), (count, size, 3))).mT

    errors = {impairment: np.zeros((count, 3, 3)) for impairment in impairments}
    for one, (_, weights, mimicked) in zip(seen, reduced, strict=True):
        for impairment, part in one.errors(rows @ weights).items():
            errors[impairment] += part
        by_gain = rows @ mimicked
        errors[REFLECTIONS] += _GAIN_PRECISION * by_gain @ by_gain.mT
    of_poses = np.isin(np.arange(size), np.arange(size)[slopes.poses])
    for impairment, own in ((SURVEY, of_poses), (REFLECTIONS, ~of_poses)):
        if impairment in impairments:
            errors[impairment] += rows * (slopes.precisions * own) @ rows.mT
    return errors
