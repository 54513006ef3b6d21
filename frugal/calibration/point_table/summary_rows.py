"""Rows of totals, means or counts, which spreadsheets put below the points."""

import re
from collections.abc import Callable

import numpy as np

from ...support.arrays import Floats

_LABEL = re.compile(
    r"(grand |sub ?|column |std |standard )?(totals?|totale|totaal|sums?|summe|summa|somme|suma|gesamt|\u03c3|"
    r"means?|averages?|avg|mittelwert|moyenne|media|median|centroid|counts?|anzahl|std|stdev|stddev|sd|dev|"
    r"deviation|variance|rms|range|min|max|minimum|maximum|合计|总计|平均|合計|итого)"
)
#: Labels that a point may have too, such as a corner of the room.
_EXTREMES: dict[str, Callable[..., Floats]] = {
    "min": np.min,
    "minimum": np.min,
    "max": np.max,
    "maximum": np.max,
    "centroid": np.mean,
}
#: So many points are needed before a row's numbers alone mark it as a summary.
_LEAST_ABOVE = 3


def summary_label(cells: list[str]) -> str:
    """The word by which a row calls itself a summary, as in "Total:", "Mean (m)" or "Sum of 8 points", or ""."""
    for cell in cells:
        words = " ".join(re.findall(r"[^\W\d_]+", cell.lower()))
        if found := _LABEL.fullmatch(re.sub(r"( (of|all|points|rows|values?|position|[cm]?m))+$", "", words)):
            return found[2]
    return ""


def _rounding(cells: list[str]) -> float:
    """Half of the last printed digit. Whole numbers count as exact, or many a typed point would pass for a mean."""
    decimals = max(len(found[1]) if (found := re.search(r"[.,](\d+)", cell)) else 0 for cell in cells)
    return 0.5 * 10.0**-decimals + 1e-9 if decimals else 1e-9


def summarises(row: Floats, cells: list[str], points: Floats, label: str = "") -> str:
    """What a row's numbers (3,) are of the points (n, 3), such as "sums", or "". NaN stands for an empty cell.

    Args:
        cells: the row's x, y and z as they are printed.
    """
    given = ~np.isnan(row)
    if len(points) < _LEAST_ABOVE or not given.any() or (points == row).all(axis=1).any():
        return ""
    summaries = {
        "sums": points.sum(axis=0),
        "means": points.mean(axis=0),
        "counts": np.full(3, len(points)),
        "standard deviations": points.std(axis=0, ddof=1),
    }
    if label in _EXTREMES:
        summaries = {"extremes": _EXTREMES[label](points, axis=0)}
    rounding = _rounding(cells)
    for name, values in summaries.items():
        # A spreadsheet adds the numbers before it rounds them.
        slack = 2 * np.sqrt(len(points)) if name == "sums" else 1 if rounding > 0.01 else 2
        if (np.abs(row - values) <= slack * rounding + 1e-12 * np.abs(values))[given].all():
            return name
    return ""


def may_name_a_point(label: str) -> bool:
    return label in _EXTREMES


def continues(cells: list[str], before: list[str]) -> bool:
    """Whether a row's other cells number it as the next point, as P9 does after P8, or I after H."""
    for cell, last in zip(cells, before, strict=False):
        own, other = (re.fullmatch(r"(\D*)(\d{1,9})", text) for text in (cell, last))
        if own and other and own[1] == other[1] and int(own[2]) == int(other[2]) + 1:
            return True
        if len(cell) == len(last) == 1 and ord(cell) == ord(last) + 1:
            return True
    return False
