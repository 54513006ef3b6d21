"""What the fields do with text that they refuse, and with settings that exclude each other."""

from pathlib import Path

import pytest

import frugal
from frugal.dashboard.fields.registry import FIELDS

from ...scenes import PAPER, TILTED


@pytest.mark.parametrize("junk", ["nan", {"a": 1}, [[]], -1e300, "\0"])
@pytest.mark.long("junk*", "*x00")
def test_no_value_from_the_browser_breaks_a_field(page, junk):
    start = page.state
    for name in FIELDS.keys() - ({"name", "variable", "phase-variables"} if junk == "nan" else {"name"}):
        page.do("set", name, value=junk)
        assert name in page.form["faults"] or page.answer["error"], name
        assert "server" not in page.answer["error"], name
        assert page.do("revert", name).state == start, name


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


def test_the_last_method_stays_ticked(page):
    page.set(use_nlos_ml=False, use_nlos_lc=False, use_glrt_ml=False, use_glrt_lc=False, use_los=False)
    assert "at least one method" in page.answer["error"] and page.form["values"]["use-los"] is True


def test_a_share_to_cover_and_a_number_of_panels_replace_each_other(page):
    assert (page.set(count=3, share="95 %").state.pane.share, page.state.pane.count) == (0.95, None)
    assert page.form["values"]["share"] == "95" and page.set(count=4).state.pane.share is None
