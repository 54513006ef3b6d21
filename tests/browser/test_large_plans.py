import numpy as np
import pytest
from playwright.sync_api import expect

import frugal
from frugal.scenario.toml_file import from_toml

from ..floors import OFFICE, office_floor


def opened(visit, scene, folder):
    """A tab with this scene in the Top view. The scene comes as a file, so that the server's own cache holds it."""
    tab = visit()
    tab.open(frugal.save_scenario(scene, folder / "floor.toml"))
    expect(tab["scenario-name"]).to_have_text(scene.name)
    tab["camera-top"].click()
    tab.rest()
    return tab


def pixel(tab, x, y):
    return tab.page.evaluate("point => frugal.plot.toPixels(point)", [x, y, 3])


def saved(tab):
    return from_toml(tab.download("exports", "export-toml")[1])


@pytest.mark.long
def test_walls_are_picked_by_a_click_and_a_box_and_get_a_material_together(visit, tmp_path):
    scene = office_floor(200)
    tab = opened(visit, scene, tmp_path)
    title, camera = tab["node-fold"].locator("summary"), tab.camera()
    number = [(wall.from_m, wall.to_m) for wall in scene.wall].index(((-4, 12), (0, 12))) + 1
    assert tab.page.locator("#scene-overlay .node").count() == 5
    tab.page.mouse.click(*pixel(tab, -2, 12))
    expect(title).to_contain_text(f"Wall {number}:")
    tab.page.keyboard.down("Shift")
    tab.drag(pixel(tab, -5, -1), pixel(tab, 1, 1))
    tab.page.keyboard.up("Shift")
    expect(title).to_have_text("2 walls")
    assert tab.camera() == camera
    tab["field-several-material"].select_option("brick")
    expect(tab["scene-legend"]).to_contain_text("Brick walls")
    assert {wall.from_m for wall in saved(tab).wall if wall.material == "brick"} == {(-4, 12), (-4, 0)}


@pytest.mark.long
def test_a_wall_among_the_most_is_dragged_and_deleted_and_undo_outlasts_a_reload(visit, tmp_path):
    scene = office_floor(1990)
    tab = opened(visit, scene, tmp_path)
    tab.page.mouse.click(*pixel(tab, 42, 36))
    expect(tab["field-wall-from-y"]).to_have_value("36")
    tab.ready()
    tab.drag(pixel(tab, 42, 36), pixel(tab, 42, 41))
    expect(tab["field-wall-from-y"]).to_have_value("41")
    tab.page.keyboard.press("Delete")
    assert len(saved(tab).wall) == len(scene.wall) - 1
    tab.page.reload()
    tab.ready()
    tab["undo"].dblclick()
    assert saved(tab) == scene and tab.page.evaluate("JSON.stringify(sessionStorage).length") < 50_000


@pytest.mark.long
def test_a_scenario_too_long_for_a_link_is_offered_as_a_file(visit, tmp_path):
    starts = np.random.default_rng(0).uniform(0, 12, (400, 2))
    scene = OFFICE.replace(wall=[{"from_m": start, "to_m": start + 0.1} for start in starts])
    tab = opened(visit, scene, tmp_path)
    tab["share"].click()
    expect(tab["notice"]).to_contain_text("too long for a link")
    with tab.page.expect_download() as download:
        tab["share-file"].click()
    assert frugal.load_scenario(download.value.path()) == scene


@pytest.mark.long
def test_shift_selects_several_by_their_handles_and_in_the_list(visit):
    tab = visit(OFFICE)
    tab.page.mouse.click(*tab.pixels("wall1"))
    tab.page.keyboard.down("Shift")
    tab.page.mouse.click(*tab.pixels("block1"))
    tab["select-wall3"].click()
    tab.page.keyboard.up("Shift")
    expect(tab["node-fold"].locator("summary")).to_have_text("2 walls and 1 block")
    expect(tab["objects"].locator("[aria-pressed=true] strong")).to_have_text(["Wall 1", "Wall 3", "Block 1"])
