"""The table of a run's results, cut to the width of the pane: each method's name stands above its rows."""

import itertools
from typing import Any

from dash import html

from ...report.result_tables import summary
from ...studies.results import Results
from ..widgets import MAX_TABLE_ROWS


def results_table(results: Results) -> Any:
    """The first ``MAX_TABLE_ROWS`` rows. Trials have a column only in a study that may stop a point early."""
    header, lines = summary(results, words=True)
    rows = [dict(zip(header, line, strict=True)) for line in lines[:MAX_TABLE_ROWS]]
    # The note under the table tells of the unsolvable places.
    left_out = ["Unsolvable"] + ["Trials"] * (results.study.precision is None)
    columns = [title for title in header[1:] if title not in left_out]
    bodies = []
    for method, group in itertools.groupby(rows, lambda row: row["Method"]):
        own = list(group)
        counts = sorted({row["Trials"] for row in own}, key=lambda count: (len(count), count))
        trials = counts[0] if len(counts) == 1 else f"{counts[0]} to {counts[-1]}"
        remark = html.Small(f"{trials} trial{'s' * (trials != '1')} a point")
        title = html.Tr(html.Th([method, remark], colSpan=len(columns), scope="rowgroup"))
        bodies.append(html.Tbody([title, *(html.Tr([html.Td(row[name]) for name in columns]) for row in own)]))
    return html.Table([html.Thead(html.Tr([html.Th(title) for title in columns])), *bodies], id="results-table")
