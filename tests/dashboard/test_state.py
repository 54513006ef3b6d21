from pathlib import Path

import pytest

import frugal
from frugal.dashboard.fields.registry import FIELDS
from frugal.dashboard.state.dragging import arrows
from frugal.dashboard.state.pane_settings import VIEWS
from frugal.dashboard.state.tab_state import State
from frugal.scenario.presets import PRESETS
from frugal.studies.ready_studies import PRESET_STUDIES
from frugal.studies.study_link import study_link

from ..scenes import PAPER, THREE, TILTED


@pytest.mark.parametrize("junk", ["nan", {"a": 1}, [[]], -1e300, "\0"])
@pytest.mark.long("junk*", "*x00")
def test_no_value_from_the_browser_breaks_a_field(page, junk):
    start = page.state
    for name in FIELDS.keys() - ({"name", "variable", "phase-variables"} if junk == "nan" else {"name"}):
        page.do("set", name, value=junk)
        assert name in page.form["faults"] or page.answer["error"], name
        assert "server" not in page.answer["error"], name
        assert page.do("revert", name).state == start, name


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


def test_a_fault_has_one_message_on_the_page_in_the_cli_and_in_python(cli, page):
    with pytest.raises(frugal.InputError) as caught:
        frugal.run(PAPER.replace(pilots=250))
    Path("s.toml").write_text("[radio]\npilots = 250")
    assert cli("bound", "s.toml")[2] == f"error: {caught.value}\n"
    assert page.set(pilots=250).form["faults"] == {"pilots": caught.value.problem}


def test_refused_text_stays_until_it_is_mended_or_becomes_valid(page):
    page.set(room_min_z=6)
    assert page.form["values"]["room-min-z"] == "6" and page.state.scenario == TILTED
    assert page.do("run").answer["error"] == "Mend the marked field first: From z."
    page.set(room_max_z=9)
    assert page.form["faults"] == {} and [corner[2] for corner in page.state.scenario.room_box] == [6, 9]
    page.set(ue_x="far").do("drop", "ue", point=[1, 2, None])
    assert page.form["faults"] == {} and page.form["values"]["ue-x"] == "1"


def test_heading_is_kept_at_rest_and_edits_can_be_undone_and_redone(page):
    moving = page.set(heading=90, speed=2).state.scenario
    assert moving.ue.velocity_m_s == (0, 2, 0)
    assert page.do("undo").state.scenario == TILTED and page.form["values"]["heading"] == "90"
    assert page.do("view", "table").do("redo").state.scenario == moving
    assert "redo" not in page.do("undo").set(power=3).form["flags"]


def test_a_drop_keeps_the_coordinates_that_it_did_not_move(page):
    page.set(ue_z=2.5).do("drop", "ue", point=[4, 2, None]).do("drop", "ris2", point=[None, None, 1])
    assert page.state.scenario.ue.position_m == (4, 2, 2.5) and page.state.panel.position_m == (-2, 6, 1)
    assert page.do("drop", "ue", point=[0, 0, 2]).answer["error"].startswith("UE position: the UE is on top of the BS")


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


@pytest.mark.parametrize("scene", [TILTED, TILTED.replace(ris=TILTED.ris[:1])], ids=["two", "one"])
def test_every_view_has_something_to_show_before_a_run(scene, page):
    page.open(State(scene)).set(cells=5)
    for view in set(VIEWS) - {"table", "layout", "recording", "calibration"}:
        charts = page.do("view", view).view.charts()
        assert charts and all(chart.note or not chart.empty for chart in charts)


def test_an_arrow_turns_its_panel_or_sets_the_velocity(page):
    assert (page.do("aim", "ris2", offset=[1, 0, None]).state.panel.yaw_deg, page.state.panel.pitch_deg) == (-90, -15)
    level = arrows(page.state)["ris2"]["offset"][0]
    assert (page.do("aim", "ris2", offset=[None, None, level]).state.panel.pitch_deg, page.state.panel.yaw_deg) == (
        45,
        -90,
    )
    offset = arrows(page.set(speed=7, heading=30).state)["ue"]["offset"]
    page.set(speed=0, heading=0).do("aim", "ue", offset=[*offset[:2], None])
    assert page.state.motion == pytest.approx((7, 30, 0)) and page.state.selected == "ue"
