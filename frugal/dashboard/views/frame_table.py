"""The table of a recording's frames: a row for each fix, the reason for any doubt, and details that unfold."""

from collections.abc import Sequence
from typing import Any

from dash import html

from ...estimators.fixes import Fix
from ...report.fix_tables import fix_details
from ...report.setting_labels import page_words
from ...support.text import tuple_text, with_prefix
from ..widgets import data

_HEADER = ("Frame", "Position (m)", "±", "CFO (Hz)", "LoS", "Reliable")
_HELP = "Click for this frame's directions at the panels."


def _across(content: Any, kind: str) -> Any:
    """A row of the CSS class ``kind`` whose one cell spans the table."""
    return html.Tr(html.Td(content, colSpan=len(_HEADER)), className=kind)


def _frame(number: int, fix: Fix, *, same_reason: bool) -> Any:
    """One frame's rows. assets/results.css shows the row of details while the frame's number is unfolded."""
    details = fix_details(fix) + ([f"From sample {fix.start_sample:,}"] if fix.start_sample else [])
    # Without a position, the directions are all that the frame gives.
    fold = html.Details(html.Summary(str(number), **data(help=_HELP)), open=not fix.position_m and number == 1)
    cells = [
        fold if details else str(number),
        tuple_text(fix.position_m) if fix.position_m else "no position",
        with_prefix(fix.position_std_m, "m") if fix.position_m and fix.position_std_m is not None else "",
        "" if fix.cfo_hz is None else f"{fix.cfo_hz:.2f}",
        "" if fix.los is None else "yes" if fix.los else "no",
        "yes" if fix.reliable else "no",
    ]
    rows = [html.Tr([html.Td(cell) for cell in cells])]
    if fix.reason:
        rows.append(_across("As above." if same_reason else page_words(fix.reason), "reason"))
    if details:
        rows.append(_across("\n".join(details), "details"))
    return html.Tbody(rows, className="" if fix.reliable else "unreliable")


def frame_table(fixes: Sequence[Fix], *, stale: bool) -> Any:
    frames = [
        _frame(index + 1, fix, same_reason=index > 0 and fix.reason == fixes[index - 1].reason)
        for index, fix in enumerate(fixes)
    ]
    header = html.Thead(html.Tr([html.Th(title) for title in _HEADER]))
    return html.Table([header, *frames], id="frames", className="stale" if stale else "")
