"""The list of the scene's nodes in the left column: the UE, the BS, the panels, walls, blocks and waypoints."""

from typing import Any

from dash import html

from ...report.scene.route_items import waypoints
from ...report.setting_labels import value_text
from ...scenario.materials import NONE
from ..state.tab_state import State, node_names, waypoint_names
from ..widgets import aria, data


def node_label(name: str) -> str:
    """What the page calls a node of ``node_names``, such as "Panel 2" for "ris2"."""
    kind = name.rstrip("0123456789")
    title = {"ue": "UE", "bs": "BS", "ris": "Panel"}.get(kind, kind.capitalize())
    return f"{title} {name.removeprefix(kind)}".strip()


def node_list(state: State) -> list[Any]:
    """A button for each node, which shows its position or material and selects it."""
    scenario = state.scenario
    places = [scenario.ue.position_m, scenario.bs.position_m, *(panel.position_m for panel in scenario.ris)]
    texts = [value_text("position_m", place) for place in places]
    for kind in ("wall", "block"):
        nothing = {"wall": "not there", "block": "reflects nothing"}[kind]
        texts += [nothing if one.material == NONE else one.material for one in getattr(scenario, kind)]
    names = node_names(scenario)
    if state.pane.view == "route":
        names = [*names, *waypoint_names(scenario)]
        texts += [value_text("position_m", place) for place in waypoints(scenario.route)]
    return [
        html.Button(
            [html.Strong(node_label(name)), html.Span(text)],
            id=f"select-{name}",
            **data(do="select", name=name),
            **aria(pressed=str(name == state.selected).lower()),
        )
        for name, text in zip(names, texts, strict=True)
    ]
