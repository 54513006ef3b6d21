"""What a user waits for, on the page and at the command line, and how time and memory grow."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import frugal
from frugal.dashboard.state.tab_state import State

from ..browser.harness import CHROMIUM, Server, Tab, chromium
from ..scenes import PAPER
from .engine import SWEEP
from .live import tree_mb

CURVES = ["LoS", "NLoS-ML", "NLoS-LC", "GLRT-ML, NLoS", "GLRT-LC, NLoS"]


def _drop_ms(tab, node, position):
    """The server's time from a drop to the new fields and bound, as the browser measures it."""
    with tab.page.expect_request_finished(lambda request: request.url.endswith("/act")) as edit:
        tab.page.evaluate("([name, point]) => frugal.actions.act({do: 'drop', name, point})", [node, position])
    tab.ready()
    tab.page.wait_for_timeout(1200)
    return edit.value.timing["responseStart"] - edit.value.timing["requestStart"]


def _timed_run(tab, server, seed):
    tab.type("field-seed", seed)
    tab.page.wait_for_timeout(2500)
    start, peak = time.perf_counter(), 0
    tab["run"].click()
    tab.wait_for_curves(CURVES)
    first = time.perf_counter() - start
    while "Done" not in tab["study-status"].inner_text():
        peak = max(peak, tree_mb(server.process.pid))
        tab.page.wait_for_timeout(300)
    whole = time.perf_counter() - start
    tab.page.wait_for_timeout(1500)
    after = tree_mb(server.process.pid)
    return f"first points {first:.1f} s, complete {whole:.1f} s, peak {peak:.0f} MB, after {after:.0f} MB"


def page():
    if not CHROMIUM:
        yield "skipped: this section needs chromium on PATH"
        return
    for method in ("forkserver", "spawn"):
        with (
            tempfile.TemporaryDirectory() as cache,
            Server(cache, FRUGAL_START_METHOD=method) as server,
            chromium() as browser,
        ):
            tab = Tab(browser, server.url, State(live=False))
            tab["more-fold"].locator("summary").click()
            for seed in range(5 if method == "forkserver" else 3):
                yield f"{method}, the page's default run {seed + 1}: {_timed_run(tab, server, seed)}"
            if method == "forkserver":
                for node, y in (("ue", 3), ("ris2", 9)):
                    times = [_drop_ms(tab, node, [x, y, 1]) for x in range(4, 9)]
                    yield f"a drop of {node}, median of 5: {np.median(times):.0f} ms of server time"
            tab.page.close()


def _command(*arguments):
    """A command's wall time, and its peak memory as polled."""
    with tempfile.TemporaryDirectory() as folder:
        start, peak = time.perf_counter(), 0
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = psutil.Popen([sys.executable, "-m", "frugal", *map(str, arguments), "--out", folder], **quiet)
        while process.poll() is None:
            peak = max(peak, tree_mb(process.pid))
            time.sleep(0.2)
        assert process.returncode == 0, arguments
        return f"{time.perf_counter() - start:.1f} s, {peak:.0f} MB"


def commands():
    yield f"frugal run paper: {_command('run', 'paper', '--no-cache')}"
    yield "three methods at 11 x 100: " + _command("run", "paper", "--sweep", SWEEP, "--no-cache", "--no-figures")
    for name in ("paper", "near-field"):
        start = time.perf_counter()
        frugal.coverage(frugal.load_scenario(name).replace(seed=1))
        yield f"a 60 x 60 map of {name}, tables included: {time.perf_counter() - start:.2f} s"
    yield f"frugal reproduce: {_command('reproduce', '--no-cache')}"


def scaling():
    """Power falls as pilots and elements rise, so that each case crosses the same threshold region."""
    large = [panel | {"elements": [202, 203]} for panel in PAPER.to_dict()["ris"]]
    cases = {
        "the paper's scene": (PAPER, 100, 0),
        "10 times the trials": (PAPER, 1000, 0),
        "10 times the pilots": (PAPER.replace(pilots=2560), 100, -10),
        "10 times the elements": (PAPER.replace(ris=large), 100, -10),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, (scene, trials, shift) in cases.items():
            path, sweep = frugal.save_scenario(scene, Path(folder) / "s.toml"), f"power_dbm={shift}:{shift + 40}:4"
            yield f"{name}: {_command('run', path, '--sweep', sweep, '--trials', trials, '--no-cache', '--no-figures')}"
