"""The public functions that predict a method's position error: at the UE, and over the whole floor."""

import copy

from ..budgets.advice import advised_budget
from ..budgets.point_budget import Budget
from ..estimators.registry import parse_method
from ..model.site import site_of
from ..planning.budget_map import with_budget
from ..planning.coverage_map import Coverage
from ..planning.coverage_map import coverage as bound_map
from ..scenario.schema import Scenario
from ..support.defaults import DEFAULT_CELLS
from .checks import Profiles, with_profiles


def budget(scenario: Scenario, method: str = "joint", *, profiles: Profiles = None) -> Budget:
    """Predict a method's position error without running trials, and split it by the impairments that cause it.

    Args:
        scenario: the scene, with its hardware and other impairments.
        method: a method's name as in ``run``, with a suffix such as "@nlos" if you wish. The direct path is present or
            blocked as it would be in a run of this method.
        profiles: your own phase profiles in place of the seed's, in any form that ``bound`` takes.

    Returns:
        The expected RMSE, each impairment's part of it, and advice on what would lower it.
    """
    scenario = with_profiles(scenario, profiles)
    chosen, los = parse_method(method)
    return copy.deepcopy(advised_budget(site_of(scenario).with_direct_path(los), chosen))


def coverage(
    scenario: Scenario,
    height_m: float | None = None,
    cells: int = DEFAULT_CELLS,
    *,
    method: str | None = None,
    profiles: Profiles = None,
) -> Coverage:
    """Map the position error bound (PEB) over a horizontal slice of the room.

    Args:
        scenario: the scene. Its UE is moved to each cell in turn.
        height_m: the z of the slice. By default it is the UE's.
        cells: the number of cells along each side of the map.
        method: a method's name as in ``run``. If it is given, the error that ``budget`` expects from the method is
            mapped as well, and the direct path is as it would be in a run of the method.
        profiles: your own phase profiles in place of the seed's, in any form that ``bound`` takes.
    """
    scenario = with_profiles(scenario, profiles)
    if method is None:
        return bound_map(scenario, height_m, cells)
    chosen, los = parse_method(method)
    return with_budget(bound_map(site_of(scenario).with_direct_path(los).scenario, height_m, cells), chosen)
