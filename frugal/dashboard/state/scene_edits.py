"""The edits behind the buttons and menus that change the scene: its panels, presets, ready studies and links."""

from dataclasses import replace
from typing import Any

from ...errors import InputError, shown
from ...report.setting_labels import setting_text
from ...scenario.panel_placement import room_centre, with_new_panel
from ...scenario.panel_square import facing
from ...scenario.presets import PRESETS
from ...scenario.schema import Scenario
from ...scenario.toml_file import from_link
from ...studies.ready_studies import PRESET_STUDIES, ready_study
from ...studies.study_link import study_in_link
from .offered_methods import as_offered, not_offered_notice, with_first_curves, with_methods
from .stored_profiles import remember_profiles
from .tab_state import State

#: The view that has a ready study's chart, where that is not the overview.
_VIEW_OF_CHART = {"detection": "detection", "outliers": "errors"}


def add_panel(state: State) -> State:
    return state.with_scenario(with_new_panel(state.scenario)).selecting(f"ris{len(state.scenario.ris) + 1}")


def remove_panel(state: State) -> State:
    if state.panel_index is None:
        return state
    panels = [panel for index, panel in enumerate(state.scenario.ris) if index != state.panel_index]
    return state.changed(ris=panels).selecting(f"ris{min(state.panel_index + 1, len(panels))}")


def face_room(state: State) -> State:
    return state.with_panel(**facing(state.panel.position_m, room_centre(state.scenario)))


def preset(state: State, name: Any) -> State:
    if not isinstance(name, str) or name not in PRESETS:
        raise InputError(f"unknown preset {shown(name)}.")
    state = replace(
        state.with_scenario(PRESETS[name]), study=with_first_curves(PRESET_STUDIES[name]), bearing=State.bearing
    )
    return state.selecting("ue").with_pane(height_m=None, hidden=(), judged="", mapped="")


def set_up_study(state: State, name: Any) -> State:
    chosen = ready_study(name)
    state = state.with_scenario(chosen.apply(state.scenario)).with_study(**{**vars(chosen.study), "own_methods": ()})
    changes = "".join(f", with {setting_text(key, value)}" for key, value in chosen.changes.items() if key != "room")
    view = _VIEW_OF_CHART.get(chosen.chart, "overview")
    return state.with_pane(view=view).telling(f"{chosen.title} is set up{changes}.")


def linked(state: State, link: Any) -> State:
    """The state with the link's scenario, and with the link's study if it has one."""
    state = state.with_scenario(from_link(str(link)))
    study = study_in_link(str(link)) or state.study
    return replace(state, study=as_offered(study)).telling(not_offered_notice(study))


def with_own_profiles(state: State, scenario: Scenario) -> State:
    """The state with a scenario that has just got own profiles. If they are uncoded, only methods that work stay."""
    remember_profiles(scenario)
    state, news = state.with_scenario(scenario), "The scene has your profiles."
    working = [name for name in state.study.methods if not state.study.parse(name)[0].needs_code]
    if scenario.code_length > 1 or len(working) == len(state.study.methods):
        return state.telling(news)
    state = replace(state, study=with_methods(state.study, working or ["joint@los", "joint@nlos"]))
    return state.telling(f"{news} They are uncoded, so the methods that need the Hadamard code are taken out.")


def with_seeded_profiles(state: State) -> State:
    """The state without own profiles. Uncoded ones allow any number of pilots, which is rounded up to fit the code."""
    scenario = state.scenario.with_own_profiles(None)
    return state.with_scenario(
        scenario.replace(pilots=scenario.radio.pilots + -scenario.radio.pilots % scenario.code_length)
    )
