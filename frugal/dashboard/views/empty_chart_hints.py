"""Work out which run would fill an empty chart, for the button that stands in the chart's place."""

from typing import Any

from ...errors import InputError, shown
from ...estimators.registry import METHODS
from ..fields.study_fields import paths_of, with_paths
from ..state.tab_state import State

#: For each chart of the LoS test, whether it needs trials with LoS, without it, or both.
_NEEDED_PATHS = {"false-alarm": [False], "detection": [True], "roc": [True, False]}
#: These charts are empty until there is a run. Any other chart is empty only where the scene cannot be solved.
_MEASURED = ("capacity", "outliers", "cdf", "median")


def _missing(state: State, chart: str) -> tuple[str, list[bool]]:
    """The LoS test that needs the fewest further curves to fill the chart, and whether each of those has LoS."""
    series = state.study.series(state.scenario)
    chosen = [method for method, _ in series if method.tests_los and not method.own]
    fallback = (
        "glrt-ml"
        if len(state.scenario.ris) > 1 and not state.scenario.channel.spherical and state.scenario.code_length > 1
        else "joint"
    )
    lacking = {
        test.name: [los for los in _NEEDED_PATHS[chart] if (test, los) not in series]
        for test in chosen or [METHODS[fallback]]
    }
    return min(lacking.items(), key=lambda entry: len(entry[1]))


def fill_button_label(state: State, chart: str) -> str:
    """The label of the button that fills the chart with this key, or "" if none would."""
    if chart not in _NEEDED_PATHS:
        return "Run" if chart in _MEASURED else ""
    name, paths = _missing(state, chart)
    if not paths:
        return "Run"
    how = " and ".join("with LoS" if los else "with LoS blocked" for los in paths)
    return f"Run {METHODS[name].label} {how}"


def with_curves_for(state: State, chart: Any) -> State:
    """The state with the curves that this chart needs added to its study."""
    if chart in _MEASURED:
        return state
    if str(chart) not in _NEEDED_PATHS:
        raise InputError(f"no run fills the chart {shown(chart)}.")
    name, paths = _missing(state, chart)
    return with_paths(state, {name: [*paths_of(state.study, METHODS[name]), *paths]})
