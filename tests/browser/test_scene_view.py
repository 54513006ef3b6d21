"""How the scene is shown: its framing, its camera over a reload, its markers, and what it costs to leave it alone."""

import itertools

import numpy as np
import pytest
from playwright.sync_api import expect

from frugal.scenario.presets import PRESETS

from ..scenes import THREE

CORNER_PIXELS = "corners => corners.map(frugal.plot.toCanvas)"
TITLES = """() => [...document.querySelectorAll('#scene-axes .title')].map(title => {
    const { x, y, width, height } = title.getBBox();
    return [[x, y], [x + width, y + height]];
})"""
HOLD_BACK_FIGURES = """() => {
    [window.promptFetch, window.late] = [window.fetch.bind(window), []];
    window.fetch = (url, options) => String(url).endsWith("_frugal/act")
        ? new Promise((resolve) => late.push(() => resolve(promptFetch(url, options))))
        : promptFetch(url, options);
}"""


def marker(tab, node):
    """The middle of the node's marker in the window, and its width."""
    box = tab.page.evaluate(f"document.querySelector('#scene [data-node={node}]').getBoundingClientRect().toJSON()")
    return [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2], box["width"]


def choose(tab, preset):
    tab["presets"].click()
    tab[f"preset-{preset}"].click()
    tab.ready()


def assert_fills_the_pane(tab, scenario, axes=3):
    tab.rest()
    box = tab["scene"].bounding_box()
    size = np.array([box["width"], box["height"]])
    room = [list(corner) for corner in itertools.product(*zip(*scenario.room_box, strict=True))]
    corners, titles = np.array(tab.page.evaluate(CORNER_PIXELS, room)), tab.page.evaluate(TITLES)
    assert len(titles) == axes
    shown = np.vstack([corners, *titles])
    assert (shown >= 0).all() and (shown <= size).all()
    if axes == 2:
        metres = np.ptp(scenario.room_box, axis=0)[tab.page.evaluate("frugal.plot.axes()")]
        across, up = np.ptp(corners, axis=0) / metres
        assert across == pytest.approx(up, rel=1e-2)
    assert (np.ptp(corners, axis=0) / size).max() > 0.7


@pytest.mark.long
def test_the_room_fills_the_pane_in_every_preset_view_and_window(visit):
    tab = visit()
    for name, scenario in (preset for preset in PRESETS.items() if not preset[1].route):
        choose(tab, name)
        assert_fills_the_pane(tab, scenario)
    for width, height in ((1280, 720), (390, 844)):
        tab.page.set_viewport_size({"width": width, "height": height})
        for view, axes in (("top", 2), ("side", 2), ("3d", 3)):
            tab[f"camera-{view}"].click()
            assert_fills_the_pane(tab, scenario, axes)


@pytest.mark.long
def test_the_view_the_camera_and_the_zoom_outlast_a_reload(visit):
    tab = visit(THREE)
    box = tab["scene"].bounding_box()
    x, y = box["x"] + 20, box["y"] + 20
    for view in ("3d", "top"):
        tab[f"camera-{view}"].click()
        tab.rest()
        home = tab.pixels("bs")
        tab.drag((x, y), (x + 40, y + 15))
        tab.page.mouse.wheel(0, -150)
        tab.rest()
        moved = tab.pixels("bs")
        tab.page.reload()
        tab.rest()
        expect(tab[f"camera-{view}"]).to_have_attribute("aria-pressed", "true")
        assert tab.pixels("bs") == pytest.approx(moved, abs=0.5) and moved != pytest.approx(home, abs=5)


@pytest.mark.long
def test_a_dropped_node_stays_put_while_the_figure_is_late_and_ends_the_invitation(visit):
    tab = visit(THREE)
    tab.page.evaluate("localStorage.clear()")
    tab.page.reload()
    invitation = tab["scene"].get_by_text("Drag the UE")
    expect(invitation).to_have_css("pointer-events", "none")
    tab.ready()

    tab.page.evaluate(HOLD_BACK_FIGURES)
    x, y = tab.pixels("bs")
    tab.drag((x, y), (x + 40, y + 10))
    assert marker(tab, "bs")[0] == pytest.approx([x + 40, y + 10], abs=1.5)
    tab.page.wait_for_function("late.length")
    assert marker(tab, "bs")[0] == pytest.approx([x + 40, y + 10], abs=1.5)
    assert tab.pixels("bs") == pytest.approx([x, y])
    tab.page.evaluate("() => { window.fetch = promptFetch; late.forEach(send => send()); }")
    tab.ready()
    assert marker(tab, "bs")[0] == pytest.approx([x + 40, y + 10], abs=1.5)
    assert tab.pixels("bs") == pytest.approx([x + 40, y + 10], abs=1.5)

    tab.page.reload()
    tab.ready()
    expect(invitation).to_have_count(0)
    choose(tab, "office")
    assert marker(tab, "wall1")[1] == pytest.approx(6, abs=0.1)

    # A scene at rest asks for no frames. The charts may still ask for a few.
    count_frames = """async () => {
        const ask = requestAnimationFrame;
        let frames = 0;
        window.requestAnimationFrame = work => (frames++, ask(work));
        await new Promise(go => setTimeout(go, 500));
        return frames;
    }"""
    assert any(tab.page.evaluate(count_frames) == 0 for _ in range(30))
