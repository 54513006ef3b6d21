import json
from base64 import b64encode

import pytest
from frugal.callbacks.application import create_app

from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.jobs.reporter import Reporter
from frugal.dashboard.jobs.worker import carry_out
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.pane_contents import View
from frugal.studies.running.runner import Run

from ..scenes import TILTED


class Page:
    """A tab without a browser: it sends actions as the page's script does, and keeps the answer."""

    def __init__(self, job_store):
        self.job_store, self.client = job_store, create_app(job_store).server.test_client()
        self.kept = {}
        self.open(State(TILTED))

    def open(self, state):
        self.stored = json.loads(json.dumps(state.dump()))
        return self.do("refresh")

    def post(self, route, **body):
        return self.client.post(f"/_frugal/{route}", json={"state": self.stored, "kept": list(self.kept)} | body)

    def do(self, action, name=None, **more):
        self.answer = self.post("act", actions=[{"do": action, "name": name} | more]).json
        self.stored, self.form = self.answer["state"], self.answer["form"]
        self.kept |= (self.answer["scene"] or {}).get("kept", {})
        return self

    def set(self, **values):
        for name, value in values.items():
            self.do("set", name.replace("_", "-"), value=value if isinstance(value, bool) else str(value))
        return self

    def finish(self, kind="study"):
        """Do the work of the run that the tab has requested."""
        name = self.state.jobs[kind]
        results = Run(*self.job_store.claim(name)[1], workers=1).finish()
        Reporter(self.job_store, name).post(results, phase="done")
        return self

    def work(self, kind):
        """Do the requested job of any other kind, and return its status."""
        name = self.state.jobs[kind]
        carry_out(Reporter(self.job_store, name), self.job_store.claim(name))
        return self.job_store.status(name)

    def drop(self, **files):
        listed = [{"name": name.replace("_", "."), "data": b64encode(data).decode()} for name, data in files.items()]
        return self.do("open", files=listed)

    @property
    def state(self):
        return State.load(self.stored)

    @property
    def view(self):
        return View(self.job_store, self.state)


@pytest.fixture
def page(tmp_path):
    job_store = JobStore(str(tmp_path / "jobs"))
    yield Page(job_store)
    job_store.close()
