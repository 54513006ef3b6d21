"""The list of the scene's nodes in the left column: the UE, the BS, the panels, the walls and the blocks."""

from typing import Any

from dash import html

from ...report.setting_labels import value_text
from ...scenario.materials import NONE
from ..state.tab_state import State, node_names
from ..widgets import aria, data


def node_list(state: State) -> list[Any]:
    """A button for each node, which shows its position or material and selects it."""
    scenario = state.scenario
    places = {"UE": scenario.ue.position_m, "BS": scenario.bs.position_m}
    places |= {f"Panel {number}": panel.position_m for number, panel in enumerate(scenario.ris, 1)}
    lines = [(label, value_text("position_m", place)) for label, place in places.items()]
    for kind in ("wall", "block"):
        nothing = {"wall": "not there", "block": "reflects nothing"}[kind]
        materials = (nothing if one.material == NONE else one.material for one in getattr(scenario, kind))
        lines += [(f"{kind.capitalize()} {number}", material) for number, material in enumerate(materials, 1)]
    return [
        html.Button(
            [html.Strong(label), html.Span(text)],
            id=f"select-{name}",
            **data(do="select", name=name),
            **aria(pressed=str(name == state.selected).lower()),
        )
        for name, (label, text) in zip(node_names(scenario), lines, strict=True)
    ]
