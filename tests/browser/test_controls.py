from playwright.sync_api import expect

import frugal
from frugal.text import with_prefix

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
    expect(tab["left-out"]).to_contain_text("ignores the multipath (kappa 10)")
    expect(tab["slider-kappa"]).to_have_value("20")
    tab["slider-kappa"].press("End")
    expect(tab["main-settings"]).to_contain_text("no multipath")
