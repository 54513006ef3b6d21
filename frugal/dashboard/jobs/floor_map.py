"""The map of the bound or the expected error over the floor, as a background job that goes from coarse to fine."""

import time
from dataclasses import dataclass

from ...estimators.registry import METHODS
from ...planning.budget_map import with_budget
from ...planning.coverage_map import Coverage, coverage
from ...scenario.schema import FAR_M, Scenario
from .reporter import Reporter

#: The first map has so many cells a side. Each further one has three times as many, unless the final map would
#: take no more than about a second.
_FIRST_CELLS, _REFINEMENT, _SOON_S = 10, 3, 1.0


@dataclass(frozen=True)
class MapRequest:
    """All that a map depends on.

    Attributes:
        method: the name of the method whose expected error is mapped, or None for the bound.
    """

    scenario: Scenario
    height_m: float | None
    cells: int
    method: str | None

    @classmethod
    def of(cls, scenario: Scenario, height_m: float | None, cells: int, method: str | None) -> "MapRequest":
        """The request without the route and the UE's place on the floor, so that a drag of them needs no new map."""
        height = scenario.ue.position_m[2] if height_m is None else height_m
        return cls(scenario.replace(ue={"position_m": [FAR_M, FAR_M, height]}, route=None), height_m, cells, method)


def _map(request: MapRequest, cells: int, reporter: Reporter) -> Coverage:
    """The map at so many cells a side. The progress counts only the cells of the final map."""
    final_cells = request.cells**2

    def progress(done: int, total: int) -> None:
        share = done / total if cells == request.cells else 0
        reporter.progress(round(share * final_cells), final_cells)

    if request.method is None:
        return coverage(request.scenario, request.height_m, cells, progress=progress)
    return with_budget(coverage(request.scenario, request.height_m, cells), METHODS[request.method], progress=progress)


def map_the_floor(reporter: Reporter, request: MapRequest) -> tuple[Coverage, str]:
    """Post coarse maps for as long as the final one is far off, and return the final one."""
    cells = _FIRST_CELLS
    while 2 * cells <= request.cells:
        start = time.monotonic()
        reporter.post(_map(request, cells, reporter))
        if (time.monotonic() - start) * (request.cells / cells) ** 2 < _SOON_S:
            break
        cells *= _REFINEMENT
    return _map(request, request.cells, reporter), ""
