"""Loading a tab's state, Undo and Redo, and the edits that replace the scene."""

import pytest

import frugal
from frugal.dashboard.state.tab_state import State
from frugal.scenario.presets import PRESETS
from frugal.studies.ready_studies import PRESET_STUDIES
from frugal.studies.study_link import study_link

from ...scenes import PAPER, THREE, TILTED


@pytest.mark.parametrize("key", State().dump())
@pytest.mark.parametrize("junk", [None, -5, {"x": {}}])
def test_a_forged_state_is_an_input_error_or_harmless(key, junk):
    try:
        loaded = State.load(State().dump() | {key: junk})
        assert (loaded.scenario, loaded.study) == (PAPER, State().study)
    except frugal.InputError as error:
        assert "\n" not in str(error)


def test_a_tab_from_the_last_release_keeps_its_scene(page):
    old = {"scenario": THREE.to_dict(), "study": State().study.to_dict(), "selected": 1, "bearing": [0, 0]}
    page.stored = old | {"format": 1, "jobs": {}, "stamp": 5, "history": [old | {"scenario": TILTED.to_dict()}]}
    assert page.do("refresh").state.scenario == THREE and page.do("undo").state.scenario == TILTED


def test_heading_is_kept_at_rest_and_edits_can_be_undone_and_redone(page):
    moving = page.set(heading=90, speed=2).state.scenario
    assert moving.ue.velocity_m_s == (0, 2, 0)
    assert page.do("undo").state.scenario == TILTED and page.form["values"]["heading"] == "90"
    assert page.do("view", "table").do("redo").state.scenario == moving
    assert "redo" not in page.do("undo").set(power=3).form["flags"]


def test_sixteen_panels_can_be_added_and_all_face_the_room(page):
    page.set(pilots=256)
    for _ in range(14):
        page.do("add-panel")
    assert all(panel.az_crb_deg for panel in frugal.bound(page.state.scenario).ris)
    assert "1 to 16 panels" in page.do("add-panel").answer["error"] and page.state.selected == "ris16"


def test_a_preset_and_a_link_bring_their_study(page):
    state = page.do("preset", "single-panel").state
    assert (state.scenario, state.study) == (PRESETS["single-panel"], PRESET_STUDIES["single-panel"])
    link = page.set(trials=7).answer["link"]
    assert link == study_link(state.scenario, page.state.study)
    assert page.do("preset", "paper").do("link", link).state.study.trials == 7
