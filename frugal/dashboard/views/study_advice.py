"""The advice that the page gives on a study before it runs, and the edits behind the buttons that follow it."""

import functools
from typing import Any

from ...errors import InputError
from ...estimators.registry import METHODS, Method, parse_method
from ...model.scene_warnings import SceneWarning
from ...scenario.schema import Scenario
from ...studies.study import Study
from ...studies.unsuitable_methods import UnsuitableMethod, unsuitable_methods
from ..fields.study_fields import paths_of, with_paths
from ..state.offered_methods import OFFERED
from ..state.tab_state import State


@functools.lru_cache(maxsize=8)
def _unsuitable(scenario: Scenario, study: Study) -> list[UnsuitableMethod]:
    try:
        return [] if study.many_places else unsuitable_methods(study.cells(scenario))
    except InputError:
        # The pane tells why this study cannot run at all.
        return []


def unsuitable_methods_of(state: State) -> list[UnsuitableMethod]:
    return _unsuitable(state.scenario, state.study)


def with_replacement(state: State, name: Any) -> State:
    """The state with the named method in place of each unsuitable curve that it was offered for."""
    paths = {method.name: paths_of(state.study, method) for method in METHODS.values()}
    replacement = parse_method(name)[0]
    for unsuitable in unsuitable_methods_of(state):
        if unsuitable.instead is replacement:
            scenes_own = unsuitable.los == state.scenario.channel.los
            failing = (unsuitable.los, None) if scenes_own else (unsuitable.los,)
            paths[unsuitable.method.name] = [los for los in paths[unsuitable.method.name] if los not in failing]
            if not set(paths[replacement.name]) & set(failing):
                paths[replacement.name].append(None if scenes_own else unsuitable.los)
    return with_paths(state, paths)


def left_out_method(state: State) -> Method | None:
    """The method that the user has chosen for the budget, if the study does not run it."""
    chosen = METHODS.get(state.pane.judged)
    return chosen if chosen and not paths_of(state.study, chosen) else None


def all_as_in_the_scene(state: State) -> State:
    """The state with every chosen method's direct path set to follow the scene."""
    return with_paths(
        state, {name: [None] for name, method in (METHODS | OFFERED).items() if paths_of(state.study, method)}
    )


def who_follows_los(state: State) -> str:
    """The note beside the switch "LoS present", which says how many curves the switch changes."""
    if state.scenario.channel.los and not state.site.has_los:
        return "but the floor plan blocks it"
    paths = [los for _, los in map(state.study.parse, state.study.methods)]
    following = paths.count(None)
    if following == len(paths):
        return "all methods follow it"
    return f"{following} of {len(paths)} curves follow it" if following else "the curves ignore this switch"


def study_warnings(state: State) -> list[SceneWarning]:
    """Warnings that depend on the study, and so are not among the scene's own."""
    speed, heading, climb = state.motion
    if "speed_m_s" in state.study.points()[0] and not speed and (heading or climb):
        text = "A UE at rest has no heading in the scenario. Give it any speed, and the sweep takes its heading."
        return [SceneWarning("The speed sweep runs along +x", text)]
    return []
