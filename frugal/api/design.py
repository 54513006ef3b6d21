"""A method's budget, at the UE and over the floor."""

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
from .checks import expect_scenario


def budget(scenario: Scenario, method: str = "joint") -> Budget:
    """The position error to expect from a method, split by cause. The method's direct path is as in a run."""
    expect_scenario(scenario)
    chosen, los = parse_method(method)
    return copy.deepcopy(advised_budget(site_of(scenario).with_direct_path(los), chosen))


def coverage(
    scenario: Scenario, height_m: float | None = None, cells: int = DEFAULT_CELLS, *, method: str | None = None
) -> Coverage:
    """The PEB over the room's floor plan at one height, in ``cells`` x ``cells`` cells. The default height is the UE's.

    Args:
        method: map the error to expect from this method as well, with its direct path as in a run.
    """
    expect_scenario(scenario)
    if method is None:
        return bound_map(scenario, height_m, cells)
    chosen, los = parse_method(method)
    return with_budget(bound_map(site_of(scenario).with_direct_path(los).scenario, height_m, cells), chosen)
