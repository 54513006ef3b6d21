"""How long the page takes to follow an edit, measured in Chromium, alone or beside an earlier version."""

import tempfile
import time

import numpy as np
import psutil
from playwright.sync_api import expect

from ..browser.harness import CHROMIUM, Server, Tab, chromium
from .release import checkouts

ROUNDS, EDITS = 2, 3

#: From the next release of the mouse or press of a key, the seconds until the position chart is drawn with a new point
#: of any of the three main curves, and until it is drawn with all their points.
_STOPWATCH = """() => {
    const plot = document.querySelector("#chart-0 .js-plotly-plot");
    const points = () => plot.data
        .filter(({ name }) => ["LoS", "NLoS-ML", "NLoS-LC"].includes(name))
        .flatMap(({ y }) => y.filter((value) => value !== null));
    const old = new Set(points());
    const times = (window.times = {});
    const start = () => (times.start ??= performance.now());
    for (const type of ["pointerup", "keydown"]) addEventListener(type, start, { capture: true, once: true });
    const drawn = () => {
        const fresh = points().filter((value) => !old.has(value)).length;
        const seconds = (performance.now() - times.start) / 1000;
        if (fresh) times.first ??= seconds;
        if (fresh >= 33) times.all ??= seconds;
        if (times.all) plot.removeListener("plotly_afterplot", drawn);
    };
    plot.on("plotly_afterplot", drawn);
}"""


def tree_mb(pid):
    """The proportional set size of a process with its children, so that shared pages count once."""
    root, total = psutil.Process(pid), 0
    for process in (root, *root.children(recursive=True)):
        try:
            memory = process.memory_full_info()
        except psutil.Error:
            continue
        total += getattr(memory, "pss", memory.uss)
    return total / 1e6


def _drop(tab, step):
    x, y = tab.pixels("ue")
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + (12 + step) * (-1) ** step, y + 3, steps=3)
    tab.page.wait_for_timeout(400)
    tab.page.mouse.up()


def _slide(tab, _):
    tab.page.locator("input[type=range][data-slider=cfo]").press("ArrowUp")


def _wait_until_done(tab):
    tab.page.wait_for_timeout(500)
    expect(tab["study-status"]).to_contain_text("Done", timeout=120_000)
    tab.page.wait_for_timeout(1500)


def _timed(tab, edit, step):
    """The seconds to the first new points, and to 20 trials at every point."""
    tab.page.evaluate(_STOPWATCH)
    edit(tab, step)
    tab.page.wait_for_function("window.times.all", polling=250, timeout=60_000)
    times = tab.page.evaluate("window.times")
    _wait_until_done(tab)
    return times["first"], times["all"]


def _settling_s(tab, step):
    """The seconds from a drop of the BS until the scene and the fields show it."""
    x, y = tab.pixels("bs")
    tab.drag((x, y), (x + (10 + step) * (-1) ** step, y))
    start = time.perf_counter()
    tab.ready()
    seconds = time.perf_counter() - start
    tab.page.wait_for_timeout(4000)
    return seconds


def _session(root):
    """For each measurement, its figures (edits,) in one server and browser."""
    with tempfile.TemporaryDirectory() as cache, Server(cache, root=root) as server, chromium() as browser:
        tab, figures = Tab(browser, server.url), {}
        tab["run"].click()
        _wait_until_done(tab)
        for name, edit in (("a drop of the UE", _drop), ("the CFO slider", _slide)):
            times = np.array([_timed(tab, edit, step) for step in range(EDITS)]).T
            figures |= {f"{name}, first new points": times[0], f"{name}, 20 trials at every point": times[1]}
        tab["field-live"].click()
        tab["presets"].click()
        tab["preset-office"].click()
        for view in ("overview", "coverage"):
            tab.page.evaluate("name => frugal.actions.act({do: 'view', name})", view)
            tab.rest()
            tab.page.wait_for_timeout(4000)
            figures[f"a drop of the BS in office settles, view {view}"] = [_settling_s(tab, n) for n in range(EDITS)]
        return figures


def _three_tabs(root):
    """The server's peak memory in MB, while three tabs run the first study for different UEs."""
    with tempfile.TemporaryDirectory() as cache, Server(cache, root=root) as server, chromium() as browser:
        tabs, peak = [Tab(browser, server.url) for _ in range(3)], 0
        for number, tab in enumerate(tabs):
            tab.page.evaluate("x => frugal.actions.act({do: 'drop', name: 'ue', point: [x, 1, 1]})", 3 + number)
        tabs[-1].page.wait_for_timeout(2000)
        while not all("Done" in tab["study-status"].inner_text() for tab in tabs):
            peak = max(peak, tree_mb(server.process.pid))
            time.sleep(0.5)
        return peak


def live(against=None):
    if not CHROMIUM:
        yield "skipped: this section needs chromium on PATH"
        return
    with checkouts(against) as roots:
        # The versions take turns, so that both meet the same drift of the machine.
        rounds = [[_session(root) for root in roots] for _ in range(ROUNDS)]
        for name in rounds[0][0]:
            seconds = np.median([[session[name] for session in each] for each in rounds], axis=(0, 2))
            if against is None:
                yield f"{name}: {seconds[0]:.2f} s"
            else:
                yield "{}: {:.2f} s then, {:.2f} s now, {:.1f} times faster".format(name, *seconds, np.divide(*seconds))
        yield f"three tabs that run at once: the server peaks at {_three_tabs(roots[-1]):.0f} MB"
