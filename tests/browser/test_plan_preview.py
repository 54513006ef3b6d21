"""The preview of a dropped drawing."""

import pytest
from playwright.sync_api import expect

from ..dashboard.drawn_plans import two_rooms
from .test_route import stored


def drop(tab, name, data):
    tab["picker"].set_input_files({"name": name, "mimeType": "", "buffer": data})


@pytest.mark.long
def test_a_drawing_is_previewed_cancelled_adopted_and_taken_back(visit):
    tab = visit()
    tab["add-block"].click()
    before = stored(tab)["scenario"]
    drop(tab, "house.dxf", two_rooms("m"))
    expect(tab["plan-words"]).to_contain_text("Give the units")
    expect(tab["plan-adopt"]).to_be_disabled()
    tab.page.keyboard.press("Control+z")
    tab.page.keyboard.press("Escape")
    expect(tab["plan-dialog"]).to_be_hidden()
    assert stored(tab)["scenario"] == before

    drop(tab, "house.dxf", two_rooms("m"))
    tab.page.get_by_role("button", name="Use millimetres").click()
    expect(tab["plan-size"]).to_have_text("12.2 x 8.2 m")
    tab.page.get_by_role("checkbox", name="Fit-out").check()
    tab.page.get_by_label("Material of Fit-out").select_option("glass")
    tab["plan-height"].fill("2.7")
    expect(tab["plan-chart"]).to_contain_text("Walls, glass")
    tab["plan-adopt"].click()
    scenario = stored(tab)["scenario"]
    assert [wall["material"] for wall in scenario["wall"]].count("glass") == 1
    assert len(scenario["wall"]) == 5 and scenario["room"]["max_m"] == [12, 8, 2.7]
    tab["undo"].click()
    assert stored(tab)["scenario"] == before


@pytest.mark.long
def test_what_is_no_drawing_gets_a_notice_and_no_dialog(visit):
    tab = visit()
    tab["plan-dialog"].evaluate("dialog => dialog.dataset.bytes = 10000")
    for name, data, words in [
        ("plan.DWG", b"AC1032" + bytes(20000), "found a DWG file"),
        ("plan.pdf", b"%PDF-1.7", "found a PDF"),
        ("cut.dxf", two_rooms()[:5000], "damaged"),
        ("large.dxf", two_rooms(), "the limit is"),
    ]:
        drop(tab, name, data)
        expect(tab["notice"]).to_contain_text(words)
        expect(tab["plan-dialog"]).to_be_hidden()
