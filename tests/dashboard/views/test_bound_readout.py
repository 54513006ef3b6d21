import json

from frugal.dashboard.state.tab_state import State
from frugal.scenario.presets import PRESETS


def test_in_a_room_the_bound_is_from_direct_rays_and_says_why_robust_can_beat_it(page):
    def name_and_help():
        figure = page.answer["parts"]["bounds"][0]["props"]
        return figure["children"][0]["props"]["children"], figure["data-help"]

    name, help = name_and_help()
    assert name == "Bound" and "Robust" not in help and "Ideal" not in json.dumps(page.answer["parts"])
    page.open(State(PRESETS["office"], live=False))
    name, help = name_and_help()
    assert name == "Bound from direct rays" and "Robust also draws on the reflections" in help
