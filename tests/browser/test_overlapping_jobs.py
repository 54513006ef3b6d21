"""Jobs that overlap. Most tests first occupy all cores, so that a short job is still there when the next starts."""

import contextlib
import itertools
import json
import tempfile
import time
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

import frugal
from frugal.dashboard.jobs.job_store import JobStore, Status
from frugal.dashboard.state.tab_state import JOBS, State
from frugal.support.memory import core_count

from ..scenes import TILTED

_START = TILTED.ue.position_m
SCENE = TILTED.replace(position_std_m=0.01, route={"points_m": [_START, [_START[0] + 0.1, *_START[1:]]]})
_NEW_CFOS, _NEW_CELLS = itertools.count(100), itertools.count(5)
#: Each way to start another kind of job leaves the map's view or changes its scene, and so is meant to stop the map.
PAIRS = [(older, newer) for older, newer in itertools.product(JOBS, JOBS) if older != "map" or newer == "map"]


@pytest.fixture
def job_store(server):
    (folder,) = Path(tempfile.gettempdir()).glob(f"frugal-jobs-*-{server.process.pid}-*")
    with contextlib.closing(JobStore(str(folder))) as shared:
        yield shared


@contextlib.contextmanager
def all_cores_taken(job_store):
    names = [job_store.submit("study") for _ in range(core_count())]
    for name in names:
        job_store.claim(name)
        job_store.post(name, Status("running"))
    try:
        yield
    finally:
        for name in names:
            job_store.cancel(name)


@pytest.fixture
def small_tab(visit):
    """Open a tab with Live on, whose jobs are all short."""
    frugal.save_recording(frugal.simulate(SCENE), "capture.npz")
    state = State(SCENE).with_study(sweep="power_dbm=50", methods=["los"], trials=2).with_pane(cells=4)
    return lambda: visit(state=state)


def jobs_of(tab):
    tab.ready()
    return json.loads(tab.page.evaluate("sessionStorage['frugal-state']"))["jobs"]


def wait_for(job_store, name, phase):
    deadline = time.monotonic() + 60
    while (status := job_store.status(name)).active and status.phase != phase and time.monotonic() < deadline:
        time.sleep(0.05)
    assert status.phase == phase, status


def start(tab, job_store, kind):
    """Start a job of this kind as a user does, and return its name once its process waits for a core."""
    before = jobs_of(tab)
    if kind == "study":
        tab.type("field-cfo", next(_NEW_CFOS))
    elif kind == "pinned":
        # A pinned run becomes a job of its own when the next run starts before it has ended.
        if "study" not in before or not job_store.status(before["study"]).active:
            start(tab, job_store, "study")
        for _ in range(1 + ("pinned" in before)):
            tab["pin"].click()
        start(tab, job_store, "study")
    elif kind == "map":
        tab["group-planning"].click()
        tab.type("field-cells", next(_NEW_CELLS))
    elif kind in ("locate", "track"):
        tab["group-results" if kind == "locate" else "group-route"].click()
        tab.open("capture.npz")
    else:
        buttons = {
            "layout": "group-planning view-layout suggest",
            "walk": "group-route walk",
            "calibrate": "group-recordings view-calibration simulate-calibration",
        }
        for button in buttons[kind].split():
            tab[button].click()
    script = "([kind, old]) => (JSON.parse(sessionStorage['frugal-state']).jobs[kind] ?? old) !== old"
    tab.page.wait_for_function(script, arg=[kind, before.get(kind, "")])
    wait_for(job_store, name := jobs_of(tab)[kind], "waiting")
    return name


@pytest.mark.long
def test_jobs_of_all_kinds_in_two_tabs_wait_their_turn_and_survive_each_other_and_a_reload(small_tab, job_store):
    tab = small_tab()
    with all_cores_taken(job_store):
        first = {
            kind: start(tab, job_store, kind) for kind in ("layout", "pinned", "locate", "calibrate", "walk", "track")
        }
        start(tab, job_store, "layout")
        start(tab, job_store, "study")
        jobs = jobs_of(tab)
        assert job_store.status(first.pop("layout")).phase == "cancelled" and first.items() <= jobs.items()
        other = small_tab()
        theirs = start(other, job_store, "study")
        expect(other["study-status"]).to_contain_text("number 8 in line")
        tab.page.reload()
        expect(tab["study-status"]).to_contain_text("number 7 in line")
        assert jobs_of(tab) == jobs
    for name in (theirs, *(jobs[kind] for kind in JOBS if kind != "map")):
        wait_for(job_store, name, "done")
    for kind, words in {"study": "Done", "layout": "Done", "locate": "Located", "calibrate": "Calibrated"}.items():
        expect(tab[f"{kind}-status"]).to_contain_text(words)


@pytest.mark.long
def test_a_duplicated_tab_cannot_cancel_the_originals_jobs(small_tab, job_store):
    tab = small_tab()
    with all_cores_taken(job_store):
        original = start(tab, job_store, "study")
        # Like Duplicate, window.open copies the session storage.
        with tab.page.expect_popup() as opened:
            tab.page.evaluate("void window.open(location.href)")
        with opened.value as copy:
            expect(copy.locator("#study-status")).to_contain_text("number 2 in line")
            copy.locator("#cancel-study").click()
            expect(copy.locator("#study-status")).to_contain_text("Cancelled")
    wait_for(job_store, original, "done")


@pytest.mark.long
def test_the_end_of_a_pinned_runs_process_is_told(small_tab, job_store):
    tab = small_tab()
    with all_cores_taken(job_store):
        psutil.Process(job_store.cache[start(tab, job_store, "pinned"), "pid"]).terminate()
        expect(tab["study-status"]).to_contain_text("The pinned run is incomplete. The job was killed by the signal")


@pytest.mark.long(*(f"{older}-{newer}" for older, newer in PAIRS if (older, newer) != ("study", "layout")))
@pytest.mark.parametrize(("older", "newer"), PAIRS)
def test_a_job_ends_only_the_one_that_it_replaces(small_tab, job_store, older, newer):
    tab = small_tab()
    with all_cores_taken(job_store):
        names = [start(tab, job_store, kind) for kind in (older, newer)]
    replaced = older == newer or (older, newer) == ("study", "pinned")
    wait_for(job_store, names[0], "cancelled" if replaced else "done")
    wait_for(job_store, names[1], "done")


@pytest.mark.long
@pytest.mark.skipif(core_count() < 2, reason="two jobs need two cores to run side by side")
def test_other_jobs_start_and_end_beside_a_run_that_goes_on_over_a_reload(small_tab, job_store):
    tab = small_tab()
    tab.unfold("field-trials").fill("10000000")
    tab["run"].click()
    wait_for(job_store, run := jobs_of(tab)["study"], "running")
    for button in ("group-planning", "view-layout", "suggest"):
        tab[button].click()
    expect(tab["layout-status"]).to_contain_text("Done")
    tab.open("capture.npz")
    expect(tab["locate-status"]).to_contain_text("Located")
    for button in ("view-calibration", "simulate-calibration"):
        tab[button].click()
    wait_for(job_store, jobs_of(tab)["calibrate"], "running")
    tab.page.reload()
    expect(tab["calibrate-status"]).to_contain_text("Calibrated")
    assert job_store.status(run).phase == "running"
