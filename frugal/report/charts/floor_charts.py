"""What only a run over the floor has: the maps of its errors, and a note on the places that cannot be solved."""

from collections.abc import Sequence

import numpy as np

from ...scenario.sweep import at_point
from ...studies.metrics import Row
from ...support.arrays import Floats
from ...support.files import slug
from ..setting_labels import points_text
from .description import Chart, Heatmap
from .map_marks import bs_and_panels, colour_span, marks_at, panel_numbers, walls_and_blocks
from .method_series import MethodSeries, series_of
from .overlaid_runs import Layer


def unsolvable_note(rows: Sequence[Row]) -> str:
    """A sentence on how many of these rows' places the bound cannot solve, and on how they count."""
    shares = sorted({(row.get("unsolvable_trials") or 0) / row["trials"] for row in rows if row["trials"]})
    if not any(shares):
        return "The direct rays identify the position at all places."
    low, high = ("under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}" for share in (shares[0], shares[-1]))
    how_many = high.capitalize() if low == high else f"Depending on the row, {low} to {high}"
    return f"{how_many} of the places are unsolvable. Their errors count in full, and their bound is infinite."


def _medians(series: MethodSeries, value: float) -> Floats:
    """(ny, nx), m: NaN in a cell without a trial, and infinite where the median trial gave no position."""
    return np.array((series.details_at(value) or {}).get("map_m", []), float)


def _error_map(series: MethodSeries, value: float, span: tuple[float, float]) -> Chart:
    results, medians = series.layer.results, _medians(series, value)
    point = dict(zip((sweep.name for sweep in results.study.axes), (value, series.value2 or 0), strict=False))
    scenario = at_point(results.scenario, point)
    (low, high), shares = scenario.room_box, (np.arange(len(medians)) + 0.5) / len(medians)
    x, y = (low[axis] + (high[axis] - low[axis]) * shares for axis in (0, 1))
    # An exact answer has no place on a log scale.
    heatmap = Heatmap(
        "Median error (m)",
        x,
        y,
        np.maximum(medians, 1e-12),
        span,
        log=True,
        reverse=True,
        faded=bool(series.layer.kind),
    )
    lost = [(x[column], y[row]) for row, column in np.argwhere(np.isinf(medians))]
    marks = [marks_at("Mostly no position", lost, "x", "#E8590C")] if lost else []
    key = "-".join(
        [
            "errors",
            slug(series.method.name),
            "los" if series.los else "nlos",
            *(f"{v:g}" for v in list(point.values())[1:]),
        ]
    )
    title = f"Errors of {series.label} {points_text(point)}"
    curves, note = (
        [*walls_and_blocks(scenario), *marks, *bs_and_panels(scenario)],
        "Grey cells had no trial." * bool(np.isnan(medians).any()),
    )
    return Chart(key, title, "x (m)", "y (m)", curves, heatmap=heatmap, note=note, tags=panel_numbers(scenario))


def error_maps(layer: Layer, value: float) -> list[tuple[MethodSeries, Chart]]:
    """For each series of a run over the floor, its map at one sweep value. All maps share one colour scale."""
    series = [one for one in series_of([layer], finite=False) if (~np.isnan(_medians(one, value))).any()]
    known = np.concatenate([[], *(_medians(one, value).ravel() for one in series)])
    span = colour_span(known[np.isfinite(known) & (known > 0)])
    return [(one, _error_map(one, value, span)) for one in series]
