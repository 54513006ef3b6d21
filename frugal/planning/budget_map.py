"""Maps the error that the budget expects of a method over a horizontal slice of the room."""

from dataclasses import replace

import numpy as np

from ..budgets.expected_signal import uses_plan
from ..budgets.forecast import expected_errors
from ..errors import InputError
from ..estimators.registry import Method
from ..model.receiver_setup import receiver_of
from ..model.site import site_of
from .coverage_map import Coverage, slice_points


def with_budget(coverage: Coverage, method: Method) -> Coverage:
    """The map with the error to expect from the method in each cell. It is infinite where the UE would be lost."""
    scenario, site = coverage.scenario, site_of(coverage.scenario)
    if method.ignores_cfo and scenario.radio.cfo_hz:
        raise InputError(f"{method.label} errs by the CFO that it ignores, which the budget does not cover.")
    solvable, errors = np.isfinite(coverage.peb_m), np.where(np.isnan(coverage.peb_m), np.nan, np.inf)
    if uses_plan(site, method):
        solvable = ~np.isnan(coverage.peb_m)
    causes = np.full(errors.shape, "", object)
    if solvable.any():
        points = slice_points(scenario, coverage.height_m, len(coverage.x_m))[solvable]
        errors[solvable], causes[solvable] = expected_errors(site, method, receiver_of(site), points)
    return replace(coverage, method=method.name, expected_m=errors, causes=causes)
