"""The error budget under the scene: a bar for each impairment in the scene, and a line that says what would help."""

from typing import Any

from dash import html

from ...budgets.expected_signal import impairments_for
from ...budgets.point_budget import Budget
from ...estimators.registry import METHODS
from ...model.impairments.impairment import Impairment
from ...model.impairments.registry import IMPAIRMENT_LABELS, IMPAIRMENTS
from ...model.site import Site
from ...report.design_tables import part_text
from ..fields.registry import FIELDS
from ..widgets import aria, data

#: The fields that bring in those impairments whose ``ideal_settings`` name no field.
_FIELD_OF_IMPAIRMENT = {
    "motion": "speed",
    "wavefront": "wavefront",
    "reflections": "room-material",
    "amplitude": "amplitude_min",
}
_ADD_HELP = "Choose a cause of error that the scene does not have yet, to go to the field that sets it."


def _bar(name: str, part_m: float, budget: Budget, label: str) -> Any:
    """One impairment's label, bar and value. ``part_m`` is its part of the RMSE, in metres."""
    share = part_m / budget.total_m if budget.total_m else float(name == budget.dominant)
    value = part_text(part_m, budget.total_m) if budget.total_m else "loses the UE" if share else "?"
    bar = html.Div(html.Div(style={"width": f"{100 * share:.0f}%"}))
    kind = "dominant" if name == budget.dominant else "" if part_m else "absent"
    return html.Div([html.Span(label), html.Span(value), bar], className=kind)


def _field_of(impairment: Impairment) -> str | None:
    """The name of the field that brings the impairment into the scene, if the page has one."""
    own = (key for key in impairment.ideal_settings if key in FIELDS)
    return _FIELD_OF_IMPAIRMENT.get(impairment.name) or next(own, None)


def _more_causes(site: Site) -> list[Any]:
    """A list of the impairments that the scene lacks, each of which leads to its field."""
    options = [
        html.Option(impairment.label.capitalize(), value=field)
        for impairment in IMPAIRMENTS
        if not impairment.is_in(site) and (field := _field_of(impairment))
    ]
    title = "Add a cause"
    wiring = data(leads="field", help=_ADD_HELP) | aria(label=title)
    return [html.Select([html.Option(title, value=""), *options], id="add-cause", **wiring)] if options else []


def budget_bars(budget: Budget, site: Site) -> list[Any]:
    """A bar for each impairment that the scene has, a way to add others, and a line that says what would help.

    An impairment that the method fits away keeps its bar, at 0, since that is worth knowing.
    """
    present = [impairment.name for impairment in impairments_for(site, METHODS[budget.method])]
    listed = budget.parts_m or dict.fromkeys(present, 0.0)
    parts = {name: part for name, part in listed.items() if part or name in present}
    labels = {name: name.replace("_", " ").capitalize() for name in parts}
    if "reflections" in parts:
        labels["multipath"] = "Diffuse"
    causes = [_bar(name, part, budget, labels[name]) for name, part in parts.items()]
    bars = html.Div([*causes, *_more_causes(site)], id="causes")
    dominant = IMPAIRMENT_LABELS.get(budget.dominant or "", "")
    verdict = budget.reason or f"Largest cause: {dominant}."
    kind = "lost" if budget.reason else "" if budget.dominant == "noise" else "matters"
    return [bars, html.Div(f"{verdict} {budget.advice or ''}", id="verdict", className=kind)]
