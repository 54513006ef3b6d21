"""A user's own method on the page."""

import sys
from pathlib import Path

import pytest

import frugal
from frugal.dashboard.fields.registry import FIELDS
from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.state.offered_methods import offer
from frugal.dashboard.state.tab_state import State
from frugal.recordings.writing import recording_bytes
from frugal.studies.study import Study
from frugal.studies.study_link import study_link

from ...scenes import TILTED
from ..conftest import Page

TRAP = [{"name": "trap", "style": 0, "source": "trap.py:mine", "version": ""}]


def write(answer):
    Path("mine_helper.py").write_text(f"def answer():\n    return {answer}\n")


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine.py").write_text(
        "import frugal, mine_helper\nm = frugal.Method(lambda *_: mine_helper.answer(), 'My idea')"
    )
    Path("trap.py").write_text("open('sprung', 'w').close()\ndef mine(setup, y): pass\n")
    write((3, 1, 2))
    offer(["mine.py:m@nlos"])
    job_store = JobStore(str(tmp_path / "jobs"))
    yield Page(job_store).open(State(TILTED).with_study(sweep="power_dbm=55", trials=2))
    job_store.close()
    offer([])
    del FIELDS["use-own1"], FIELDS["path-own1"]
    assert not Path("sprung").exists()


def own_rmse(page):
    assert page.work("study").phase == "done"
    return [row["position_rmse_m"] for row in page.view.results.rows if row["method"] == "My idea"]


def test_it_runs_from_the_start_and_its_curves_fade_when_its_code_changes(page):
    assert page.form["values"]["use-own1"] and page.form["values"]["path-own1"] == "nlos"
    assert own_rmse(page) == [1] and not page.view.stale
    assert "My idea, NLoS" in [curve.label for curve in page.view.charts()[0].curves]
    write((3, 1, 3))
    assert page.view.stale and own_rmse(page.do("pin")) == [2] and not page.view.stale
    assert page.view.layers[-1].note == "own method's code as it was"
    assert own_rmse(page.set(path_own1="both")) == [2, 2] and own_rmse(page.set(use_own1=False)) == []


def test_its_failure_names_the_line_and_it_can_locate(page):
    page.set(locator="My idea").drop(rx_npz=recording_bytes(frugal.simulate(TILTED), ".npz")).work("locate")
    assert page.view.job_result("locate").fixes[0].position_m == [3, 1, 2] and page.view.drawing()
    write("1 / 0")
    status = page.work("study")
    assert status.phase == "failed" and 'mine_helper.py", line 2' in status.message and page.view.results.rows


def test_a_link_a_state_or_a_results_file_cannot_bring_another(page):
    foreign = Study.from_dict({"sweep": "power_dbm=55", "trials": 1, "methods": ["trap", "los"], "own_methods": TRAP})
    assert "lack trap" in page.do("link", study_link(TILTED, foreign)).answer["news"]
    assert page.state.study.methods == ("los",) and page.work("study").phase == "done"

    disguised = Study.from_dict(
        foreign.to_dict() | {"methods": ["My idea"], "own_methods": [TRAP[0] | {"name": "My idea"}]}
    )
    assert own_rmse(page.open(State(TILTED, disguised))) == [1]

    page.stored["jobs"]["study"] = "0" * 32
    page.stored["orders"]["study"]["study"] = foreign.to_dict()
    page.stored["live"] = False
    assert "not started with the method trap" in page.do("refresh").work("study").message

    theirs = frugal.run(TILTED, "power_dbm=55", [frugal.Method(lambda *_: (3, 1, 5), "Theirs")], 1)
    page.set(live=True).drop(r_json=theirs.to_json().encode())
    assert page.view.charts()[0].curves[0].y == [4] and not page.view.stale and not page.answer["start"]
