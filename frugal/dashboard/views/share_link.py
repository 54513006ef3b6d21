"""The link that the button Copy link gives."""

from typing import Any

from ...scenario.link_fragment import MAX_LETTERS, is_short_enough
from ...scenario.toml_file import to_link
from ...studies.study_link import study_link
from ..state.tab_state import State


def share_link(state: State) -> dict[str, Any]:
    """The link to the state's scenario and study, and what it cannot carry, in words.

    The link is "" if the scenario is too long even without its route.
    """
    scenario, lacks = state.scenario, ["your profiles"] if state.scenario.own_profiles else []
    # Packing a route that cannot fit would only slow each action.
    if scenario.route and (len(scenario.route.points_m) > MAX_LETTERS / 8 or not is_short_enough(to_link(scenario))):
        scenario = scenario.replace(route=None)
        lacks.append("the route, which is too long for a link. Export the scenario to pass it on")
    link = study_link(scenario, state.study)
    return {"link": link if is_short_enough(link) else "", "lacks": " or ".join(lacks)}
