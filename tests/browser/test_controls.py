import math

import pytest
from playwright.sync_api import expect

import frugal
from frugal.support.text import with_prefix

from ..scenes import THREE


def test_the_bound_follows_a_slide_and_keys_step_undo_and_redo(visit):
    tab = visit(THREE)
    box, mouse = tab["slider-power"].bounding_box(), tab.page.mouse
    middle = box["y"] + box["height"] / 2
    mouse.move(box["x"] + 0.9 * box["width"], middle)
    mouse.down()
    mouse.move(box["x"] + box["width"] / 2, middle, steps=6)
    expect(tab["field-power"]).to_have_value("20")
    expect(tab["peb"]).to_have_text(with_prefix(frugal.bound(THREE.replace(power_dbm=20)).peb_m, "m"))
    mouse.up()
    for key in ("ArrowRight", "ArrowRight", "ArrowUp"):
        tab.page.keyboard.press(key)
    expect(tab["field-power"]).to_have_value("23")
    for keys, power in (("Control+z", "20"), ("Control+z", "55"), ("Control+Shift+z", "20"), ("Control+y", "23")):
        tab.page.keyboard.press(keys)
        expect(tab["field-power"]).to_have_value(power)

    tab.type("field-kappa", "10 dB")
    expect(tab["verdict"]).to_contain_text("Largest cause: multipath")
    expect(tab["slider-kappa"]).to_have_value("20")
    tab["slider-kappa"].press("End")
    expect(tab["main-settings"]).to_contain_text("no multipath")


@pytest.mark.long
def test_folds_open_for_a_selected_node_a_refused_value_and_a_new_cause(visit):
    tab = visit(THREE)
    for name in ("run", "field-live", "slider-speed", "select-ris3", "field-use-nlos-lc", "more-fold"):
        expect(tab[name]).to_be_in_viewport()
    ticked = tab["more-methods-fold"].locator(".gist > span:visible")
    expect(ticked).to_have_text(["GLRT-ML", "GLRT-LC"])
    expect(tab["field-ue-x"]).to_be_hidden()
    tab.page.mouse.click(*tab.pixels("ris2"))
    expect(tab["field-yaw"]).to_be_in_viewport()

    tab["add-cause"].select_option(label="Oscillator")
    expect(tab["field-phase_noise_deg"]).to_be_focused()
    tab.page.keyboard.type("lots")
    title = tab["hardware-fold"].locator("summary")
    # The fold closes before the server has refused the text.
    title.evaluate("title => { title.focus(); title.click(); }")
    expect(tab.page.locator("[data-fault=phase_noise_deg]")).to_be_in_viewport()
    title.click()
    assert "refused" in title.evaluate("title => getComputedStyle(title, '::after').content")
    tab.page.reload()
    expect(tab["field-yaw"]).to_be_visible()
    tab.type("field-phase_noise_deg", 0.1)
    expect(tab["causes"].locator("div > span:first-child")).to_have_text(["Noise", "Oscillator"])


@pytest.mark.long
def test_arrows_turn_a_panel_and_set_the_velocity_in_the_flat_views(visit):
    tab = visit(THREE)
    tab["camera-top"].click()
    tab.ready()
    x, y = tab.pixels("ris1")
    tab.drag(tab.tip("ris1"), (x - 60, y - 60))
    expect(tab["field-yaw"]).to_have_value("45")
    assert tab["field-pitch"].input_value() == "-10"
    tab.ready()
    x, y = tab.pixels("ue")
    far = y + 2 * math.dist(tab.tip("ue"), (x, y))
    tab.drag(tab.tip("ue"), (x, far))
    expect(tab["field-heading"]).to_have_value("-90")
    tab.ready()
    assert float(tab["field-speed"].input_value()) > 1 and tab.tip("ue") == pytest.approx((x, far), abs=2)
    tab.drag(tab.tip("ue"), (x, y + 20))
    expect(tab["field-speed"]).to_have_value("0")

    name, picture = tab.download("save-scene", "save-scene-svg")
    assert name == "tilted-scene.svg" and b"y (m)" in picture and b"z (m)" not in picture

    tab["camera-side"].click()
    tab.ready()
    x, y = tab.pixels("bs")
    tab.drag((x, y), (x - 20, y + 15))
    tab.ready()
    moved = tab.page.evaluate("dash_clientside.scene.places().bs")
    assert moved[0] < -0.5 and moved[1] == 0 and moved[2] < 1.6
