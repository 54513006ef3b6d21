"""The budget's row shows the causes that the scene has, and leads to the fields of the others."""

import pytest

from frugal.dashboard.state.budget_choice import budget_of
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.budget_bars import budget_bars
from frugal.model.impairments.registry import IMPAIRMENTS

from ...scenes import TILTED


def row(state):
    """The bars' values by their labels, and the offered fields by their causes."""
    *bars, more = budget_bars(budget_of(state), state.site)[0].children
    values = {bar.children[0].children: bar.children[1].children for bar in bars}
    return values, {option.children: option.value for option in more.children[1:]}


def test_only_the_scenes_causes_have_a_bar_and_all_others_are_offered():
    bars, offered = row(State(TILTED))
    assert list(bars) == ["Noise"]
    assert set(offered) == {one.label.capitalize() for one in IMPAIRMENTS} - {"Noise"}
    bars, offered = row(State(TILTED.replace(angle_std_deg=0.1, kappa=1e4)))
    assert list(bars) == ["Noise", "Multipath", "Survey"] and "0" not in bars.values()
    assert not {"Multipath", "Survey"} & set(offered)


def test_a_lost_ue_blames_one_of_the_scenes_causes():
    assert row(State(TILTED.replace(kappa=1e4, power_dbm=-30)))[0] == {"Multipath": "?", "Noise": "loses the UE"}


@pytest.mark.parametrize("impairment", [one for one in IMPAIRMENTS if one.name != "noise"], ids=lambda one: one.name)
def test_the_offered_field_brings_its_cause_into_the_scene(page, impairment):
    field = row(page.state)[1][impairment.label.capitalize()]
    value = {"wavefront": "spherical", "room-material": "concrete", "dc_offset_dbc": "-40"}.get(field, "0.01")
    assert impairment.is_in(page.do("set", field, value=value).state.site)
