"""Seeded random sequences of what users do. After each step the scene, the fields and the exported file must agree."""

import math
import random

import pytest
from playwright.sync_api import expect

import frugal
from frugal.scenario.presets import PRESETS
from frugal.scenario.toml_file import from_toml
from frugal.support.text import with_prefix

from ..scenes import THREE

#: Exporting is a click like any other, but by script it leaves the focus and the open menus as the step left them.
EXPORT = "document.getElementById('export-toml').click()"


def exported(tab):
    with tab.page.expect_download() as download:
        tab.page.evaluate(EXPORT)
    return from_toml(download.value.path().read_bytes())


def places(scene):
    panels = {f"ris{number}": list(panel.position_m) for number, panel in enumerate(scene.ris, 1)}
    return {"ue": list(scene.ue.position_m), "bs": list(scene.bs.position_m)} | panels


def block_tops(scene):
    tops = ([*block.position_m[:2], block.position_m[2] + block.size_m[2] / 2] for block in scene.block)
    return {f"block{number}": top for number, top in enumerate(tops, 1)}


def free_spot(tab):
    """A corner of the scene, clear of the nodes."""
    tab["scene"].scroll_into_view_if_needed()
    box = tab["scene"].bounding_box()
    return box["x"] + 30, box["y"] + 30


def grabbable(tab, stream):
    """A node in view that no other node or ring covers, or None."""
    tab["scene"].scroll_into_view_if_needed()
    box, nodes = tab["scene"].bounding_box(), tab.page.evaluate("dash_clientside.scene.pixels()")
    clear = [
        name
        for name, (x, y) in nodes.items()
        if not name.startswith("block")
        and 30 < x - box["x"] < box["width"] - 30
        and 30 < y - box["y"] < box["height"] - 30
        and sum(math.dist((x, y), other) < 3 for other in nodes.values()) == 1
    ]
    return stream.choice(clear) if clear else None


def drag(tab, stream, before):
    if not (node := grabbable(tab, stream)):
        return None
    (x, y), lift = tab.pixels(node), stream.random() < 0.3
    view = tab.page.locator("[data-camera][aria-pressed=true]").get_attribute("data-camera")
    if lift:
        tab.page.keyboard.down("Shift")
    tab.drag((x, y), (x + stream.choice([-1, 1]) * stream.uniform(6, 20), y + stream.uniform(-8, 8)), steps=2)
    tab.page.keyboard.up("Shift")
    kept = [0, 1] if lift and view != "top" else [1] if view == "side" else [2]

    def check(after):
        old, new = places(before), places(after)
        assert [new[node][axis] for axis in kept] == [old[node][axis] for axis in kept]
        assert new[node] != old[node] and new | {node: old[node]} == old

    return check


def turn(tab, stream, before):
    tab["scene"].scroll_into_view_if_needed()
    x, y = tab.tip(stream.choice([node for node in places(before) if node != "bs"]))
    tab.drag((x, y), (x + stream.uniform(-12, 12), y + stream.uniform(-8, 8)), steps=2)


def type_a_place(tab, stream, before):
    node, axis = stream.choice(list(places(before))), stream.randrange(3)
    value = round(places(before)[node][axis] + stream.uniform(-0.5, 0.5), 2)
    tab[f"select-{node}"].click()
    tab.type(f"field-{node.rstrip('123')}-{'xyz'[axis]}", value)

    def check(after):
        assert places(after)[node][axis] == value

    return check


def slide(tab, stream, _):
    name = stream.choice(["power", "cfo", "kappa", "speed"])
    tab[f"slider-{name}"].click(position={"x": stream.uniform(20, 250), "y": 8})


def unchanged(before):
    def check(after):
        assert after == before

    return check


def orbit(tab, stream, before):
    x, y = free_spot(tab)
    tab.drag((x, y), (x + stream.uniform(-25, 25), y + stream.uniform(-5, 10)))
    return unchanged(before)


def zoom(tab, stream, before):
    tab.page.mouse.move(*free_spot(tab))
    tab.page.mouse.wheel(0, stream.choice([-120, 120]))
    return unchanged(before)


def look(tab, stream, before):
    tab[stream.choice(["camera-3d", "camera-top", "camera-side", "group-planning", "group-results"])].click()
    return unchanged(before)


def resize(tab, stream, before):
    tab.page.set_viewport_size({"width": stream.choice([390, 900, 1280, 1440]), "height": stream.choice([800, 900])})
    return unchanged(before)


def preset(tab, stream, _):
    name = stream.choice(["paper", "indoor-hall", "street-corner"])
    tab["presets"].click()
    tab[f"preset-{name}"].click()
    return unchanged(PRESETS[name])


def run(tab, _, before):
    tab.unfold("field-trials")
    tab.type("field-trials", 2)
    tab["run"].click()
    return unchanged(before)


def undo_and_redo(tab, stream, before):
    if not tab["undo"].is_enabled():
        return None
    tab.page.keyboard.press("Control+z")
    if stream.random() < 0.5:
        return None
    tab["redo"].click()
    return unchanged(before)


def reload(tab, _, before):
    tab.page.reload()
    return unchanged(before)


STEPS = [
    drag,
    drag,
    drag,
    turn,
    type_a_place,
    slide,
    orbit,
    orbit,
    zoom,
    look,
    resize,
    preset,
    run,
    undo_and_redo,
    reload,
]


def assert_all_agree(tab, scene):
    assert tab.page.evaluate("dash_clientside.scene.places()") == places(scene) | block_tops(scene)
    values = tab.page.evaluate(
        "Object.fromEntries([...document.querySelectorAll('[data-field]')].map(one => [one.dataset.field, one.value]))"
    )
    selected = tab.page.locator("#objects [aria-pressed=true]").get_attribute("data-name")
    panel = scene.ris[int(selected[3:]) - 1 if selected.startswith("ris") else 0]
    expected = {"power": scene.radio.power_dbm, "cfo": scene.radio.cfo_hz, "kappa": scene.channel.kappa}
    expected |= {"speed": math.hypot(*scene.ue.velocity_m_s), "yaw": panel.yaw_deg, "pitch": panel.pitch_deg}
    for name, node in (("ue", scene.ue), ("bs", scene.bs), ("ris", panel)):
        expected |= {f"{name}-{axis}": value for axis, value in zip("xyz", node.position_m, strict=True)}
    assert {name: float(values[name]) for name in expected} == pytest.approx(expected)
    peb = frugal.bound(scene).peb_m
    expect(tab["peb"]).to_have_text(with_prefix(peb, "m") if peb else "not identifiable")
    assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize(("seed", "more"), [(1, 0), (2, 20), (3, 20)])
@pytest.mark.long("*-20")
def test_scene_fields_and_export_agree_after_every_step(visit, seed, more):
    tab, stream, scene = visit(THREE), random.Random(seed), THREE
    for step in [*stream.sample(STEPS, len(STEPS)), *stream.choices(STEPS, k=more)]:
        print(step.__name__)
        check = step(tab, stream, scene)
        tab.rest()
        scene = exported(tab)
        assert_all_agree(tab, scene)
        if check:
            check(scene)
