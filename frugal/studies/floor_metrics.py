"""The statistics of one method at one sweep value, where each trial has a place of its own.

A place is *unsolvable* if the bound does not identify the position there, as behind a panel. Its trial still counts
in the RMSE, the quantiles and the CDF of the error, and its bound counts as infinite in the bound's quantiles and CDF.
``peb_m``, ``solvable_rmse_m`` and the rates of outliers and hits are over the solvable places alone.
"""

import math

import numpy as np

from ..model.scene_warnings import warnings_for_any_place
from ..support.arrays import Floats, finite_or_none
from .metrics import Row, Tally, quantile, thinned
from .study import Cell

#: A map of the errors has about so many trials in a cell, within these limits on the cells along a side.
_TRIALS_A_CELL, _FEWEST_CELLS, _MOST_CELLS = 4, 2, 40


class FloorTally(Tally):
    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        #: For each chunk (trials, 3): the x and y of each trial's place, and its bound.
        self._places: list[Floats] = [np.empty((0, 3))]

    @property
    def _expected_m(self) -> None:
        """The budget is for one place."""

    def add(self, outcomes: np.ndarray) -> None:
        super().add(outcomes)
        pebs = self._pebs(outcomes)
        self._places.append(np.column_stack([outcomes["truth"][:, :2], np.where(np.isnan(pebs), np.inf, pebs)]))
        self._sums["solvable"].add(np.sum((outcomes["position"] - outcomes["truth"]) ** 2, axis=1)[np.isfinite(pebs)])

    @property
    def warnings(self) -> list[str]:
        return [caution.text for caution in warnings_for_any_place(self.cell.site)]

    def _pebs(self, outcomes: np.ndarray) -> Floats:
        return np.sqrt(outcomes["peb2"])

    def _own_bound(self, name: str, usual: float | None) -> float | None:
        return self._sums[name].root_interval()[0]

    def _sorted_pebs(self) -> Floats:
        self._places = [np.concatenate(self._places)]
        return np.sort(self._places[0][:, 2])

    def _row(self, errors: Floats) -> Row:
        pebs = self._sorted_pebs()
        return super()._row(errors) | {
            "random_profile_peb_m": None,
            "unsolvable_trials": int(np.isinf(pebs).sum()),
            "solvable_rmse_m": self._sums["solvable"].root_interval()[0],
            "peb_median_m": quantile(pebs, 0.5),
            "peb_p90_m": quantile(pebs, 0.9),
        }

    def _details(self, errors: Floats, kept: int) -> Row:
        bounds = [finite_or_none(peb) for peb in thinned(self._sorted_pebs(), kept)]
        return super()._details(errors, kept) | {"positions_m": [], "bounds_m": bounds, "map_m": self._map(kept)}

    def _map(self, kept: int) -> list[list[float | str | None]]:
        """The median error in each cell of the room's floor, in rows of rising y, with at most ``2 kept`` cells.

        A cell without a trial has None, and one whose median trial gave no position has "inf".
        """
        side = max(_FEWEST_CELLS, min(math.isqrt(min(self.trials // _TRIALS_A_CELL, 2 * kept)), _MOST_CELLS))
        low, high = np.array(self.cell.scenario.room_box)[:, :2]
        shares = (self._places[0][:, :2] - low) / (high - low)
        inside = np.all((shares >= 0) & (shares <= 1), axis=1)
        cells = np.minimum((shares[inside] * side).astype(int), side - 1) @ [1, side]
        errors = self._errors[0][inside]
        by_cell = np.split(errors[np.lexsort((errors, cells))], np.cumsum(np.bincount(cells, minlength=side**2))[:-1])
        medians = [
            None if not len(own) else "inf" if (median := quantile(own, 0.5)) is None else median for own in by_cell
        ]
        return [medians[start : start + side] for start in range(0, side**2, side)]
