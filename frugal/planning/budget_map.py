"""Maps the error that the budget expects of a method over a horizontal slice of the room."""

from dataclasses import replace

import numpy as np

from ..budgets.expected_signal import fits_reflections, impairments_for, uses_plan
from ..budgets.forecast import AIMING_ERRORS, forecast
from ..errors import InputError
from ..estimators.registry import Method
from ..model.receiver import Receiver
from ..model.receiver_setup import receiver_of
from ..model.site import Site, site_of
from ..support.arrays import batches
from .coverage_map import Coverage, Progress, slice_points

#: A batch of cells whose arrays fill this much takes a tenth of a second or two.
_BATCH_BYTES = 48 << 20
#: A cell takes so many times as long if its rays are found one by one, and again if they have spherical wavefronts.
_SLOWER = 4
#: Beyond this error of the surfaces, in metres, a fit may have to do without the plan in many cells.
_ROUGH_PLAN_M = 0.1


def _bytes_per_cell(site: Site, method: Method, receiver: Receiver) -> int:
    """About how much memory a cell's budget needs. A slow cell counts for more, so that batches take equally long."""
    needed = 16 * receiver.pilots * 20 * len(receiver.apertures)
    if site.reflects and site.scenario.channel.spherical:
        needed *= _SLOWER
    follows_plan = receiver.has_plan and receiver.surface_std_m <= _ROUGH_PLAN_M
    if fits_reflections(method, impairments_for(site, method)) and not follows_plan:
        needed *= _SLOWER
    if method.adapt:
        needed += 16 * 8 * len(AIMING_ERRORS) * sum(panel.size for panel in receiver.panels)
    return needed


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
        for batch in batches(len(points), _bytes_per_cell(site, method, receiver), _BATCH_BYTES):
            found = forecast(site.at(points[batch]), method, receiver, quick=True, exact=False)
            errors.flat[cells[batch]], causes.flat[cells[batch]] = found.total_m, found.worst_impairments
            if progress:
                progress(batch.start + len(found.total_m), len(points))
    return replace(coverage, method=method.name, expected_m=errors, causes=causes)
