"""A real server and a real Chromium, for the browser tests and the benchmark."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parent.parent.parent
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]

expect.set_options(timeout=40_000)


def computing(processes):
    """Those of the processes that use the CPU within a moment."""

    def cpu_s(process):
        with contextlib.suppress(psutil.Error):
            return sum(process.cpu_times()[:2])
        return 0

    before = list(map(cpu_s, processes))
    time.sleep(0.5)
    return [process for process, earlier in zip(processes, before, strict=True) if cpu_s(process) > earlier + 0.015]


class Server:
    def __init__(self, cache, port=0, options=(), root=ROOT, **environment):
        command = [sys.executable, str(root / "app.py"), "--port", str(port), *options]
        environment = os.environ | {"FRUGAL_CACHE_DIR": str(cache)} | environment
        # A fork server imports from its working folder, so another version of the code must run in its own.
        folder = None if root == ROOT else root
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, cwd=folder)
        self.url = re.search(r"http\S+", self.process.stdout.readline())[0]

    def workers(self):
        """The processes that run jobs. They are the ones that lowered their priority, which their children inherit."""
        server, found = psutil.Process(self.process.pid), []
        for child in server.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if child.nice() > server.nice() == child.parent().nice() and child.status() != psutil.STATUS_ZOMBIE:
                    found.append(child)
        return found

    def jobs(self):
        return computing(self.workers())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        with self.process:
            pass


@contextlib.contextmanager
def chromium():
    """A browser window. It has a profile on disk, since only that keeps the compiled scripts for the next tab."""
    with sync_playwright() as playwright, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        window = playwright.chromium.launch_persistent_context(
            profile, executable_path=CHROMIUM, args=_QUIET, viewport={"width": 1440, "height": 900}, has_touch=True
        )
        yield window
        window.close()


class Tab:
    """The dashboard in one browser tab. It collects console errors and requests that would leave the machine."""

    def __init__(self, window, url, state=None):
        self.page, self.faults = window.new_page(), []
        self.page.on("console", lambda message: self.faults.append(message.text) if message.type == "error" else None)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        local = ("http://127.0.0.1", "blob:", "data:")
        self.page.on(
            "request", lambda request: None if request.url.startswith(local) else self.faults.append(request.url)
        )
        if state:
            stored = json.dumps(json.dumps(state.dump()))
            self.page.add_init_script(f"if (location.host) sessionStorage['frugal-state'] ??= {stored}")
        self.page.goto(url)
        self.ready()

    def ready(self):
        """Wait until the scene has drawn every action so far."""
        self.page.wait_for_function("window.dash_clientside?.page?.settled()", polling=20, timeout=40_000)

    def __getitem__(self, name):
        return self.page.locator(f"#{name}")

    def unfold(self, name):
        """Click open each closed fold around the element with this id, from the outside in, and return the element."""
        closed = self.page.locator(f".fold:not([open]):has(#{name}) > summary")
        while closed.count():
            closed.first.click()
        return self[name]

    def type(self, name, text):
        self.unfold(name).fill(str(text))
        self[name].press("Enter")

    def pixels(self, node):
        return self.page.evaluate("dash_clientside.scene.pixels()")[node]

    def tip(self, node):
        return self.page.evaluate("dash_clientside.scene.tips()")[node]

    def drag(self, start, end, steps=3):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()

    def camera(self):
        return list(self.page.evaluate("dash_clientside.scene.camera()")["eye"].values())

    def rest(self):
        """Wait until the camera has stopped gliding, and the scene is drawn from there."""
        script = """async () => {
            const now = () => JSON.stringify([dash_clientside.scene.camera(), dash_clientside.scene.pixels()]);
            for (let same = 0; same < 5; ) {
                const before = now();
                await new Promise(requestAnimationFrame);
                same = now() === before ? same + 1 : 0;
            }
        }"""
        self.ready()
        self.page.evaluate(script)

    def curves(self, slot=0):
        script = (
            f"document.querySelector('#chart-{slot} .js-plotly-plot').data.filter(t => t.name).map(t => [t.name, t.y])"
        )
        return dict(self.page.evaluate(script))

    def wait_for_curves(self, names, slot=0):
        traces = f"document.querySelector('#chart-{slot} .js-plotly-plot')?.data"
        script = f"names => names.every(name => {traces}?.some(trace => trace.name === name))"
        self.page.wait_for_function(script, arg=names, polling=30)

    def wait_for_trace(self, start):
        script = (
            "s => document.querySelector('#scene .js-plotly-plot').data.some(t => (t.name ?? t.type).startsWith(s))"
        )
        self.page.wait_for_function(script, arg=start)

    def download(self, menu, item):
        self[menu].click()
        with self.page.expect_download() as download:
            self[item].click()
        return download.value.suggested_filename, Path(download.value.path()).read_bytes()

    def open(self, *paths):
        self["picker"].set_input_files(paths)
