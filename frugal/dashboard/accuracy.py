"""The error budget on the page: whose it is, its bars, and its map."""

import functools
import threading
from dataclasses import replace
from typing import Any

from dash import html

from ..budgets.advice import advised_budget
from ..budgets.expected_signal import fits_reflections, impairments_for, is_ideal
from ..budgets.point_budget import Budget, part_text
from ..estimators.registry import METHODS, Method, parse_method
from ..model.impairments.registry import ALWAYS_LISTED, IMPAIRMENT_LABELS, impairments_in
from ..model.site import Site, site_of
from ..planning.budget_map import with_budget
from ..planning.coverage_map import DEFAULT_CELLS, Coverage, coverage
from ..scenario.schema import Scenario
from .state.tab_state import State

_mapping = threading.Lock()
#: No node stands this far out along x and y.
_FAR_M = 9.87e6


def judged_method(state: State) -> Method:
    """The user's choice, or else the study's last joint method that makes do with one frame, or else Joint."""
    studied = [method for method, _ in map(parse_method, state.study.methods) if method.joint and not method.adapt]
    return METHODS.get(state.pane.judged) or [METHODS["joint"], *studied][-1]


def budget_of(state: State) -> Budget:
    return advised_budget(state.site, judged_method(state))


def maps_budget(state: State) -> bool:
    """As chosen, or else wherever the budget can differ from the bound."""
    chosen = state.pane.mapped
    return chosen == "expected" if chosen else not is_ideal(state.site, judged_method(state))


@functools.lru_cache(maxsize=4)
def _map(scenario: Scenario, height_m: float | None, cells: int, method: Method | None) -> Coverage:
    if method is None:
        return coverage(scenario, height_m, cells)
    coarser = 4 if method.adapt else 3 if fits_reflections(method, impairments_in(site_of(scenario))) else 2
    fewer = max(cells, DEFAULT_CELLS) // coarser
    return with_budget(coverage(scenario, height_m, min(cells, fewer)), method)


def floor_map(state: State) -> Coverage:
    """The map that the pane asks for. Moving the UE over the floor does not compute it again."""
    scenario, method = state.scenario, judged_method(state) if maps_budget(state) else None
    anywhere = scenario.replace(ue={"position_m": [_FAR_M, _FAR_M, scenario.ue.position_m[2]]})
    # The scene and the pane ask at the same moment, and the second should find the first one's map.
    with _mapping:
        return replace(_map(anywhere, state.pane.height_m, state.pane.cells, method), scenario=scenario)


def _cause(name: str, part_m: float, budget: Budget, label: str) -> Any:
    share = part_m / budget.total_m if budget.total_m else float(name == budget.dominant)
    value = part_text(part_m, budget.total_m) if budget.total_m else "the cause" if share else "?"
    bar = html.Div(html.Div(style={"width": f"{100 * share:.0f}%"}))
    kind = "dominant" if name == budget.dominant else "" if part_m else "absent"
    return html.Div([html.Span(label), bar, html.Span(value)], className=kind)


def budget_parts(budget: Budget, site: Site) -> list[Any]:
    """A bar for each cause, and under them the cause that dominates with what would help."""
    present = [cause.name for cause in impairments_for(site, METHODS[budget.method])]
    parts = budget.parts_m or dict.fromkeys([*ALWAYS_LISTED, *present], 0.0)
    labels = {name: name.replace("_", " ").capitalize() for name in parts}
    if "reflections" in parts:
        labels["multipath"] = "Diffuse"
    bars = html.Div([_cause(name, part, budget, labels[name]) for name, part in parts.items()], id="causes")
    dominant = IMPAIRMENT_LABELS.get(budget.dominant or "", "")
    verdict = budget.reason or f"Largest cause: {dominant}."
    kind = "lost" if budget.reason else "" if budget.dominant == "noise" else "matters"
    return [bars, html.Div(f"{verdict} {budget.advice or ''}", id="verdict", className=kind)]
