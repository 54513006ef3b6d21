"""The charts of a study's results. Each takes one or more layers, which are runs to draw over each other."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...scenario.schema import Scenario
from ...scenario.sweep import BY_DECADES, Sweep
from ...studies.results import Results
from ..setting_labels import axis_label, point_text, value_text
from .description import Chart, Curve, SceneValue
from .floor_charts import error_maps, unsolvable_note
from .method_series import MethodSeries, series_of
from .overlaid_runs import Layer
from .rate_axis import with_rate_axis

_RUN = "Press Run to measure this."
_BELOW_THE_BOUND = "The bound is on the RMSE, so most single errors lie below it."
_PANEL_MARKS = (None, "x", "plus", "bar")
#: Curves nearer to each other than this share would be drawn on top of each other.
_SAME_CURVE = 0.05


def _drawn(curves: Sequence[Curve]) -> list[Curve]:
    """The curves that have a point to draw. Of those with the same label, only the first is kept."""
    found: dict[str, Curve] = {}
    for curve in curves:
        if any(map(math.isfinite, curve.y)):
            found.setdefault(curve.label, curve)
    return list(found.values())


def _swept(
    layers: Sequence[Layer], key: str, title: str, y_label: str, curves: Sequence[Curve], empty: str, **more: Any
) -> Chart:
    """A chart with the sweep along x. If no curve has a point, ``empty`` becomes its note."""
    name, curves = layers[0].results.study.axis.name, _drawn(curves)
    values = [value for curve in curves for value in curve.x]
    x_log = name in BY_DECADES and bool(values) and 0 < 8 * min(values) <= max(values)
    note = more.pop("note", "")
    notes = [note if curves else empty]
    if math.inf in layers[0].results.study.axis.values:
        notes.append("The point at infinity is in the table only.")
    note = " ".join(notes).strip()
    return Chart(key, title, axis_label(name), y_label, curves, x_log=x_log, note=note, sweep=name, **more)


def with_scene_value(chart: Chart, sweep: Sweep, scenario: Scenario) -> Chart:
    """The chart with a mark at the scenario's own value of the swept setting. One with another x stays as it is."""
    if chart.sweep != sweep.name:
        return chart
    value = scenario.value_of(sweep.name)
    return replace(chart, scene_value=SceneValue(value, value_text(sweep.name, value)))


def _expected(series: Sequence[MethodSeries]) -> list[Curve]:
    """The curves of the expected error, except those that would lie on the bound or on each other, and pinned runs'."""
    curves: list[Curve] = []
    for one in series:
        values = np.array(one.column("expected_m"))
        drawn = [curve.y for curve in curves if curve.layer == one.layer.kind and curve.x == one.column("value")]
        known = np.isfinite(values)
        alike = (
            np.allclose(values[known], np.array(other)[known], rtol=_SAME_CURVE, atol=0)
            for other in (one.column("peb_m"), *drawn)
        )
        if one.layer.kind != "pinned" and not any(alike):
            style = {"line": "dashdot", "marker": None, "hollow": False}
            curves.append(one.curve(f"Expected, {one.label}", one.column("value"), values.tolist(), **style))
    return curves


def position_chart(layers: Sequence[Layer], *, expected: bool = True) -> Chart:
    series = list(series_of(layers))
    curves = [one.measured("position_rmse", "_m") for one in series]
    curves += [one.bound("peb_m", own=one.own_bound) for one in series]
    curves += [one.bound("random_profile_peb_m", own=False) for one in series]
    curves += _expected(series) if expected else []
    failed = sum(row["failed_trials"] for row in layers[0].results.rows)
    note = f"{failed:,} trial{'s' * (failed > 1)} gave no position, as the table counts." if failed else ""
    empty = "The position is not identifiable in this scene."
    if layers[0].results.study.many_places:
        note, empty = f"The RMSE is over all places, and the bound is the RMS over the solvable ones. {note}", _RUN
    return _swept(
        layers, "position", "Position RMSE and bound", "Position RMSE (m)", curves, empty, y_log=True, note=note
    )


def median_chart(layers: Sequence[Layer]) -> Chart:
    """Over the floor: the median error, which a few poor places cannot rule, beside the median bound."""
    series = list(series_of([layer for layer in layers if layer.results.study.many_places]))
    curves = [one.curve(one.label, one.column("value"), one.column("position_median_m")) for one in series]
    curves += [one.bound("peb_median_m", own=one.own_bound) for one in series]
    return _swept(
        layers,
        "median",
        "Median error over the floor",
        "Median error (m)",
        curves,
        _RUN,
        y_log=True,
        note=_BELOW_THE_BOUND,
    )


def cfo_chart(layers: Sequence[Layer]) -> Chart:
    series = list(series_of(layers))
    curves = [one.measured("cfo_rmse", "_hz") for one in series]
    curves += [one.bound("cfo_crb_hz", own=one.own_bound) for one in series]
    empty = "These methods give no CFO in this scene."
    return _swept(layers, "cfo", "CFO RMSE and bound", "CFO RMSE (Hz)", curves, empty, y_log=True)


def angle_chart(layers: Sequence[Layer], panels: Sequence[int], angles: Sequence[str] = ("az", "el")) -> Chart:
    """The departure angles of one panel, or of two with the second one's markers hollow. Panels count from 1."""
    measured, bounds = [], []
    for mark, (panel, angle) in enumerate((panel, angle) for panel in panels for angle in angles):
        name = f"RIS {panel}" if len(panels) > 1 else ""
        if len(angles) > 1:
            name = f"{name} {angle}".strip()
        style: dict[str, Any] = {"line": "dashdot"} if angle != angles[0] else {}
        style |= {"hollow": True} if panel != panels[0] else {}
        for one in series_of(layers):
            measured.append(one.measured(f"ris{panel}_{angle}_rmse", "_deg", f" {name}".rstrip(), **style))
            column, label = f"ris{panel}_{angle}_crb_deg", f"{one.layer.bound_name}, {name}" if name else ""
            bounds.append(one.bound(column, own=one.own_bound, label=label, marker=_PANEL_MARKS[mark]))
    what = {"az": "azimuth", "el": "elevation"}[angles[0]] if len(angles) == 1 else "angle"
    key = "-".join([*(f"ris{panel}" for panel in panels), angles[0] if len(angles) == 1 else "angles"])
    title = f"Panel {' and '.join(map(str, panels))}: {what} RMSE and bound"
    note = (
        "Elevation is the angle from the panel's local +z."
        if "el" in angles
        else "Azimuth is atan2(y, x) in the panel's frame."
    )
    empty = "This panel carries no path, or cannot measure this angle."
    return _swept(
        layers, key, title, f"{what.capitalize()} RMSE (deg)", measured + bounds, empty, y_log=True, note=note
    )


def false_alarm_chart(layers: Sequence[Layer]) -> Chart:
    tests = [one for one in series_of(layers) if one.tests_los and not one.los]
    empty = _RUN if tests else "Run a LoS test with the LoS blocked to measure this."
    curves = [one.measured("los_declared_rate") for one in tests]
    chart = _swept(layers, "false-alarm", "False alarms of the LoS test", "False-alarm rate", curves, empty)
    study, scenario = layers[0].results.study, layers[0].results.scenario
    if not chart.empty and (study.axis.name == "failed_share" or any(panel.failed_share for panel in scenario.ris)):
        chart = replace(chart, note="Failed elements do not switch, so together they look like a direct path.")
    target = study.false_alarm if study.threshold is None else None
    return with_rate_axis(chart, study, target)


def detection_chart(layers: Sequence[Layer]) -> Chart:
    tests = [one for one in series_of(layers) if one.tests_los and one.los]
    empty = _RUN if tests else "Run a LoS test with the LoS present to measure this."
    curves = [one.measured("los_declared_rate") for one in tests]
    return _swept(layers, "detection", "Detection of the LoS", "Detection rate", curves, empty, y_range=(-0.03, 1.03))


def outlier_chart(layers: Sequence[Layer]) -> Chart:
    curves = [one.measured("outlier_rate") for one in series_of(layers)]
    chart = _swept(layers, "outliers", "Outliers: errors above 5 x the bound", "Outlier rate", curves, _RUN)
    return with_rate_axis(chart, layers[0].results.study)


def capacity_chart(layers: Sequence[Layer]) -> Chart:
    series = list(series_of(layers))
    curves = [one.measured("capacity", "_bps_hz") for one in series]
    curves += [one.bound("capacity_limit_bps_hz", own=False, label="Exact aim") for one in series]
    note = "Dashed: with the panels aimed at the true position."
    return _swept(layers, "capacity", "Ergodic capacity", "Capacity (bit/s/Hz)", curves, _RUN, note=note)


def velocity_chart(layers: Sequence[Layer]) -> Chart:
    curves = [one.curve(one.label, one.column("value"), one.column("velocity_rmse_m_s")) for one in series_of(layers)]
    note, empty = (
        "Only the parts of the velocity that can be identified.",
        "Only Joint-Doppler, and Robust for a UE that moves, estimate the velocity.",
    )
    return _swept(layers, "velocity", "Velocity RMSE", "Velocity RMSE (m/s)", curves, empty, y_log=True, note=note)


def default_point(results: Results) -> float:
    """The sweep value nearest to the scenario's own, or the middle one if that is outside the sweep."""
    scenario, axis = results.scenario, results.study.axis
    inside = axis.values[0] <= scenario.value_of(axis.name) <= axis.values[-1]
    return axis.nearest(scenario) if inside else axis.values[len(axis.values) // 2]


def _at(layers: Sequence[Layer], value: float) -> str:
    return point_text(layers[0].results.study.axis.name, value)


def _staircase(series: MethodSeries, value: float, name: str) -> tuple[list[float], list[float]]:
    """The x and y of the CDF of some sorted details. Infinite ones keep it from reaching one."""
    lengths = (series.details_at(value) or {}).get(name, [])
    return [length for length in lengths if length], [rank / len(lengths) for rank, one in enumerate(lengths, 1) if one]


def cdf_chart(layers: Sequence[Layer], value: float) -> Chart:
    """The distribution of the position error at one sweep value. Over the floor, that of the bound is drawn too."""
    series = list(series_of(layers, finite=False))
    curves = [one.curve(one.label, *_staircase(one, value, "errors_m"), steps=True) for one in series]
    curves += [one.bound_at(*_staircase(one, value, "bounds_m"), own=one.own_bound, steps=True) for one in series]
    curves, title = _drawn(curves), f"Error CDF {_at(layers, value)}"
    measured = [layer.results for layer in layers if any(row["trials"] for row in layer.results.rows)]
    note = "" if curves else _RUN
    if curves and measured[0].study.many_places:
        note = unsolvable_note([row for row in measured[0].rows if row["value"] == value])
        note += f" {_BELOW_THE_BOUND}"
    return Chart(
        "cdf", title, "Position error (m)", "Share of trials", curves, x_log=True, y_range=(0, 1.03), note=note
    )


def roc_chart(layers: Sequence[Layer], value: float) -> Chart:
    """Detection against false alarms as the threshold falls, for each test that ran both with and without LoS."""
    series, curves = list(series_of(layers, finite=False)), []
    for one in series:
        same = (o for o in series if o.layer is one.layer and (o.method, o.value2) == (one.method, one.value2))
        null = next((other for other in same if not other.los), None)
        if not one.los or null is None:
            continue
        hits, alarms = (np.array((part.details_at(value) or {}).get("los_statistics", [])) for part in (one, null))
        if len(hits) and len(alarms):
            thresholds = np.append(np.unique(alarms)[::-1], -np.inf)
            x, y = (1 - np.searchsorted(sample, thresholds, "right") / len(sample) for sample in (alarms, hits))
            curves.append(one.curve(one.method.label, x.tolist(), y.tolist(), steps=True))
    note = "" if curves else "Run a LoS test both with and without the LoS."
    title = f"ROC {_at(layers, value)}"
    return Chart("roc", title, "False-alarm rate", "Detection rate", curves, y_range=(-0.03, 1.03), note=note)


def all_charts(layers: Sequence[Layer], value: float | None = None) -> dict[str, Chart]:
    """Every chart that has something to show, by key. ``value`` is the sweep point of the CDF and the ROC."""
    value = default_point(layers[0].results) if value is None else value
    swept = (
        position_chart,
        median_chart,
        cfo_chart,
        outlier_chart,
        false_alarm_chart,
        detection_chart,
        capacity_chart,
        velocity_chart,
    )
    charts = [build(layers) for build in swept] + [cdf_chart(layers, value), roc_chart(layers, value)]
    charts += [angle_chart(layers, [panel]) for panel in range(1, layers[0].results.panels + 1)]
    for _, chart in error_maps(layers[0], value):
        # Two labels may differ only in letters that a file's name cannot have.
        is_taken = chart.key in [other.key for other in charts]
        charts.append(replace(chart, key=f"{chart.key}-{len(charts)}") if is_taken else chart)
    return {chart.key: chart for chart in charts if not chart.empty}
