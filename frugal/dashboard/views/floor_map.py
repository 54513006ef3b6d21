"""The map of the bound or the expected error over the floor. It is cached, since both scene and pane draw it."""

import functools
import threading
from dataclasses import replace

from ...budgets.expected_signal import fits_reflections
from ...estimators.registry import Method
from ...model.impairments.registry import impairments_in
from ...model.site import site_of
from ...planning.budget_map import with_budget
from ...planning.coverage_map import DEFAULT_CELLS, Coverage, coverage
from ...scenario.schema import Scenario
from ..state.budget_choice import budget_method, maps_budget
from ..state.tab_state import State

_map_lock = threading.Lock()
#: The cached map has its UE at this x and y, where no other node stands, so that the cache's key ignores the real UE.
_FAR_M = 9.87e6


@functools.lru_cache(maxsize=4)
def _map(scenario: Scenario, height_m: float | None, cells: int, method: Method | None) -> Coverage:
    """The map of the bound, or of a method's expected error. That takes longer, so it gets fewer cells."""
    if method is None:
        return coverage(scenario, height_m, cells)
    coarser = 4 if method.adapt else 3 if fits_reflections(method, impairments_in(site_of(scenario))) else 2
    fewer = max(cells, DEFAULT_CELLS) // coarser
    return with_budget(coverage(scenario, height_m, min(cells, fewer)), method)


def floor_map(state: State) -> Coverage:
    """The map that the pane's settings ask for. Moving the UE at the same height does not compute it again."""
    scenario, method = state.scenario, budget_method(state) if maps_budget(state) else None
    anywhere = scenario.replace(ue={"position_m": [_FAR_M, _FAR_M, scenario.ue.position_m[2]]})
    # The scene and the pane ask at the same moment, so the second waits and gets the first one's cached map.
    with _map_lock:
        return replace(_map(anywhere, state.pane.height_m, state.pane.cells, method), scenario=scenario)
