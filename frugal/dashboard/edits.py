"""What typing, dragging and the editor's buttons do to the state."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..errors import InputError, shown
from ..scenario.arrange import facing, room_centre, with_new_panel
from ..scenario.presets import PRESETS
from ..scenario.values import number, whole
from ..studies.catalog import PRESET_STUDIES, recipe
from .fields import FIELDS
from .state import FIRST_STUDY, State


def typed(state: State, values: Mapping[str, Any]) -> tuple[State, dict[str, str]]:
    """Apply every field whose text differs from the state's, and return the messages of those that were refused.

    Comparing all fields, and not only the last one touched, keeps an edit whose request was overtaken by the next.
    """
    faults = {name: "" for name, field in FIELDS.items() if values[name] != field.shown(state)}
    for _ in range(2):
        # One edit can make another valid, as with a room's two corners.
        for name in list(faults):
            try:
                state = FIELDS[name].apply(state, values[name])
                del faults[name]
            except InputError as error:
                faults[name] = error.problem
    return state, faults


def dragged(state: State, drag: Any) -> State:
    """Apply a drop, ``{"node": "ris2", "position": [x, y, z], "stamp": 1}``, once. Without a position it selects."""
    if not isinstance(drag, dict) or (stamp := number(drag.get("stamp"), 0, 1e16)) == state.stamp:
        return state
    node, place = str(drag.get("node")), drag.get("position")
    state = replace(state, stamp=stamp)
    if node not in ("bs", "ue"):
        state = select(state, node.removeprefix("ris"))
    if place is None:
        return state
    # A room that follows the panels would shift the view under the user's hand.
    state = state.changed(room=dict(zip(("min_m", "max_m"), state.scenario.room_box, strict=True)))
    return (
        state.changed(**{node: {"position_m": place}}) if node in ("bs", "ue") else state.with_panel(position_m=place)
    )


def select(state: State, panel: Any) -> State:
    return replace(state, selected=whole(panel, 1, len(state.scenario.ris), "panel") - 1)


def add_panel(state: State) -> State:
    return replace(state.with_scenario(with_new_panel(state.scenario)), selected=len(state.scenario.ris))


def remove_panel(state: State) -> State:
    return state.changed(ris=[panel for index, panel in enumerate(state.scenario.ris) if index != state.selected])


def face_room(state: State) -> State:
    return state.with_panel(**facing(state.panel.position_m, room_centre(state.scenario)))


def reset(state: State) -> State:
    return replace(state, scenario=PRESETS["paper"], study=FIRST_STUDY, selected=0, bearing=(0.0, 0.0))


def preset(state: State, name: Any) -> State:
    if not isinstance(name, str) or name not in PRESETS:
        raise InputError(f"unknown preset {shown(name)}.")
    return replace(state.with_scenario(PRESETS[name]), study=PRESET_STUDIES[name])


def ready_study(state: State, name: Any) -> State:
    chosen = recipe(name)
    return state.with_scenario(chosen.apply(state.scenario)).with_study(**chosen.study.to_dict())
