"""Which method the page's error budget is for, and whether the map shows that budget or the bound."""

from ...budgets.advice import advised_budget
from ...budgets.expected_signal import is_ideal
from ...budgets.point_budget import Budget
from ...estimators.registry import METHODS, Method
from .tab_state import State


def budget_method(state: State) -> Method:
    """The method whose error budget the page shows.

    It is the user's choice, or else the study's last joint method that needs only one frame, or else Joint.
    """
    studied = [
        method
        for method, _ in map(state.study.parse, state.study.methods)
        if method.joint and not (method.adapt or method.own)
    ]
    return METHODS.get(state.pane.judged) or [METHODS["joint"], *studied][-1]


def budget_of(state: State) -> Budget:
    return advised_budget(state.site, budget_method(state))


def maps_budget(state: State) -> bool:
    """Whether the map shows the expected error in place of the bound.

    Unless the user has chosen, it does so wherever the two can differ.
    """
    chosen = state.pane.mapped
    return chosen == "expected" if chosen else not is_ideal(state.site, budget_method(state))
