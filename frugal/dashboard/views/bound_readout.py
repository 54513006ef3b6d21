"""The readout under the scene: the bound and the error budget at the UE, the warnings, and each panel's angles."""

import math
from collections.abc import Sequence
from typing import Any

from dash import html

from ...bounds.point_bound import Bound, point_bound, titled_warnings
from ...errors import InputError
from ...estimators.registry import Method
from ...model.scene_warnings import SceneWarning
from ...model.site import Site
from ...report.bound_name import bound_name
from ...report.setting_labels import error_text
from ...studies.unsuitable_methods import UnsuitableMethod
from ...support.text import with_prefix
from ..state.budget_choice import budget_of
from ..state.tab_state import State
from ..widgets import button, data, table
from .budget_bars import budget_bars
from .study_advice import left_out_method, study_warnings

_BOUND_HELP = "The Cramer-Rao bound: the least RMSE of any unbiased method, with noise as the only cause of error."
_DIRECT_RAYS_HELP = (
    "The Cramer-Rao bound from the direct rays alone. Robust also draws on the reflections, so its error can be lower."
)


def _bounds(site: Site, bound: Bound) -> list[Any]:
    """The position's bound with the power and the direct path that it holds for, and the CFO's bound."""
    peb = "not identifiable" if bound.peb_m is None else with_prefix(bound.peb_m, "m")
    setting = f"{site.scenario.radio.power_dbm:g} dBm, {'with LoS' if site.has_los else 'LoS blocked'}"
    figures = [[html.Span(bound_name(site)), html.Strong(peb, id="peb"), html.Small(setting)]]
    if bound.cfo_crb_hz is not None:
        figures.append([html.Span("CFO bound"), html.Strong(with_prefix(bound.cfo_crb_hz, "Hz"), id="cfo-bound")])
    help = _DIRECT_RAYS_HELP if site.reflects else _BOUND_HELP
    return [html.Div(figure, className="figure", title=help, **data(help=help)) for figure in figures]


def _unsuitable_lines(unsuitable_methods: Sequence[UnsuitableMethod]) -> list[Any]:
    """A warning for each group of methods that cannot work for one reason, with a button for one that can."""
    alike: dict[tuple[str, Method | None], list[str]] = {}
    for unsuitable in unsuitable_methods:
        alike.setdefault((unsuitable.reason, unsuitable.instead), []).append(unsuitable.method.label)
    lines = []
    for (reason, instead), labels in alike.items():
        text = f"{'It' if len(labels) == 1 else 'Each'} {reason.removeprefix('it ')}. "
        mend = button(f"Use {instead.label}", kind="small", do="use", name=instead.name) if instead else ""
        title = html.Summary(f"{', '.join(dict.fromkeys(labels))} cannot work here")
        lines.append(html.Details([title, html.P([text, mend])], open=True, className="misfit"))
    return lines


def _left_out(state: State) -> list[Any]:
    """A line that offers to add the budget's method to the study, if the study does not run it."""
    if not (method := left_out_method(state)):
        return []
    add = button(f"Add {method.label}", kind="small", do="add-method", name=method.name)
    return [html.Div([f"The study does not run {method.label}. ", add], id="left-out")]


def _warnings(scene_warnings: Sequence[SceneWarning], unsuitable_methods: Sequence[UnsuitableMethod] = ()) -> Any:
    lines = _unsuitable_lines(unsuitable_methods)
    lines += [html.Details([html.Summary(caution.title), html.P(_beyond_title(caution))]) for caution in scene_warnings]
    count = f"{len(lines) or 'No'} warning{'' if len(lines) == 1 else 's'}"
    return html.Div([html.H2(count, id="warning-count"), *lines], id="warnings")


def _beyond_title(caution: SceneWarning) -> str:
    """The warning's text without the title that it may start with."""
    text = caution.text.removeprefix(f"{caution.title}: ")
    return text[:1].upper() + text[1:]


def _angle(value: float, spread: float | None) -> str:
    """An angle in degrees with its bound, if it has one. Both are rounded to two digits of the bound."""
    if spread is None:
        return f"{value:.1f}"
    digits = min(8, max(0, 1 - math.floor(math.log10(spread))))
    return f"{value:.{digits}f} ± {spread:.{digits}f}"


def _angles(bound: Bound) -> Any:
    lines = [
        [f"Panel {number}", _angle(panel.az_deg, panel.az_crb_deg), _angle(panel.el_deg, panel.el_crb_deg)]
        for number, panel in enumerate(bound.ris, 1)
    ]
    angles = table(["", "Azimuth (°)", "Elevation from local +z (°)"], lines)
    return html.Details([html.Summary("Each panel's angles to the UE, with their bounds"), angles], id="angles")


def readout(state: State, unsuitable_methods: Sequence[UnsuitableMethod]) -> dict[str, Any]:
    """The contents of the readout's elements, by their ids."""
    try:
        bound, budget = point_bound(state.site), budget_of(state)
    except InputError as error:
        warnings = _warnings([SceneWarning("There is no bound for the seed's profiles", error_text(error))])
        return {"bounds": [], "expected": "unknown", "readout": [warnings]}
    warnings = _warnings(study_warnings(state) + titled_warnings(state.site, bound), unsuitable_methods)
    lost = "UE lost" if "would lose" in (budget.reason or "") else "no figure"
    expected = lost if budget.total_m is None else with_prefix(budget.total_m, "m")
    return {
        "bounds": _bounds(state.site, bound),
        "expected": expected,
        "readout": [*budget_bars(budget, state.site), *_left_out(state), warnings, _angles(bound)],
    }
