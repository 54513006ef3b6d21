"""Results and a chart's numbers as CSV and .mat files, and the short tables that the terminal and the page show."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..calibration.calibration import Calibration
from ..model.site import site_of
from ..scenario.schema import Scenario
from ..scenario.toml_file import to_toml
from ..studies.results import Results
from ..support.text import number_text, tuple_text, with_prefix
from .bound_name import bound_name
from .charts.description import Chart
from .charts.method_series import group_of
from .setting_labels import method_name, setting_name, value_text


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    return "" if value is None or math.isnan(value) else number_text(value)


def csv_bytes(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> bytes:
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows([header, *(map(_cell, row) for row in rows)])
    return file.getvalue().encode()


def results_csv(results: Results) -> bytes:
    return csv_bytes(results.columns, (row.values() for row in results.rows))


def results_mat(results: Results) -> bytes:
    """A .mat file with a column vector for each column of the results, NaN in empty cells, and the scenario's TOML."""
    import scipy.io

    kinds = {"method": object, "sweep": object, "sweep2": object, "los": bool}
    arrays = {name: np.array([row[name] for row in results.rows], kinds.get(name, float)) for name in results.columns}
    file = io.BytesIO()
    scipy.io.savemat(
        file, arrays | {"scenario": to_toml(results.scenario), "version": results.version}, oned_as="column"
    )
    return file.getvalue()


def chart_csv(chart: Chart) -> bytes:
    """A chart's numbers as CSV, with a line for each point of each curve or, for a map, for each cell."""
    if heatmap := chart.heatmap:
        cells = ((x, y, heatmap.values[j, i]) for j, y in enumerate(heatmap.y) for i, x in enumerate(heatmap.x))
        return csv_bytes([chart.x_label, chart.y_label, heatmap.column or heatmap.label], cells)
    rows = (
        (curve.label, x, y, *((curve.low[n], curve.high[n]) if curve.has_bars else (None, None)), n in curve.limits)
        for curve in chart.curves
        if not curve.area
        for n, (x, y) in enumerate(zip(curve.x, curve.y, strict=True))
    )
    return csv_bytes(["curve", chart.x_label, chart.y_label, "low", "high", "upper_limit"], rows)


#: The short table's measured columns: the terminal's heading, the heading in words, and how a value is shown.
#: "{bound}" stands for the bound's name.
_MEASURES: dict[str, tuple[str, str, Callable[[Any], str]]] = {
    "trials": ("trials", "Trials", "{:,}".format),
    "failed_trials": ("failed", "Failed", lambda count: f"{count:,}" if count else ""),
    "position_rmse_m": ("RMSE", "RMSE", lambda value: with_prefix(value, "m")),
    "peb_m": ("{bound}", "{bound}", lambda value: with_prefix(value, "m")),
    "expected_m": ("expected", "Expected", lambda value: with_prefix(value, "m")),
    "outlier_rate": ("over 5 x bound", "Over 5 x bound", "{:.1%}".format),
    "cfo_rmse_hz": ("CFO RMSE", "CFO RMSE", lambda value: with_prefix(value, "Hz")),
    "los_declared_rate": ("LoS declared", "LoS declared", "{:.1%}".format),
    "capacity_bps_hz": ("bit/s/Hz", "Capacity (bit/s/Hz)", "{:.1f}".format),
}


#: Over the floor, a few places rule the RMSE, so quantiles take the place of some other columns.
_FLOOR_MEASURES = {name: _MEASURES[name] for name in ("trials", "failed_trials")} | {
    "unsolvable_trials": ("unsolvable", "Unsolvable", lambda count: f"{count:,}" if count else ""),
    "position_rmse_m": _MEASURES["position_rmse_m"],
    "position_median_m": ("median", "Median", lambda value: with_prefix(value, "m")),
    "peb_median_m": ("bound's median", "Bound's median", lambda value: with_prefix(value, "m")),
    "position_p90_m": ("90%", "90%", lambda value: with_prefix(value, "m")),
    "outlier_rate": _MEASURES["outlier_rate"],
}


def _expects_its_bound(row: dict[str, Any]) -> bool:
    """Whether the row's expected error would tell nothing new, as it is missing or within 2% of the bound."""
    return not row["expected_m"] or not row["peb_m"] or abs(row["expected_m"] / row["peb_m"] - 1) < 0.02


def summary(results: Results, words: bool = False) -> tuple[list[str], list[list[str]]]:
    """The header and lines of the short table. Columns that are empty throughout are left out.

    Args:
        words: name methods and the sweep in the user's words, and not as the command line does.
    """
    rows, bound = results.rows, bound_name(site_of(results.scenario))
    if words:
        table = {"Method": [method_name(results.study.parse(row["method"])[0], row["los"]) for row in rows]}
    else:
        table = {"method": [group_of(row["method"], row["los"]) for row in rows]}
    for sweep, column in reversed(list(zip(results.study.axes, ("value", "value2"), strict=False))):
        values = [value_text(sweep.name, row[column]) if words else f"{row[column]:g}" for row in rows]
        table[setting_name(sweep.name) if words else sweep.name] = values
    for name, (short, spelled, show) in (_FLOOR_MEASURES if results.study.many_places else _MEASURES).items():
        cells = ["" if row[name] is None else show(row[name]) for row in rows]
        # Under noise alone the budget repeats the bound.
        if any(cells) and (name != "expected_m" or not all(_expects_its_bound(row) for row in rows)):
            table[spelled.format(bound=bound) if words else short.format(bound=bound.lower())] = cells
    return list(table), [list(line) for line in zip(*table.values(), strict=True)]


def pose_table(scenario: Scenario) -> tuple[list[str], list[list[str]]]:
    """The header and a line for each panel: where it stands and how it is turned."""
    keys = ("position_m", "yaw_deg", "pitch_deg")
    lines = [
        [str(number), *(value_text(key, getattr(panel, key)) for key in keys)]
        for number, panel in enumerate(scenario.ris, 1)
    ]
    return ["Panel", *map(setting_name, keys)], lines


def correction_table(calibration: Calibration) -> tuple[list[str], list[list[str]]]:
    """The header and a line for each calibrated panel: how far it was moved and turned, with uncertainties."""
    lines = [
        [
            str(panel.panel),
            str(panel.points),
            f"{tuple_text([1e3 * part for part in panel.shift_m], 1)} ± {1e3 * panel.position_std_m:.1f}",
            f"{tuple_text(panel.turn_deg)} ± {panel.angle_std_deg:.3f}",
        ]
        for panel in calibration.ris
    ]
    return ["Panel", "Points", "Moved (mm)", "Yaw, pitch, roll (°)"], lines
