"""Maps the position error bound (PEB) over a horizontal slice of the room."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..bounds.fisher_information import bound_covariance
from ..errors import InputError
from ..model.receiver_setup import receiver_of
from ..model.signal_model import Paths
from ..model.site import Site, site_of
from ..propagation.intersections import in_a_block
from ..scenario.schema import MIN_DISTANCE_M, Scenario
from ..scenario.value_checks import number, whole
from ..support.arrays import Bools, Floats, Ints, batches
from ..support.defaults import DEFAULT_CELLS
from ..support.linear_algebra import trace
from ..support.memory import require_memory
from ..support.notebooks import ShownInNotebooks
from ..support.text import with_prefix

MAX_CELLS = 400
#: A batch of cells whose arrays fill this much takes a tenth of a second, or three under spherical wavefronts.
_BATCH_BYTES = 64 << 20
#: Is called after each batch of a map's cells, with the number that is done and their total. It may raise to stop.
Progress = Callable[[int, int], None]


@dataclass(frozen=True, eq=False)
class Coverage(ShownInNotebooks):
    """The PEB at the centres of a grid of cells.

    Attributes:
        x_m: (nx,).
        y_m: (ny,).
        peb_m: (ny, nx), infinite where the position cannot be solved, and NaN inside a block, which is no floor.
        method, expected_m: for a map of the budget, its method and that method's RMSE (ny, nx), which is infinite where
            the UE would be lost. The shares and the percentile then refer to this.
        causes: (ny, nx), for such a map the name of the largest cause, or of the one that loses the UE.
        in_view: (ny, nx), the number of panels with a direct ray to the BS and to the cell.
        even_peb_m: (ny, nx), the PEB if the same information were spread evenly over all directions.
    """

    scenario: Scenario
    height_m: float
    x_m: Floats
    y_m: Floats
    peb_m: Floats
    method: str | None = None
    expected_m: Floats | None = None
    in_view: Ints | None = None
    even_peb_m: Floats | None = None
    causes: np.ndarray | None = None

    @property
    def errors_m(self) -> Floats:
        """(ny, nx): what the map shows, which is the method's expected RMSE if it has one, and else the PEB."""
        return self.peb_m if self.expected_m is None else self.expected_m

    @property
    def _on_the_floor(self) -> Floats:
        return self.errors_m[~np.isnan(self.errors_m)]

    def failures(self, target_m: float) -> dict[str, Bools]:
        """The cells (ny, nx) that miss the target, each filed under the first reason that holds for it."""
        rest, found = self.errors_m > target_m, {}
        if self.in_view is not None and self.even_peb_m is not None:
            reasons = {
                "too few panels in view": self.in_view < (1 if self.scenario.channel.spherical else 2),
                "too weak": self.even_peb_m > target_m,
                "poor geometry": self.peb_m > target_m,
            }
            for reason, cells in reasons.items():
                found[reason], rest = rest & cells, rest & ~cells
        causes = () if self.causes is None else np.unique(self.causes[rest]).tolist()
        return found | {cause: rest & (self.causes == cause) for cause in causes}

    def share_under(self, target_m: float) -> float:
        """The share of the floor where the error is at most the target."""
        return float(np.mean(self._on_the_floor <= target_m))

    @property
    def unsolved_share(self) -> float:
        return float(np.mean(np.isinf(self._on_the_floor)))

    @property
    def p90_m(self) -> float:
        """The error that nine in ten cells reach. It is infinite if more than a tenth cannot be solved."""
        return self.reached_m(0.9)

    def reached_m(self, share: float) -> float:
        """The error that is not exceeded on this share of the floor."""
        return float(percentile(self._on_the_floor, share))


def percentile(values: Floats, share: float) -> Floats:
    """The least value that is not exceeded by this share of the values along the last axis."""
    rank = math.ceil(share * values.shape[-1] - 1e-9) - 1
    return np.partition(values, rank, axis=-1)[..., rank]


def p90_text(coverage: Coverage) -> str:
    if math.isfinite(coverage.p90_m):
        return with_prefix(coverage.p90_m, "m")
    return "none, as the UE is lost in over a tenth" if coverage.method else "not solvable"


def check_target(target_m: object) -> float:
    return number(target_m, 1e-9, 1e6, "target_m")


def slice_points(scenario: Scenario, height_m: float | None, cells: int) -> Floats:
    """(cells, cells, 3), m: the centres of a map's cells, with y along the first axis. The default height is the
    UE's."""
    low, high = scenario.room_box
    count = whole(cells, 2, MAX_CELLS, "cells")
    default = min(max(scenario.ue.position_m[2], low[2]), high[2])
    height = default if height_m is None else number(height_m, low[2], high[2], "height_m")
    x, y = (low[axis] + (high[axis] - low[axis]) * (np.arange(count) + 0.5) / count for axis in (0, 1))
    return np.stack([*np.meshgrid(x, y), np.full((count, count), height)], axis=-1)


def bounds_at(site: Site, points: Floats, progress: Progress | None = None) -> tuple[Floats, Ints]:
    """The bound's covariance (n, 3, 3), m^2, and the number of panels in view (n,), at each of the points (n, 3), m.

    The covariance is not finite where the position cannot be solved, and inside a block.
    """
    scenario, receiver = site.scenario, receiver_of(site)
    require_memory(sum(100 * aperture.profiles.size for aperture in receiver.apertures), "The map's tables")
    nodes = np.array([scenario.bs.position_m, *(panel.position_m for panel in scenario.ris)])
    clear = np.linalg.norm(points[:, None] - nodes, axis=-1).min(axis=1) >= MIN_DISTANCE_M
    covariances, in_view = np.full((len(points), 3, 3), np.nan), np.zeros(len(points), int)
    wanted = np.flatnonzero(clear & ~in_a_block(site.surfaces, points) & bool(receiver.apertures))
    paths = Paths(receiver, scenario.channel.los, position=True, front_only=True)
    for batch in batches(len(wanted), paths.bytes_each, _BATCH_BYTES) if len(wanted) else ():
        rows = wanted[batch]
        part = site.at(points[rows])
        covariances[rows] = bound_covariance(part, paths)[:, -3:, -3:]
        in_view[rows] = np.count_nonzero(part.direct_amplitudes(receiver.panels)[:, paths.los :], axis=1)
        if progress:
            progress(batch.start + len(rows), len(wanted))
    return covariances, in_view


def coverage(
    scenario: Scenario, height_m: float | None = None, cells: int = DEFAULT_CELLS, *, progress: Progress | None = None
) -> Coverage:
    """The PEB over the room's floor plan at one height, in ``cells`` x ``cells`` cells.

    Each cell is the bound of the scenario with the UE at the cell's centre. The default height is the UE's.
    ``progress`` counts only the cells that need work, and so is not called if there are none.
    """
    grid = slice_points(scenario, height_m, cells)
    site, points = site_of(scenario), grid.reshape(-1, 3)
    floor = ~in_a_block(site.surfaces, points)
    if not floor.any():
        raise InputError("blocks fill the whole room at this height, so there is no floor to map.", "height_m")
    covariances, in_view = bounds_at(site, points, progress)
    solved, even = np.isfinite(trace(covariances)), np.zeros(len(points))
    even[solved] = 3 / np.sqrt(trace(np.linalg.inv(covariances[solved])))
    peb = np.where(solved, np.sqrt(trace(covariances)), np.where(floor, np.inf, np.nan))
    shape, axes = grid.shape[:2], (grid[0, :, 0], grid[:, 0, 1])
    height, peb = float(grid[0, 0, 2]), peb.reshape(shape)
    return Coverage(scenario, height, *axes, peb, in_view=in_view.reshape(shape), even_peb_m=even.reshape(shape))
