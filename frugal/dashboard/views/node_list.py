"""The list of the scene's nodes in the left column: the UE, the BS, the panels, walls, blocks and waypoints."""

from typing import Any

from dash import html

from ...report.scene.route_items import waypoints
from ...report.setting_labels import value_text
from ...scenario.materials import NONE
from ..state.obstacle_selection import Group, counted, groups_of
from ..state.tab_state import State, waypoint_names
from ..widgets import aria, data

#: More walls and blocks than this are listed in groups.
_MOST_LISTED = 16
_GROUP_HELP = "Select all of these, to give them a material together. With Shift, add them to the selection."


def node_label(name: str) -> str:
    """What the page calls a node, such as "Panel 2" for "ris2"."""
    kind = name.rstrip("0123456789")
    title = {"ue": "UE", "bs": "BS", "ris": "Panel"}.get(kind, kind.capitalize())
    return f"{title} {name.removeprefix(kind)}".strip()


def _line(name: str, label: str, text: str, *, pressed: bool, do: str = "select", help: str = "") -> Any:
    wiring = data(do=do, name=name, help=help) | aria(pressed=str(pressed).lower())
    return html.Button([html.Strong(label), html.Span(text)], id=f"select-{name}", **wiring)


def _material_text(kind: str, material: str) -> str:
    return {"wall": "not there", "block": "reflects nothing"}[kind] if material == NONE else material


def _group_text(group: Group) -> str:
    """Such as "glass, 12 mm" or "concrete, 150 to 300 mm"."""
    text = _material_text(group.kind, group.material)
    millimetres = " to ".join(dict.fromkeys(f"{round(1000 * end, int(end < 0.01) * 2):g}" for end in group.thickness_m))
    return f"{text}, {millimetres} mm" if millimetres and group.material != NONE else text


def _obstacle_lines(state: State) -> list[Any]:
    """A line for each wall and block. Many get a line for each group instead, and one for a single selected one."""
    walls, blocks, selected = state.scenario.wall, state.scenario.block, set(state.selected_indices)

    def single(index: int) -> Any:
        kind, place = ("wall", index) if index < len(walls) else ("block", index - len(walls))
        name, text = f"{kind}{place + 1}", _material_text(kind, getattr(state.scenario, kind)[place].material)
        return _line(name, node_label(name), text, pressed=index in selected)

    if len(walls) + len(blocks) <= _MOST_LISTED:
        return [single(index) for index in range(len(walls) + len(blocks))]
    lines = []
    for name, group in groups_of(walls, blocks).items():
        label, pressed = counted(len(group.indices), group.kind), selected.issuperset(group.indices)
        lines.append(_line(name, label, _group_text(group), pressed=pressed, do="select-group", help=_GROUP_HELP))
    return lines + [single(index) for index in selected if state.obstacle]


def node_list(state: State) -> list[Any]:
    """A button for each node or group, which shows its position or material and selects it."""
    scenario = state.scenario

    def placed(name: str, place: Any) -> Any:
        return _line(name, node_label(name), value_text("position_m", place), pressed=name == state.selected)

    lines = [placed("ue", scenario.ue.position_m), placed("bs", scenario.bs.position_m)]
    lines += [placed(f"ris{number}", panel.position_m) for number, panel in enumerate(scenario.ris, 1)]
    lines += _obstacle_lines(state)
    if state.pane.view == "route":
        lines += map(placed, waypoint_names(scenario), waypoints(scenario.route))
    return lines
