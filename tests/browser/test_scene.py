from ast import literal_eval

import pytest
from playwright.sync_api import expect

import frugal
from frugal.support.text import with_prefix

from ..recordings.test_locating import RIG, beams
from ..scenes import PAPER, THREE, direct_samples


def place(tab, node):
    return [float(tab[f"field-{node}-{axis}"].input_value()) for axis in "xyz"]


def wait_until_at(tab, node, axis, pixel):
    tab.page.wait_for_function(f"Math.abs(dash_clientside.scene.pixels().{node}[{axis}] - {pixel}) < 1.5")


def free_corner(tab):
    box = tab["scene"].bounding_box()
    return box["x"] + 24, box["y"] + box["height"] - 20


def test_dragging_after_an_orbit_and_a_zoom(visit):
    tab = visit()
    tab.wait_for_curves(["Bound, LoS"])
    mouse, start, bounds = tab.page.mouse, tab.camera(), tab.curves()
    x, y = free_corner(tab)
    mouse.move(x, y)
    mouse.down()
    mouse.move(x - 15, y + 10, steps=3)
    mouse.move(x - 50, y + 15, steps=3)
    mouse.up()
    tab.rest()
    orbited = tab.camera()
    mouse.move(x + 260, y - 40)
    mouse.wheel(0, -100)
    tab.page.wait_for_function(f"dash_clientside.scene.camera().eye.z < {orbited[2] - 0.05}")
    tab.rest()
    camera = tab.camera()
    assert orbited != pytest.approx(start, abs=0.05)

    x, y = tab.pixels("ue")
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 30, y + 35, steps=4)
    during = list(literal_eval(tab.page.locator("#scene .caption").text_content().removeprefix("UE ")))
    expect(tab["field-ue-x"]).to_have_value(f"{during[0]:g}")
    expect(tab["peb"]).to_have_text(with_prefix(frugal.bound(PAPER.replace(ue={"position_m": during})).peb_m, "m"))
    mouse.up()
    wait_until_at(tab, "ue", 0, x + 30)
    wait_until_at(tab, "ue", 1, y + 35)
    assert place(tab, "ue") == during != [5, 2, 0.5] and during[2] == 0.5
    tab.page.wait_for_function(
        f"document.querySelector('#chart-0 .js-plotly-plot').data[0].y[0] != {bounds['Bound, LoS'][0]}"
    )

    x, y = tab.pixels("ris2")
    mouse.move(x, y)
    tab.page.keyboard.down("Shift")
    mouse.down()
    mouse.move(x, y - 20, steps=4)
    mouse.up()
    tab.page.keyboard.up("Shift")
    wait_until_at(tab, "ris2", 1, y - 20)
    expect(tab["select-ris2"]).to_have_attribute("aria-pressed", "true")
    assert place(tab, "ris")[:2] == [0, 10] and place(tab, "ris")[2] > 0.5

    x, y = tab.pixels("bs")
    touch = tab.page.context.new_cdp_session(tab.page)
    for kind, points in (("Start", [x]), ("Move", [x + 12]), ("Move", [x + 25]), ("End", [])):
        touch.send(
            "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": [{"x": p, "y": y} for p in points]}
        )
    wait_until_at(tab, "bs", 0, x + 25)
    assert tab.camera() == pytest.approx(camera, abs=1e-6)

    tab["undo"].click()
    wait_until_at(tab, "bs", 0, x)
    assert place(tab, "bs") == [0, 0, 0]


@pytest.mark.long
def test_an_orbit_or_a_zoom_leaves_the_scene_as_it_is(visit):
    tab = visit()
    tab["presets"].click()
    tab["preset-indoor-hall"].click()
    tab["select-ue"].click()
    tab.type("field-ue-z", 2)
    hall = "JSON.stringify(dash_clientside.scene.places().ue) == '[15,8,2]'"
    tab.page.wait_for_function(hall)
    mouse, start = tab.page.mouse, tab.camera()
    x, y = free_corner(tab)
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 30, y + 10, steps=3)
    mouse.up()
    mouse.wheel(0, 100)
    tab.page.wait_for_timeout(1000)
    assert tab.camera() != pytest.approx(start, abs=0.05) and tab.page.evaluate(hall)


@pytest.mark.long
def test_editing_errors_reload_and_a_second_tab(visit):
    name = "<b>Hall</b> $x$"
    tab = visit(THREE.replace(name=name))
    expect(tab["scenario-name"]).to_have_text(name)
    peb, before = tab["peb"].inner_text(), tab.pixels("ue")
    tab.type("field-power", "lots")
    expect(tab.page.locator("[data-fault=power]")).to_have_text("Expected a number, found 'lots'.")
    tab["run"].click()
    expect(tab["notice"]).to_contain_text("Mend the marked field first: Transmit power")
    assert tab["peb"].inner_text() == peb
    tab.type("field-power", "\u22127,5")
    expect(tab["field-power"]).to_have_value("-7.5")

    tab["select-ue"].click()
    tab.type("field-ue-x", 6)
    tab.page.wait_for_function(f"dash_clientside.scene.pixels().ue[0] > {before[0] + 10}")
    tab["add-panel"].click()
    expect(tab["select-ris4"]).to_have_attribute("aria-pressed", "true")
    yaw = tab["field-yaw"].input_value()
    tab.type("field-yaw", float(yaw) + 180)
    expect(tab["warnings"]).to_contain_text("Panel 4 carries no path")
    tab["face-room"].click()
    expect(tab["field-yaw"]).to_have_value(yaw)
    tab["field-los"].click()
    tab.wait_for_trace("LoS blocked")

    other = visit()
    expect(other["field-power"]).to_have_value("20")
    other["select-ris1"].click()
    other["remove-panel"].click()
    expect(other["peb"]).to_have_text("not identifiable")
    other.page.close()

    tab.page.reload()
    expect(tab["field-ue-x"]).to_have_value("6")
    file, data = tab.download("exports", "export-toml")
    assert file == "b-hall-b-x.toml" and data.count(b"[[ris]]") == 4
    tab["reset"].click()
    expect(tab["field-ue-x"]).to_have_value("5")
    tab["picker"].set_input_files({"name": "bad.toml", "mimeType": "text/plain", "buffer": b"sed = 1"})
    expect(tab["notice"]).to_have_text("bad.toml: unknown key 'sed'. Did you mean 'seed'?")
    tab["picker"].set_input_files({"name": file, "mimeType": "text/plain", "buffer": data})
    expect(tab["field-ue-x"]).to_have_value("6")


def test_clicks_that_overtake_each_other_all_count(visit):
    tab = visit(THREE)
    click = "async name => { document.getElementById(name).click(); await new Promise(go => setTimeout(go, 15)); }"
    tab.page.evaluate(
        f"async () => {{ for (const name of ['add-panel', 'add-panel', 'face-room']) await ({click})(name); }}"
    )
    expect(tab["select-ris5"]).to_have_attribute("aria-pressed", "true")


@pytest.mark.long
def test_a_small_rig_with_uncoded_pilots_can_be_dropped(visit, tmp_path):
    recording = frugal.Recording(direct_samples(RIG, beams(0), [1], leak=900, noise=1), beams(0))
    tab = visit()
    tab["group-recordings"].click()
    tab.type("field-known-cfo", 0)
    tab.open(frugal.save_scenario(RIG, tmp_path / "rig.toml"), frugal.save_recording(recording, tmp_path / "rig.npz"))
    expect(tab["tail"]).to_contain_text("exact mirror")
    expect(tab["field-pilots"]).to_have_value("11")
    tab.wait_for_trace("Located directions")
    expect(tab["warnings"]).to_contain_text("no bound for the seed's profiles")


@pytest.mark.long
def test_coverage_layout_and_a_dropped_recording(visit, tmp_path):
    tab = visit(THREE)
    tab["group-planning"].click()
    tab.type("field-cells", 10)
    tab.type("field-target", "0,002")
    expect(tab["note-0"]).to_contain_text(f"{frugal.coverage(THREE, cells=10).share_under(0.002):.1%} of the floor")
    tab.wait_for_trace("surface")

    tab.open(frugal.save_recording(frugal.simulate(THREE), tmp_path / "capture.mat"))
    expect(tab["frames"].locator("tbody:not(.unreliable)")).to_contain_text("1234.0")
    tab.wait_for_trace("Frame 1, 95% region")

    tab["group-planning"].click()
    tab["view-layout"].click()
    tab["suggest"].click()
    expect(tab["title-1"]).to_contain_text("After")
    expect(tab["poses"].locator("tbody tr")).to_have_count(3)
    tab["adopt"].click()
    expect(tab["field-roll"]).to_have_value("0")
    assert place(tab, "ris") == list(frugal.suggest_layout(THREE, cells=10).scenario.ris[0].position_m)
