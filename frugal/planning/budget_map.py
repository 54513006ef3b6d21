"""Maps the error that the budget expects of a method over a horizontal slice of the room."""

from dataclasses import replace

import numpy as np

from ..budgets.expected_signal import uses_plan
from ..budgets.forecast import bytes_per_point, forecast
from ..errors import InputError
from ..estimators.registry import Method
from ..model.receiver_setup import receiver_of
from ..model.site import site_of
from ..support.arrays import batches
from .coverage_map import Coverage, Progress, slice_points

#: A batch of cells whose arrays fill this much takes a tenth of a second or two.
_BATCH_BYTES = 48 << 20


def with_budget(coverage: Coverage, method: Method, *, progress: Progress | None = None) -> Coverage:
    """The map with the error to expect from the method in each cell. It is infinite where the UE would be lost.

    ``progress`` counts only the cells in which the position can be solved, and so is not called if there are none.
    """
    scenario, site = coverage.scenario, site_of(coverage.scenario)
    if method.ignores_cfo and scenario.radio.cfo_hz:
        raise InputError(f"{method.label} errs by the CFO that it ignores, which the budget does not cover.")
    solvable, errors = np.isfinite(coverage.peb_m), np.where(np.isnan(coverage.peb_m), np.nan, np.inf)
    if uses_plan(site, method):
        solvable = ~np.isnan(coverage.peb_m)
    causes = np.full(errors.shape, "", object)
    if solvable.any():
        points = slice_points(scenario, coverage.height_m, len(coverage.x_m))[solvable]
        receiver, cells = receiver_of(site), np.flatnonzero(solvable)
        for batch in batches(len(points), bytes_per_point(method, receiver), _BATCH_BYTES):
            found = forecast(site.at(points[batch]), method, receiver, quick=True, exact=False)
            errors.flat[cells[batch]], causes.flat[cells[batch]] = found.total_m, found.worst_impairments
            if progress:
                progress(batch.start + len(found.total_m), len(points))
    return replace(coverage, method=method.name, expected_m=errors, causes=causes)
