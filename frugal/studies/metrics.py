"""The statistics of one method at one sweep value: from the outcomes of its trials to a row of results.csv."""

import functools
import math
from collections import defaultdict
from typing import Any

import numpy as np

from ..bounds.point_bound import point_bound
from ..budgets.expected_signal import is_ideal
from ..budgets.point_budget import point_budget
from ..support.arrays import Floats, finite_or_none
from .confidence_intervals import Moments
from .study import Cell, Study

Row = dict[str, Any]

#: A position error of more than this many PEBs counts as an outlier.
OUTLIER_PEBS = 5
#: The 95% point of chi-square with three degrees of freedom.
REGION_95 = 7.814727903251179
#: So many of a cell's first estimates are kept, to be drawn in the scene.
_KEPT_POSITIONS = 300

_FIRST_COLUMNS = """method los sweep value trials failed_trials position_rmse_m position_rmse_low_m position_rmse_high_m
    position_median_m position_p90_m outlier_rate peb_m cfo_rmse_hz cfo_crb_hz los_declared_rate capacity_bps_hz"""
_LATER_COLUMNS = """outlier_rate_low outlier_rate_high cfo_rmse_low_hz cfo_rmse_high_hz los_declared_rate_low
    los_declared_rate_high capacity_low_bps_hz capacity_high_bps_hz capacity_limit_bps_hz random_profile_peb_m
    reliable_rate region_hit_rate outliers_flagged_rate good_flagged_rate velocity_rmse_m_s velocity_axes"""
#: A new column goes at the very end, for those who read the file by position.
_LAST_COLUMNS = "expected_m reliable_hit_rate"
_PLACES_COLUMNS = "unsolvable_trials solvable_rmse_m peb_median_m peb_p90_m"


def columns(panels: int, study: Study) -> list[str]:
    """The columns of results.csv, in order. Those of a second sweep, or of many places, need such a study."""

    def angles(*kinds: str) -> list[str]:
        return [f"ris{n}_{angle}_{kind}_deg" for n in range(1, panels + 1) for angle in ("az", "el") for kind in kinds]

    first = [*_FIRST_COLUMNS.split(), *angles("rmse", "crb")]
    usual = [*first, *_LATER_COLUMNS.split(), *angles("rmse_low", "rmse_high"), *_LAST_COLUMNS.split()]
    return usual + ["sweep2", "value2"] * bool(study.sweep2) + _PLACES_COLUMNS.split() * study.many_places


def thinned(values: Floats, kept: int) -> Floats:
    """At most ``kept`` of the sorted values (n,). The k-th of them, from 1, is the quantile k/kept."""
    kept = min(len(values), kept)
    return values[-(-np.arange(1, kept + 1) * len(values) // max(kept, 1)) - 1]


def quantile(values: Floats, share: float) -> float | None:
    """The least of the sorted values (n,) that this share does not exceed. It is None if that is infinite."""
    return finite_or_none(values[math.ceil(share * len(values) - 1e-9) - 1]) if len(values) else None


class Tally:
    """The running statistics of one cell, which is one method at one sweep value.

    Position errors and LoS statistics are kept for each trial, for their quantiles. Of all else only sums are kept.
    """

    def __init__(self, cell: Cell) -> None:
        self.cell, self.trials = cell, 0
        self.bound = point_bound(cell.site, doppler=cell.method.doppler)
        self._sums: defaultdict[str, Moments] = defaultdict(Moments)
        self._errors: list[Floats] = [np.empty(0)]
        self._statistics: list[Floats] = [np.empty(0)]
        self._positions = np.empty((0, 3))
        self._summary: tuple[Row, Row] | None = None

    @functools.cached_property
    def _expected_m(self) -> float | None:
        return None if self.cell.method.own else point_budget(self.cell.site, self.cell.method).total_m

    @functools.cached_property
    def is_ideal(self) -> bool:
        """Whether noise is the only impairment, so that the budget only repeats the bound."""
        return is_ideal(self.cell.site, self.cell.method)

    def add(self, outcomes: np.ndarray) -> None:
        """Add ``outcomes`` (trials,), whose fields are those of ``outcomes.outcome_type``."""
        self.trials += len(outcomes)
        self._summary = None
        errors = np.linalg.norm(outcomes["position"] - outcomes["truth"], axis=1)
        self._errors.append(np.where(np.isnan(errors), np.inf, errors))
        self._positions = np.vstack(
            [self._positions, outcomes["position"][np.isfinite(errors)][: _KEPT_POSITIONS - len(self._positions)]]
        )
        values = {name: outcomes[name] for name in ("capacity", "limit", "reliable", "peb2", "cfo_bound2", "rank")}
        values |= {
            "position": errors**2,
            "cfo": outcomes["cfo_error"] ** 2,
            "velocity": outcomes["velocity_error"] ** 2,
        }
        values |= self._against_the_bound(outcomes, errors)
        if self.cell.method.tests_los:
            values["los"] = outcomes["los"]
            self._statistics.append(outcomes["statistic"][np.isfinite(outcomes["statistic"])])
        for panel in range(len(self.bound.ris)):
            for part, angle in enumerate(("az", "el")):
                values[f"ris{panel + 1}_{angle}"] = outcomes["angle_errors"][:, panel, part] ** 2
                values[f"ris{panel + 1}_{angle}_bound2"] = outcomes["angle_bounds2"][:, panel, part]
        for name, sample in values.items():
            self._sums[name].add(sample)

    def _pebs(self, outcomes: np.ndarray) -> Floats:
        """(trials,), m: the bound that each trial is judged by. It is NaN where the position is not identifiable."""
        return np.full(len(outcomes), self.bound.peb_m or np.nan)

    def _against_the_bound(self, outcomes: np.ndarray, errors: Floats) -> dict[str, Floats]:
        """The samples that count only where the position is identifiable, for the errors (trials,), m."""
        pebs = self._pebs(outcomes)
        solvable = np.isfinite(pebs)
        outliers, distances = ~(errors <= OUTLIER_PEBS * pebs)[solvable], outcomes["distance2"][solvable]
        if self.cell.method.own:
            # It flags nothing, and need not give a covariance.
            return {"outlier": outliers, "hit": distances[~np.isnan(distances)] <= REGION_95}
        hits, flagged = distances <= REGION_95, outcomes["reliable"][solvable] != 1
        flags = {"outlier_flagged": flagged[outliers], "good_flagged": flagged[~outliers]}
        return {"outlier": outliers, "hit": hits, "reliable_hit": hits[~flagged]} | flags

    def is_precise(self, share: float) -> bool:
        """Whether the 95% interval of the position RMSE lies within this share of the RMSE."""
        rmse, low, high = self._sums["position"].root_interval()
        return (
            rmse is not None and low is not None and high is not None and max(high - rmse, rmse - low) <= share * rmse
        )

    def summary(self, kept: int, *, with_budget: bool) -> tuple[Row, Row]:
        """The row, and its details: at most ``kept`` sorted errors, sorted LoS statistics and estimated positions.

        The budget takes a while, so the row has its expected error only ``with_budget``.
        """
        if self._summary is None:
            self._errors, self._statistics = [np.concatenate(self._errors)], [np.concatenate(self._statistics)]
            errors = np.sort(self._errors[0])
            self._summary = self._row(errors), self._details(errors, kept)
        row, details = self._summary
        return row | {"expected_m": self._expected_m if with_budget else None}, details

    def _details(self, errors: Floats, kept: int) -> Row:
        return {
            "errors_m": [finite_or_none(error) for error in thinned(errors, kept)],
            "los_statistics": thinned(np.sort(self._statistics[0]), kept).tolist(),
            "positions_m": self._positions[: kept // 3].tolist(),
        }

    @property
    def warnings(self) -> list[str]:
        return self.bound.warnings

    def _own_bound(self, name: str, usual: float | None) -> float | None:
        """The scenario's bound, or for an adaptive method the root mean square of its trials' bounds."""
        return self._sums[name].root_interval()[0] if self.cell.method.adapt and usual is not None else usual

    def _row(self, errors: Floats) -> Row:
        """The row's columns. ``errors`` (trials,), m, are the sorted position errors, infinite where a trial failed."""
        cell, sums, bound = self.cell, self._sums, self.bound
        row: Row = {"method": cell.method.name, "los": cell.scenario.channel.los}
        for suffix, (name, value) in zip(("", "2"), cell.point.items(), strict=False):
            row |= {f"sweep{suffix}": name, f"value{suffix}": value}
        row |= {"trials": self.trials, "failed_trials": self.trials - sums["position"].count}

        def put(stem: str, unit: str, interval: tuple[float | None, ...]) -> None:
            row.update(zip((f"{stem}{unit}", f"{stem}_low{unit}", f"{stem}_high{unit}"), interval, strict=True))

        put("position_rmse", "_m", sums["position"].root_interval())
        put("cfo_rmse", "_hz", sums["cfo"].root_interval())
        put("outlier_rate", "", sums["outlier"].rate_interval())
        put("los_declared_rate", "", sums["los"].rate_interval())
        put("capacity", "_bps_hz", sums["capacity"].mean_interval())
        row |= {"position_median_m": quantile(errors, 0.5), "position_p90_m": quantile(errors, 0.9)}
        row |= {
            "peb_m": self._own_bound("peb2", bound.peb_m),
            "cfo_crb_hz": self._own_bound("cfo_bound2", bound.cfo_crb_hz),
            "random_profile_peb_m": bound.peb_m if cell.method.adapt else None,
            "capacity_limit_bps_hz": sums["limit"].mean,
            "reliable_rate": sums["reliable"].mean,
            "region_hit_rate": sums["hit"].mean,
            "reliable_hit_rate": sums["reliable_hit"].mean,
            "outliers_flagged_rate": sums["outlier_flagged"].mean,
            "good_flagged_rate": sums["good_flagged"].mean,
            "velocity_rmse_m_s": sums["velocity"].root_interval()[0],
            "velocity_axes": sums["rank"].mean,
        }
        for number, panel in enumerate(bound.ris, 1):
            for angle, usual in (("az", panel.az_crb_deg), ("el", panel.el_crb_deg)):
                stem = f"ris{number}_{angle}"
                put(f"{stem}_rmse", "_deg", sums[stem].root_interval())
                row[f"{stem}_crb_deg"] = self._own_bound(f"{stem}_bound2", usual)
        return row
