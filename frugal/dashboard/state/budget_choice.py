"""Which method the page's error budget is for, and whether the map shows that budget or the bound."""

from ...budgets.advice import advised_budget
from ...budgets.expected_signal import is_ideal
from ...budgets.point_budget import Budget
from ...estimators.registry import METHODS, Method, parse_method
from .tab_state import State


def budget_method(state: State) -> Method:
    """The user's choice, or else the study's last joint method that makes do with one frame, or else Joint."""
    studied = [method for method, _ in map(parse_method, state.study.methods) if method.joint and not method.adapt]
    return METHODS.get(state.pane.judged) or [METHODS["joint"], *studied][-1]


def budget_of(state: State) -> Budget:
    return advised_budget(state.site, budget_method(state))


def maps_budget(state: State) -> bool:
    """As chosen, or else wherever the budget can differ from the bound."""
    chosen = state.pane.mapped
    return chosen == "expected" if chosen else not is_ideal(state.site, budget_method(state))
