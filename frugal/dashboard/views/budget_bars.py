"""The error budget under the scene: a bar for each impairment's share, and a line that says what would help."""

from typing import Any

from dash import html

from ...budgets.expected_signal import impairments_for
from ...budgets.point_budget import Budget, part_text
from ...estimators.registry import METHODS
from ...model.impairments.registry import ALWAYS_LISTED, IMPAIRMENT_LABELS
from ...model.site import Site


def _bar(name: str, part_m: float, budget: Budget, label: str) -> Any:
    """One impairment's label, bar and value. ``part_m`` is its part of the RMSE, in metres."""
    share = part_m / budget.total_m if budget.total_m else float(name == budget.dominant)
    value = part_text(part_m, budget.total_m) if budget.total_m else "the cause" if share else "?"
    bar = html.Div(html.Div(style={"width": f"{100 * share:.0f}%"}))
    kind = "dominant" if name == budget.dominant else "" if part_m else "absent"
    return html.Div([html.Span(label), bar, html.Span(value)], className=kind)


def budget_bars(budget: Budget, site: Site) -> list[Any]:
    """A bar for each impairment, and under them a line that names the largest and says what would help."""
    present = [impairment.name for impairment in impairments_for(site, METHODS[budget.method])]
    parts = budget.parts_m or dict.fromkeys([*ALWAYS_LISTED, *present], 0.0)
    labels = {name: name.replace("_", " ").capitalize() for name in parts}
    if "reflections" in parts:
        labels["multipath"] = "Diffuse"
    bars = html.Div([_bar(name, part, budget, labels[name]) for name, part in parts.items()], id="causes")
    dominant = IMPAIRMENT_LABELS.get(budget.dominant or "", "")
    verdict = budget.reason or f"Largest cause: {dominant}."
    kind = "lost" if budget.reason else "" if budget.dominant == "noise" else "matters"
    return [bars, html.Div(f"{verdict} {budget.advice or ''}", id="verdict", className=kind)]
