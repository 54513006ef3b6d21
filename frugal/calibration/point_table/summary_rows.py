"""Recognising and leaving out the rows of totals, means or counts that spreadsheets put below the points."""

import re
from collections.abc import Callable

import numpy as np

from ...support.arrays import Floats
from ...support.table_rows import Row, lines_phrase

_LABEL = re.compile(
    r"(grand |sub ?|column |std |standard )?(totals?|totale|totaal|sums?|summe|summa|somme|suma|gesamt|\u03c3|"
    r"means?|averages?|avg|mittelwert|moyenne|media|median|centroid|counts?|anzahl|std|stdev|stddev|sd|dev|"
    r"deviation|variance|rms|range|min|max|minimum|maximum|合计|总计|平均|合計|итого)"
)
#: Labels that a true point may have too, such as a corner of the room, each with the statistic that it names.
_EXTREMES: dict[str, Callable[..., Floats]] = {
    "min": np.min,
    "minimum": np.min,
    "max": np.max,
    "maximum": np.max,
    "centroid": np.mean,
}
#: So many points are needed before a row's numbers alone mark it as a summary.
_LEAST_ABOVE = 3
#: Summaries without a label are looked for in this many last rows.
_MOST_BELOW = 8


def _summary_label(cells: list[str]) -> str:
    """The word by which a row calls itself a summary, as in "Total:", "Mean (m)" or "Sum of 8 points", or ""."""
    for cell in cells:
        words = " ".join(re.findall(r"[^\W\d_]+", cell.lower()))
        if found := _LABEL.fullmatch(re.sub(r"( (of|all|points|rows|values?|position|[cm]?m))+$", "", words)):
            return found[2]
    return ""


def _rounding(cells: list[str]) -> float:
    """The rounding error of these cells, which is half of the last printed digit.

    Whole numbers count as exact, or many a typed point would pass for a mean.
    """
    decimals = max(len(found[1]) if (found := re.search(r"[.,](\d+)", cell)) else 0 for cell in cells)
    return 0.5 * 10.0**-decimals + 1e-9 if decimals else 1e-9


def _summary_kind(row: Floats, cells: list[str], points: Floats, label: str = "") -> str:
    """Which statistic of the points a row holds, such as "sums", or "" if it holds none.

    Args:
        row: (3,), the row's x, y and z, with NaN for an empty cell.
        cells: the same three as they are printed.
        points: (n, 3), the rows that it may summarise, in the same unit.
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


def _continues_numbering(cells: list[str], before: list[str]) -> bool:
    """Whether a row's other cells number it as the next point, as P9 does after P8, or I after H."""
    for cell, last in zip(cells, before, strict=False):
        own, other = (re.fullmatch(r"(\D*)(\d{1,9})", text) for text in (cell, last))
        if own and other and own[1] == other[1] and int(own[2]) == int(other[2]) + 1:
            return True
        if len(cell) == len(last) == 1 and ord(cell) == ord(last) + 1:
            return True
    return False


def without_summaries(rows: list[Row], places: list[int], frames: int | None, notices: list[str]) -> list[Row]:
    """The rows that are points. A notice is appended for each summary, and each line of text below the table.

    A row without a label may be a true point at the others' centre. It stays if the recording has a frame for it.

    Args:
        places: the indices of the columns x, y and z.
        frames: how many frames the recording has, if that is known.
    """
    values = np.array([row.numbers(places) for row in rows]).reshape(-1, 3)
    whole, labels = ~np.isnan(values).any(axis=1), [_summary_label(row.cells) for row in rows]
    unlabelled = whole & np.array([not label for label in labels], bool)
    last = int(np.flatnonzero(unlabelled).max(initial=len(rows) * all(labels) - 1))

    def summary(at: int, of: Floats) -> str:
        return _summary_kind(values[at], [rows[at].cell(place) for place in places], of, labels[at])

    reasons, start = dict[int, str](), 0
    for at, label in enumerate(labels):
        if label and at > last and not (whole[at] and label in _EXTREMES):
            reasons[at] = f"it is labelled '{label}'"
        elif label and (summary(at, values[unlabelled]) or summary(at, values[start:at][unlabelled[start:at]])):
            reasons[at], start = f"it is labelled '{label}'", at
        elif at > last >= 0 and not rows[at].count:
            reasons[at] = "it is text below the table"
    rest = [at for at in range(len(rows)) if at not in reasons]
    for count in range(max(len(rest) - _MOST_BELOW, 1), len(rest)):
        kinds = {at: summary(at, values[rest[:count]]) for at in rest[count:]}
        numbered = _continues_numbering(rows[rest[count]].others(places), rows[rest[count - 1]].others(places))
        framed = frames is not None and frames > count and whole[rest[count]]
        if all(kinds.values()) and not numbered and not framed:
            for at, kind in kinds.items():
                reasons[at] = f"it holds the {kind} of the {count:,} rows above. If it is a point, number the rows"
            break
    notices += [f"{lines_phrase([rows[at].line])} left out, because {reasons[at]}." for at in sorted(reasons)]
    return [row for at, row in enumerate(rows) if at not in reasons]
